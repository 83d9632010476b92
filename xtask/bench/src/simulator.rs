//! What the GPU back end does, as the simulator counts it. There are no times here.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use anyhow::{Context, Result};
use drtopk::Engine;
use drtopk_datasets::DType;
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use serde_json::Value;
use tempfile::NamedTempFile;
use xtask::shell;

use crate::case::Case;
use crate::input::{self, Input};
use crate::report::{Cell, count, progress};
use crate::{cells, check};

pub const CAPTION: &str = "Counted on the GPU simulator. Bytes are multiples of the input's, and \
                           instructions are per element and per thread.";

/// The cycles charged for each launch, whose latency the simulator leaves out.
pub const LAUNCH_CYCLES: usize = 2000;
/// The simulations at a time. Each holds its input several times over.
const PROCESSES: usize = 2;

/// Simulates a few jobs at a time, and returns the results in the jobs' order.
pub fn each<J: Copy + Sync, T: Send>(
    jobs: &[J],
    simulate: impl Fn(J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let pool = ThreadPoolBuilder::new().num_threads(PROCESSES).build()?;
    // Jobs differ a hundredfold in length, so they are handed out one by one, and not in halves.
    let queue = jobs.iter().enumerate().par_bridge();
    let results: Result<BTreeMap<usize, T>> =
        pool.install(|| queue.map(|(number, &job)| Ok((number, simulate(job)?))).collect());
    Ok(results?.into_values().collect())
}

/// One selection on the GPU. It gets a process of its own, since that is what the simulator
/// reports on.
#[derive(Clone, Copy, PartialEq, clap::Args)]
pub struct Simulation {
    #[arg(value_parser = input::dtype)]
    pub dtype: DType,
    pub input: Input,
    pub len: usize,
    #[command(flatten)]
    pub case: Case,
}

impl Simulation {
    /// The child's part.
    pub fn run(self) -> Result<()> {
        let input = self.input.generate(self.dtype, self.len);
        let answer = self.case.select(&mut Engine::cuda(0)?, input.view())?;
        check::answer(input.view(), self.case, &answer)
    }

    pub fn traffic(self) -> Result<Traffic> {
        let Self { dtype, input, len, case } = self;
        progress(format_args!("simulating {} {input} {dtype}, {case}", count(len)));
        let mut child = crate::ourselves()?;
        child.args(["simulate", dtype.name(), &input.to_string(), &len.to_string()]);
        // The tests look for races. Here that would add a third to the wait, and change no figure.
        child.env("GPU_SIM_RACE_CHECK", "off");
        let figures = Figures::of(child.args(case.flags()))?;
        let bytes = (len * dtype.size()) as f64;
        Ok(Traffic {
            loads: figures.get("global_bytes_loaded")? / bytes,
            stores: figures.get("global_bytes_stored")? / bytes,
            extra_memory: figures.get("peak_device_bytes")? / bytes - 1.0,
            launches: figures.get("launches")?,
            host_syncs: figures.get("host_syncs")?,
            instructions: figures.get("warp_instructions")? * 32.0 / len as f64,
            hottest_atomic: figures.get("hottest_address_atomics")?,
            figures,
        })
    }
}

/// The simulator's report on one process.
pub struct Figures(Value);

impl Figures {
    /// Runs `child` to its end.
    pub fn of(child: &mut Command) -> Result<Self> {
        let report = NamedTempFile::new()?;
        shell::run(child.env("GPU_SIM_REPORT", report.path()))?;
        let report = serde_json::from_slice(&fs::read(report.path())?);
        report.map(Self).context("no report: is the CUDA driver the simulator?")
    }

    pub fn get(&self, name: &str) -> Result<f64> {
        self.0[name].as_f64().with_context(|| format!("the simulator's report has no {name}"))
    }

    /// A model's estimate, with [`LAUNCH_CYCLES`] for each launch.
    pub fn cycles(&self) -> Result<f64> {
        Ok(self.get("cycles")? + self.get("launches")? * LAUNCH_CYCLES as f64)
    }
}

/// Bytes are multiples of the input's.
pub struct Traffic {
    pub loads: f64,
    pub stores: f64,
    pub extra_memory: f64,
    pub launches: f64,
    host_syncs: f64,
    pub instructions: f64,
    hottest_atomic: f64,
    /// The whole report. Only with ptxas does it have cycles.
    pub figures: Figures,
}

impl Traffic {
    pub const HEADERS: [&str; 7] = [
        "Loads",
        "Stores",
        "Extra memory",
        "Launches",
        "Host syncs",
        "Instructions",
        "Atomics on the hottest address",
    ];

    pub fn cells(&self) -> Vec<Cell> {
        cells![
            Cell::fixed(self.loads, 3),
            Cell::fixed(self.stores, 3),
            Cell::fixed(self.extra_memory, 3),
            Cell::fixed(self.launches, 0),
            Cell::fixed(self.host_syncs, 0),
            Cell::fixed(self.instructions, 1),
            Cell::whole(self.hottest_atomic as u64),
        ]
    }
}
