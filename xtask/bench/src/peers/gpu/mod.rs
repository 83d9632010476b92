//! `cargo xtask peers --gpu`: this library, CUB's `DeviceTopK` and a plain read, on data that is on
//! the device already. A GPU gives times, and the simulator estimates cycles.

mod contender;
mod device;
mod estimated;
mod shape;
mod timed;
mod trial;

use anyhow::{Result, ensure};

use self::contender::Contender;
pub use self::estimated::cycles_to_read;
use self::trial::{Choice, Trial};
use crate::report::{Cell, progress};
use crate::{CommonFlags, cells, machine};

const TABLE: &str = "peers-gpu";
/// What both kinds of table say under their own caption.
const LEGEND: &str = "CUB is `DeviceTopK::MaxPairs` of CCCL 3.5.0, built for sm_70. It takes no \
                      rows, never sorts, and breaks ties as it likes. Both it and drtopk write \
                      values and 32-bit indices. The read loads each byte once. Where rows have a \
                      range of lengths, those are on the device, and only the elements within \
                      them count, for the read too. Every answer is checked.";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    choice: Choice,

    /// Estimate cycles on the simulator, even if there is a GPU
    #[arg(long)]
    simulator: bool,

    /// On the simulator, take the path that times a GPU, and print nothing. CUB needs
    /// GPU_SIM_RACE_CHECK=off.
    #[arg(long, hide = true)]
    rehearse_timing: bool,

    /// Run only this, once, for the simulator to report on
    #[arg(long, hide = true)]
    child: Option<Contender>,
}

pub fn run(common: &CommonFlags, args: &Args) -> Result<()> {
    let trials = args.choice.trials()?;
    if let Some(contender) = args.child {
        return trials.into_iter().try_for_each(|trial| estimated::run_once(contender, trial));
    }
    // `cargo xtask` has chosen the driver.
    let table = match machine::gpu()? {
        Some(name) => {
            ensure!(!args.simulator, "the CUDA driver is not the simulator");
            timed::table(&name, common.effort, &trials)?
        }
        None if args.rehearse_timing => {
            timed::table("The simulator", common.effort, &trials)?;
            progress("every answer was right; the simulator has no times");
            return Ok(());
        }
        None => estimated::table(&common.report, &trials)?,
    };
    common.report.table(TABLE, &table)
}

/// The columns that name a trial.
const SETTINGS: [&str; 5] = ["Shape", "Type", "Input", "k", "Output"];

fn settings(Trial { shape, dtype, input, k, goal }: Trial) -> Vec<Cell> {
    cells![shape.to_string(), dtype.name(), input.to_string(), Cell::whole(k as u64), goal.name()]
}
