//! The `drtopk` command: the only code that prints.

mod args;
mod cluster;
mod completions;
mod containment;
mod degree;
mod devices;
mod escape;
mod failure;
mod generate;
mod heap;
mod info;
mod input;
mod job;
mod knn;
mod memory;
mod output;
mod progress;
mod select;
mod shards;
mod signals;
mod stats;
mod top;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::args::Command;
use crate::cluster::Cluster;
use crate::select::Goal;

fn main() -> ExitCode {
    let command = Command::parse();
    signals::install();
    containment::install();
    heap::keep_freed_memory();
    let outcome = match command {
        Command::Top(args) => {
            in_cluster(args.place.mpi, |cluster| top::run(&args, Goal::Top, cluster))
        }
        Command::Kth(args) => {
            in_cluster(args.place.mpi, |cluster| top::run(&args, Goal::Kth, cluster))
        }
        Command::Knn(args) => in_cluster(args.place.mpi, |cluster| knn::run(&args, cluster)),
        Command::Degree(args) => in_cluster(args.place.mpi, |cluster| degree::run(&args, cluster)),
        Command::Gen(args) => generate::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Devices => devices::run(),
        Command::Completions { shell } => completions::run(shell),
    };
    outcome.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

fn in_cluster(use_mpi: bool, run: impl FnOnce(&dyn Cluster) -> Result<()>) -> Result<()> {
    let cluster = cluster::join(use_mpi)?;
    run(&*cluster).inspect_err(|error| {
        if failure::status(error) != 0 {
            cluster.fail(error);
        }
    })
}
