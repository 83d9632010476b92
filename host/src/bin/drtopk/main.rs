//! The `drtopk` command: flags, printing, MPI and the process. The work is in [`drtopk::files`].

mod allocator;
mod args;
mod cluster;
mod completions;
mod containment;
mod degree;
mod devices;
mod escape;
mod failure;
mod generate;
mod info;
mod input;
mod knn;
mod output;
mod progress;
mod quantile;
mod setup;
mod signals;
mod stats;
mod top;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::args::Command;
use crate::cluster::World;

fn main() -> ExitCode {
    let command = Command::parse();
    signals::install();
    containment::install();
    allocator::keep_freed_memory();
    if let Command::Top(args) | Command::Kth(args) = &command
        && let Some(memory) = args.place.memory.filter(|_| args.lines || !args.label.is_empty())
    {
        allocator::share_arenas(memory);
    }
    let outcome = match command {
        Command::Top(args) => in_cluster(args.place.mpi, |world| top::top(&args, world)),
        Command::Kth(args) => in_cluster(args.place.mpi, |world| top::kth(&args, world)),
        Command::Quantile(args) => in_cluster(args.place.mpi, |world| quantile::run(&args, world)),
        Command::Knn(args) => in_cluster(args.place.mpi, |world| knn::run(&args, world)),
        Command::Degree(args) => in_cluster(args.place.mpi, |world| degree::run(&args, world)),
        Command::Gen(args) => generate::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Devices => devices::run(),
        Command::Completions { shell } => completions::run(shell),
    };
    outcome.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

fn in_cluster(use_mpi: bool, run: impl FnOnce(&dyn World) -> Result<()>) -> Result<()> {
    let world = cluster::join(use_mpi)?;
    run(&*world).inspect_err(|error| {
        if failure::status(error) != 0 {
            world.fail(error);
        }
    })
}
