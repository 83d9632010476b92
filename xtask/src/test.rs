//! `cargo xtask test`.

mod c;
mod gpu;
mod python;

use std::process::Command;
use std::{panic, thread};

use anyhow::{Context, Result};
use xtask::artifacts::Artifacts;
use xtask::tools;

use self::python::Python;
use crate::{shell, sim};

/// What runs on the GPU with the feature `cuda`: the library's suite, the command's, and the examples.
const GPU_TARGETS: [&str; 4] =
    ["--lib", "--test=cli", "--example=device_resident", "--example=decoding_loop"];

/// The packages that use the library with `cuda` and without the command. Cargo unifies features
/// over the packages that it is given, so naming all each time lets them share one build of it.
const CUDA_CLIENTS: [&str; 4] = [
    "--package=bench",
    "--package=drtopk-capi",
    "--package=drtopk-python",
    "--features=bench/cuda,drtopk-capi/cuda,drtopk-python/cuda",
];

/// Which tests run, and where.
#[derive(clap::Args)]
pub struct Args {
    /// Run only the GPU tests, on real hardware, and end with a report to paste into a bug
    #[arg(long)]
    gpu: bool,
    /// With --gpu, run on the simulator, which estimates cycles and gives no times
    #[arg(long, requires = "gpu")]
    simulator: bool,
    /// Run only the Python package's tests
    #[arg(long, conflicts_with = "gpu")]
    python: bool,
    /// Run only the C library's tests
    #[arg(long, conflicts_with_all = ["gpu", "python", "torch"])]
    c: bool,
    /// Install PyTorch, about 5 GB, and so run its tests too. CI=true implies this
    #[arg(long, conflicts_with = "gpu")]
    torch: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if args.gpu {
        return gpu::run(args.simulator);
    }
    let install_python = || Python::install(args.torch || tools::is_ci());
    if args.c {
        return c::run(&build_bindings(None)?);
    }
    if args.python {
        let python = install_python()?;
        return python.test(&build_bindings(Some(&python))?);
    }
    // pip keeps only one core busy, so the tests are built meanwhile.
    let workspace = ["test", "--workspace", "--exclude=drtopk-python"];
    let (built, python) = thread::scope(|scope| {
        let installer = scope.spawn(install_python);
        let built = shell::run(shell::cargo().args(workspace).arg("--no-run"));
        (built, installer.join().unwrap_or_else(|panic| panic::resume_unwind(panic)))
    });
    built?;
    let python = tools::or_skip(python);
    // Some of the command's tests check it against NumPy.
    let path = python.as_ref().map(Python::search_path).transpose()?;
    let path = path.as_ref().map(|path| ("PATH", path));

    shell::run(shell::cargo().args(workspace).envs(path))?;
    shell::run(cargo_test(true)?.args(GPU_TARGETS).envs(path))?;
    shell::run(sim::cargo()?.args(["test", "--bin=bench", "--test=gpu"]).args(CUDA_CLIENTS))?;
    let bindings = build_bindings(python.as_ref())?;
    c::run(&bindings)?;
    python.map_or(Ok(()), |python| python.test(&bindings))
}

/// Makes development builds of the C library and of Python's extension module.
fn build_bindings(python: Option<&Python>) -> Result<Artifacts> {
    let mut cargo = shell::cargo();
    cargo.args(["build", "--lib"]).args(CUDA_CLIENTS).env("PYO3_BUILD_EXTENSION_MODULE", "1");
    cargo.envs(python.map(|python| ("PYO3_PYTHON", python.interpreter())));
    Artifacts::build(&mut cargo)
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
