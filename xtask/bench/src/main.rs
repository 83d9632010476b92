//! The measurements behind `cargo xtask bench`, `peers` and `paper`.

mod array;
mod case;
mod check;
mod input;
mod memory;
mod programs;
mod read_limit;
mod report;
mod simulator;
mod standard;
mod subject;
mod sweep;
mod targets;
mod timing;
mod traffic;

use anyhow::Result;
use clap::Parser;
use drtopk::{Device, Engine};

use crate::report::Report;
use crate::timing::Effort;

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
}

// What every measurement shares.
#[derive(clap::Args)]
#[command(next_help_heading = "Measuring and reporting")]
pub struct Session {
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    report: Report,
}

impl Session {
    /// The flags that give a child process the same session.
    fn flags(&self) -> Vec<String> {
        let Self { effort: Effort { runs, seconds }, report: Report { out, update } } = self;
        let update = update.iter().map(|page| format!("--update={}", page.display()));
        let out = format!("--out={}", out.display());
        update.chain([out, format!("--runs={runs}"), format!("--seconds={seconds}")]).collect()
    }
}

fn main() -> Result<()> {
    let Cli { task, session } = Cli::parse();
    match task {
        Task::Bench(args) => sweep::run(&session, &args),
    }
}

/// The label of every time that was taken on the CPU.
fn cpu() -> String {
    match Engine::cpu().device() {
        Device::Cpu { threads, simd, .. } => format!("CPU, {threads} threads, {simd}"),
        other => other.to_string(),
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
