//! `cargo xtask paper`: the paper's experiments, with its figures beside ours.

mod alpha;
mod applications;
mod beta;
mod cycles;
mod filtering;
mod selectors;
mod setup;
mod stages;
mod transactions;
mod wand;
mod workload;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::setup::Setup;
use crate::CommonFlags;

#[derive(clap::Args)]
pub struct Args {
    /// The experiments to run [default: all]
    #[arg(value_name = "EXPERIMENT", value_delimiter = ',')]
    experiments: Vec<Experiment>,

    /// Leave out those that only count, whose figures are the same on every machine. The rest need
    /// no simulator.
    #[arg(long)]
    timed: bool,

    /// log2 of the input's length, for all but `workload` and those on the simulator. The paper's
    /// is 30.
    #[arg(long, default_value = "25", value_parser = clap::value_parser!(u32).range(12..=32))]
    log_len: u32,

    /// log2 of the input's length for `cycles`
    #[arg(long, default_value = "23", value_parser = clap::value_parser!(u32).range(12..=30))]
    simulated_log_len: u32,

    #[command(flatten)]
    data: applications::Files,
}

#[derive(Clone, Copy, ValueEnum)]
enum Experiment {
    /// Each selector with and without delegates, over k
    Selectors,
    /// The same, over the input's length
    Lengths,
    /// The time of each stage
    Stages,
    /// Filtering against β delegates
    Filtering,
    /// Time over β
    Beta,
    /// Time over α, and Rule 4's α against the best
    Alpha,
    /// Distances, degrees and scores
    Applications,
    /// Counted: the delegate and concatenated vectors, for 2^30 values in 4 GiB
    Workload,
    /// Estimated on the simulator: the GPU's selectors with and without delegates, over k
    Cycles,
    /// Counted on the simulator: the GPU's loads and stores
    Transactions,
    /// Counted: the workload against Block-Max WAND's
    Wand,
}

pub fn run(common: &CommonFlags, args: &Args) -> Result<()> {
    let setup = &Setup { effort: common.effort, report: &common.report, len: 1 << args.log_len };
    let named = &args.experiments[..];
    for experiment in if named.is_empty() { Experiment::value_variants() } else { named } {
        match experiment {
            Experiment::Selectors => selectors::over_k(setup),
            Experiment::Lengths => selectors::over_len(setup),
            Experiment::Stages => stages::run(setup),
            Experiment::Filtering => filtering::run(setup),
            Experiment::Beta => beta::run(setup),
            Experiment::Alpha => alpha::run(setup),
            Experiment::Applications => applications::run(setup, &args.data),
            _ if args.timed => {
                ensure!(named.is_empty(), "--timed leaves out an experiment that was named");
                Ok(())
            }
            Experiment::Workload => workload::run(setup.report),
            Experiment::Cycles => cycles::run(setup.report, 1 << args.simulated_log_len),
            Experiment::Transactions => transactions::run(setup.report),
            Experiment::Wand => wand::run(setup),
        }?;
    }
    Ok(())
}
