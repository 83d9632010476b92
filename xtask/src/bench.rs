//! `cargo xtask bench`, `peers` and `paper`, which the crate `bench` carries out in release mode.

use std::process::Command;

use anyhow::Result;

use crate::{shell, sim};

#[derive(clap::Args)]
pub struct Args {
    /// The command's own flags
    #[arg(allow_hyphen_values = true)]
    flags: Vec<String>,
}

/// What the benchmark is linked against.
enum Driver {
    None,
    Installed,
    Simulator,
}

pub fn bench(args: &Args) -> Result<()> {
    let words: Vec<&str> = args.flags.iter().flat_map(|flag| flag.split('=')).collect();
    let driver = match words.iter().skip_while(|&&word| word != "--device").nth(1) {
        Some(&"cuda") if has_gpu() => Driver::Installed,
        Some(&"cuda") => {
            eprintln!("note: nvidia-smi lists no GPU, so the simulator counts traffic instead");
            Driver::Simulator
        }
        Some(&"simulator") => Driver::Simulator,
        _ if words.contains(&"--traffic") => Driver::Simulator,
        _ => Driver::None,
    };
    run("bench", driver, args)
}

pub fn peers(args: &Args) -> Result<()> {
    let (gpu, flags): (Vec<_>, _) = args.flags.iter().cloned().partition(|flag| flag == "--gpu");
    if gpu.is_empty() { run("peers", Driver::None, args) } else { gpu_peers(flags) }
}

/// `cargo xtask peers --gpu`, with these flags.
pub fn gpu_peers(flags: Vec<String>) -> Result<()> {
    let is_simulated = flags.iter().any(|flag| flag == "--simulator") || !has_gpu();
    run(
        "peers-gpu",
        if is_simulated { Driver::Simulator } else { Driver::Installed },
        &Args { flags },
    )
}

pub fn paper(args: &Args) -> Result<()> {
    let counts_nothing = args.flags.iter().any(|it| matches!(&**it, "--timed" | "--help" | "-h"));
    run("paper", if counts_nothing { Driver::None } else { Driver::Simulator }, args)
}

fn run(task: &str, driver: Driver, args: &Args) -> Result<()> {
    let (mut cargo, features) = match driver {
        Driver::None => (shell::cargo(), ""),
        Driver::Installed => (shell::cargo(), "cuda"),
        Driver::Simulator => (sim::cargo()?, "cuda"),
    };
    cargo.args(["run", "--release", "--package=bench", "--features", features, "--", task]);
    shell::run(cargo.args(&args.flags))
}

fn has_gpu() -> bool {
    shell::read(Command::new("nvidia-smi").arg("--list-gpus")).is_ok_and(|it| it.contains("GPU"))
}
