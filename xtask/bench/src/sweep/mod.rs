//! `cargo xtask bench`: its flags, and the sweep over them.

mod axes;
mod meter;
mod plots;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::axes::Axes;
use self::meter::Meter;
use crate::CommonFlags;
use crate::report::{Cell, Table};
use crate::targets::{self, Section};

#[derive(clap::Args)]
pub struct Args {
    /// Measure the speed targets: all, or the sections named
    #[arg(long, value_name = "SECTION", value_delimiter = ',', num_args = 0..)]
    #[arg(conflicts_with_all = ["Axes", "device", "traffic"])]
    targets: Option<Vec<Section>>,

    /// For the targets, the command to time. The default is to build it.
    #[arg(long, value_name = "FILE", requires = "targets")]
    drtopk: Option<PathBuf>,

    /// Count the GPU's traffic on the simulator, in the cases of docs/internals/gpu-kernels.md
    #[arg(long, conflicts_with = "Axes")]
    traffic: bool,

    /// With `cuda`, a GPU is timed. Without one, the simulator counts traffic.
    #[arg(long, default_value = "cpu")]
    device: Device,

    /// log2 of each input's length [default: 28, or on the simulator 22, or for --traffic 26]
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(4..=36))]
    log_len: Vec<u32>,

    #[command(flatten)]
    axes: Axes,
}

#[derive(Clone, Copy, ValueEnum)]
enum Device {
    Cpu,
    Cuda,
    /// Count traffic, even if there is a GPU
    Simulator,
}

impl Args {
    fn lens(&self, default_log: u32) -> Vec<usize> {
        let logs = if self.log_len.is_empty() { &[default_log] } else { &self.log_len[..] };
        logs.iter().map(|log| 1 << log).collect()
    }
}

pub fn run(common: &CommonFlags, args: &Args) -> Result<()> {
    if let Some(sections) = &args.targets {
        let sections = if sections.is_empty() { Section::value_variants() } else { sections };
        let run = |len| targets::run(common, sections, len, args.drtopk.as_deref());
        return args.lens(28).into_iter().try_for_each(run);
    }
    if args.traffic {
        #[cfg(feature = "cuda")]
        return args.lens(26).into_iter().try_for_each(|len| crate::traffic::run(common, len));
        #[cfg(not(feature = "cuda"))]
        anyhow::bail!("--traffic needs the feature `cuda`; run it through `cargo xtask bench`");
    }
    let meter = match args.device {
        Device::Cpu => Meter::Cpu,
        // `cargo xtask` has chosen the driver.
        Device::Cuda | Device::Simulator => Meter::gpu()?,
    };
    let lens = args.lens(if let Meter::Simulator = meter { 22 } else { 28 });
    sweep(common, &args.axes, &lens, meter)
}

fn sweep(common: &CommonFlags, axes: &Axes, lens: &[usize], meter: Meter) -> Result<()> {
    let mut points = Vec::new();
    for &dtype in &axes.dtype {
        for &input in axes.distribution.iter().filter(|input| input.suits(dtype)) {
            for &len in lens {
                let values = input.generate(dtype, len);
                for case in axes.cases(len) {
                    // Rows are of equal length, so a few values may be left over.
                    let values = values.view().slice(0..len - len % case.rows);
                    let figures = meter.measure(common, input, values, case)?;
                    points.push(Point { settings: axes::settings(values, input, case), figures });
                }
            }
        }
    }
    ensure!(!points.is_empty(), "no combination of these settings can run");

    let mut table = Table::new(meter.caption(), &[&axes::NAMES[..], meter.headers()].concat());
    points.iter().for_each(|it| table.push([&it.settings[..], &it.figures].concat()));
    common.report.table("sweep", &table)?;
    plots::save(&common.report, &meter, &points)
}

/// One row of the table.
struct Point {
    settings: Vec<Cell>,
    figures: Vec<Cell>,
}
