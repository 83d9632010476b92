//! `cargo xtask test`.

use std::process::Command;

use anyhow::{Context, Result};
use xtask::tools;

use crate::{shell, sim};

/// Where the GPU back end's tests run.
#[derive(clap::Args)]
pub struct Args {
    /// Run the GPU tests on real hardware, and no others
    #[arg(long)]
    gpu: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if args.gpu {
        return with_features(shell::cargo());
    }
    shell::run(shell::cargo().args(["test", "--workspace"]))?;
    let mut on_simulator = sim::cargo()?;
    on_simulator.env("GPU_SIM_GPUS", "3");
    with_features(on_simulator)?;
    let bench = ["test", "--package=bench", "--features=cuda", "--bin=bench", "--test=gpu"];
    shell::run(sim::cargo()?.args(bench))
}

/// With `cuda`, the library's suite, the command's and the example run on the GPU. With `mpi`, the
/// command's has real ranks too.
fn with_features(mut cargo: Command) -> Result<()> {
    let mpirun = Command::new("mpirun").arg("--version").output();
    let mpi = tools::or_skip(mpirun.context("the MPI tests need Open MPI: see docs/scale.md"));
    let features = if mpi.is_some() { "--features=cuda,mpi" } else { "--features=cuda" };
    cargo.args(["test", "--package=drtopk", features]);
    shell::run(cargo.args(["--lib", "--test=cli", "--example=device_resident"]))
}
