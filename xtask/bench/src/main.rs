//! The measurements behind `cargo xtask bench`, `peers` and `paper`.

mod array;
mod binary;
mod case;
mod check;
mod common_flags;
mod input;
mod machine;
mod memory;
mod paper;
mod peers;
mod read_limit;
mod report;
mod scoreboard;
mod simulator;
mod standard;
mod subject;
mod sweep;
mod targets;
mod timing;
#[cfg(feature = "cuda")]
mod traffic;

use std::env;
use std::process::Command;

use anyhow::Result;
use clap::Parser;

use crate::common_flags::CommonFlags;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
struct Cli {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    common: CommonFlags,
}

#[derive(clap::Subcommand)]
enum Task {
    /// Measure every combination of the settings given, or a preset. Lists take commas.
    Bench(Box<sweep::Args>),
    /// Race other libraries on the same data and threads
    #[command(after_help = "For the GPU's peers, see `cargo xtask peers --gpu --help`.")]
    Peers(peers::Args),
    /// Race CUB and a plain read: in time on a GPU, or in estimated cycles on the simulator
    #[cfg(feature = "cuda")]
    #[command(override_usage = "cargo xtask peers --gpu [OPTIONS]")]
    PeersGpu(peers::gpu::Args),
    /// Repeat the paper's experiments
    Paper(paper::Args),
    #[command(hide = true)]
    Simulate(simulator::Simulation),
}

fn main() -> Result<()> {
    let Cli { task, common } = Cli::parse();
    match task {
        Task::Bench(args) => sweep::run(&common, &args),
        Task::Peers(args) => peers::run(&common, &args),
        #[cfg(feature = "cuda")]
        Task::PeersGpu(args) => peers::gpu::run(&common, &args),
        Task::Paper(args) => paper::run(&common, &args),
        Task::Simulate(simulation) => simulation.run(),
    }
}

/// This program again, for what needs a process of its own.
fn ourselves() -> Result<Command> {
    Ok(Command::new(env::current_exe()?))
}

/// Parses a flag's value as one of `all`.
fn named<T>(
    name: &str,
    all: impl IntoIterator<Item = T>,
    name_of: impl Fn(&T) -> String,
) -> Result<T, String> {
    let mut all: Vec<T> = all.into_iter().collect();
    let names: Vec<String> = all.iter().map(name_of).collect();
    let position = names.iter().position(|it| it == name);
    position.map(|it| all.swap_remove(it)).ok_or(format!("expected one of {}", names.join(", ")))
}
