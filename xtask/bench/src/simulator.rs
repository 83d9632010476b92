//! What the GPU back end does, as the simulator counts it. There are no times here.

use std::fs;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::array::View;
use crate::case::{Case, Goal};
use crate::report::{Cell, count, progress};
use crate::{cells, check, programs};

pub const CAPTION: &str = "Counted on the GPU simulator. Bytes are multiples of the input's, and \
                           instructions are per element and per thread.";

/// Bytes are multiples of the input's.
pub struct Traffic {
    pub loads: f64,
    pub stores: f64,
    extra_memory: f64,
    launches: f64,
    host_syncs: f64,
    instructions: f64,
    hottest_atomic: f64,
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

    /// Runs the command, since the simulator reports on whole processes, and checks its answer.
    pub fn count(input: View, case: Case) -> Result<Self> {
        progress(format_args!("simulating {} {}, {case}", count(input.len()), input.dtype));
        let (file, report) = (input.to_file()?, NamedTempFile::new()?);
        let mut sim = programs::cargo();
        sim.args(["xtask", "sim", "--report"]).arg(report.path()).arg("--");
        sim.arg(if case.goal == Goal::Kth { "kth" } else { "top" }).arg(file.path());
        sim.args(["--device=cuda", "-k", &case.k.to_string()]).args(case.flags());
        sim.args((case.goal == Goal::Unsorted).then_some("--unsorted"));
        if case.rows > 1 {
            sim.args(["--axis=1", &format!("--shape={},{}", case.rows, input.len() / case.rows)]);
        }
        check::indices(input, case, &programs::printed_indices(&programs::read(&mut sim)?)?)?;

        let report: Value = serde_json::from_slice(&fs::read(report.path())?)?;
        let figure = |name: &str| report[name].as_f64().with_context(|| format!("no {name}"));
        ensure!(figure("launches")? > 0.0, "{case}: nothing ran on the simulator");
        let bytes = input.bytes.len() as f64;
        Ok(Self {
            loads: figure("global_bytes_loaded")? / bytes,
            stores: figure("global_bytes_stored")? / bytes,
            extra_memory: figure("peak_device_bytes")? / bytes - 1.0,
            launches: figure("launches")?,
            host_syncs: figure("host_syncs")?,
            instructions: figure("warp_instructions")? * 32.0 / input.len() as f64,
            hottest_atomic: figure("hottest_address_atomics")?,
        })
    }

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
