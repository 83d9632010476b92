//! `cargo xtask sim`: the unmodified CLI, with the simulator in place of the CUDA driver.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, io};

use anyhow::{Context, Result};
use xtask::{shell, tools};

use crate::unix;

/// The real driver's name. A program that is linked against the simulator also runs on hardware.
const SONAME: &str = "libcuda.so.1";

/// The machine to simulate, and what to run on it. `docs/internals/simulator.md` has more settings.
#[derive(clap::Args)]
pub struct Args {
    /// The number of GPUs
    #[arg(long, value_name = "N")]
    gpus: Option<u32>,
    /// Decides the order of blocks and warps
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Write launches, traffic, cycles and leaks to this file, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The arguments of drtopk
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

/// Builds the CLI and becomes it, so that its output, signals and exit status are the caller's.
pub fn run(args: &Args) -> Result<()> {
    let mut build = cargo()?;
    build.args(["build", "--release", "--package=drtopk", "--features=cuda", "--target-dir"]);
    shell::run(build.arg(build_dir()))?;

    let mut drtopk = Command::new(build_dir().join("release/drtopk"));
    drtopk.env("LD_LIBRARY_PATH", library_path()?);
    drtopk.args(&args.arguments);
    drtopk.envs(args.gpus.map(|gpus| ("GPU_SIM_GPUS", gpus.to_string())));
    drtopk.envs(args.seed.map(|seed| ("GPU_SIM_SEED", seed.to_string())));
    drtopk.envs(args.report.iter().map(|report| ("GPU_SIM_REPORT", report)));
    Err(unix::exec(&mut drtopk)).context("cannot start drtopk")
}

/// Builds the simulator, and returns a cargo whose programs load it.
pub fn cargo() -> Result<Command> {
    build()?;
    let mut cargo = shell::cargo();
    cargo.env("LD_LIBRARY_PATH", library_path()?);
    Ok(cargo)
}

/// Builds the simulator, which a program then finds on the [`library_path`].
pub fn build() -> Result<()> {
    let mut build = shell::cargo();
    build.args(["rustc", "--release", "--package=gpu-sim", "--crate-type=cdylib", "--target-dir"]);
    build.arg(build_dir()).args(["--", &format!("-Clink-arg=-Wl,-soname,{SONAME}")]);
    match tools::ptxas() {
        Ok(ptxas) => drop(build.env("GPU_SIM_PTXAS", ptxas)),
        Err(error) => eprintln!("warning: the simulator will estimate no cycles: {error:#}"),
    }
    // The library never leaves this machine, and a warp's 32 lanes suit wide vectors.
    shell::run(build.arg("-Ctarget-cpu=native"))?;

    // drtopk loads the second name. The first is for other programs to link to.
    fs::create_dir_all(libraries())?;
    for name in ["libcuda.so", SONAME] {
        match unix::symlink("../release/libgpu_sim.so", &libraries().join(name)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            outcome => outcome?,
        }
    }
    Ok(())
}

/// Apart from `target/release`, where the user's own `drtopk` may lie.
fn build_dir() -> PathBuf {
    shell::root().join("target/sim")
}

/// The folder that has the simulator under the driver's names.
pub fn libraries() -> PathBuf {
    build_dir().join("lib64")
}

/// The loader's search path, with the simulator ahead of any real driver.
pub fn library_path() -> Result<OsString> {
    let inherited = env::var_os("LD_LIBRARY_PATH");
    Ok(env::join_paths(
        [libraries()].into_iter().chain(inherited.iter().flat_map(env::split_paths)),
    )?)
}
