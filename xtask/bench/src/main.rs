//! The measurements behind `cargo xtask bench`, `peers` and `paper`.

mod array;
mod case;
mod check;
mod input;
mod machine;
mod memory;
mod peers;
mod programs;
mod read_limit;
mod report;
mod scoreboard;
mod session;
mod simulator;
mod standard;
mod subject;
mod sweep;
mod targets;
mod timing;
mod traffic;

use anyhow::Result;
use clap::Parser;

use crate::session::Session;

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
struct Cli {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    session: Session,
}

#[derive(clap::Subcommand)]
enum Task {
    /// Measure every combination of the settings given, or a preset. Lists take commas.
    Bench(Box<sweep::Args>),
    /// Race other libraries on the same data and threads
    Peers(peers::Args),
    #[command(hide = true)]
    Simulate(simulator::Simulation),
}

fn main() -> Result<()> {
    let Cli { task, session } = Cli::parse();
    match task {
        Task::Bench(args) => sweep::run(&session, &args),
        Task::Peers(args) => peers::run(&session, &args),
        Task::Simulate(simulation) => simulation.run(),
    }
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
