//! `cargo xtask bench`, `peers` and `paper`, which the crate `bench` carries out in release mode.

use std::process::Command;

use anyhow::Result;

use crate::{ptx, shell};

#[derive(clap::Args)]
pub struct Args {
    /// The command's own flags
    #[arg(allow_hyphen_values = true)]
    flags: Vec<String>,
}

pub fn bench(args: &Args) -> Result<()> {
    let words: Vec<&str> = args.flags.iter().flat_map(|flag| flag.split('=')).collect();
    let is_cuda = words.windows(2).any(|pair| pair == ["--device", "cuda"]);
    if is_cuda && has_gpu() {
        return shell::run(command("bench", "cuda").args(&args.flags));
    }
    if is_cuda {
        eprintln!(
            "note: nvidia-smi lists no GPU, so the simulator counts traffic, and nothing is timed"
        );
    }
    if is_cuda && words.len() == 2 {
        shell::run(command("bench", "").arg("--traffic"))?;
        return ptx::check(); // It prints each kernel's occupancy.
    }
    run("bench", args)
}

pub fn run(task: &str, args: &Args) -> Result<()> {
    shell::run(command(task, "").args(&args.flags))
}

fn command(task: &str, features: &str) -> Command {
    let mut cargo = shell::cargo();
    cargo.args(["run", "--release", "--package=bench", "--features", features, "--", task]);
    cargo
}

fn has_gpu() -> bool {
    shell::read(Command::new("nvidia-smi").arg("--list-gpus")).is_ok_and(|it| it.contains("GPU"))
}
