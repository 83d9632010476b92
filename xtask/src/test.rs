//! `cargo xtask test`.

mod gpu;

use std::process::Command;

use anyhow::{Context, Result};
use xtask::tools;

use crate::{shell, sim};

/// What runs on the GPU with the feature `cuda`: the library's suite, the command's, and the examples.
const GPU_TARGETS: [&str; 4] =
    ["--lib", "--test=cli", "--example=device_resident", "--example=decoding_loop"];

/// Where the GPU back end's tests run.
#[derive(clap::Args)]
pub struct Args {
    /// Run only the GPU tests, on real hardware, and end with a report to paste into a bug
    #[arg(long)]
    gpu: bool,
    /// With --gpu, run on the simulator, which estimates cycles and gives no times
    #[arg(long, requires = "gpu")]
    simulator: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if args.gpu {
        return gpu::run(args.simulator);
    }
    shell::run(shell::cargo().args(["test", "--workspace"]))?;
    shell::run(cargo_test(true)?.args(GPU_TARGETS))?;
    let bench = ["test", "--package=bench", "--features=cuda", "--bin=bench", "--test=gpu"];
    shell::run(sim::cargo()?.args(bench))
}

/// `cargo test` for the GPU back end. With `mpi`, the command's suite has real ranks too.
fn cargo_test(is_simulated: bool) -> Result<Command> {
    let mut cargo = if is_simulated { sim::cargo()? } else { shell::cargo() };
    cargo.envs(is_simulated.then_some(("GPU_SIM_GPUS", "3")));
    let mpirun = Command::new("mpirun").arg("--version").output();
    let mpi = tools::or_skip(mpirun.context("the MPI tests need Open MPI: see docs/scale.md"));
    let features = if mpi.is_some() { "--features=cuda,mpi" } else { "--features=cuda" };
    cargo.args(["test", "--package=drtopk", features]);
    Ok(cargo)
}
