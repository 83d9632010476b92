//! `cargo xtask peers`: other libraries, in turn with this one, on the same data and threads.

mod contest;
#[cfg(feature = "cuda")]
pub mod gpu;
mod python;
mod results;
mod rust;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::contest::{Contest, Course, Entrant};
use self::results::Outcome;
use crate::CommonFlags;
use crate::report::progress;

#[derive(clap::Args)]
pub struct Args {
    /// Only the peers whose names contain one of these, in any case
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    peer: Vec<String>,

    /// Only these cases
    #[arg(long, value_delimiter = ',')]
    case: Vec<Contest>,

    /// log2 of the long vector's length
    #[arg(long, default_value = "28", value_parser = clap::value_parser!(u32).range(20..=31))]
    log_len: u32,

    /// The Python environment to install the peers in. PyTorch makes it several GB.
    #[arg(long, value_name = "FOLDER", default_value = "target/peers")]
    venv: PathBuf,
}

pub fn run(common: &CommonFlags, args: &Args) -> Result<()> {
    let mut entrants = python::entrants(&args.venv)?;
    entrants.extend(rust::entrants()?);
    entrants.retain(|Entrant { call, .. }| {
        let is_named = |name: &String| call.peer.to_lowercase().contains(&name.to_lowercase());
        args.peer.is_empty() || args.peer.iter().any(is_named)
    });
    ensure!(!entrants.is_empty(), "no peer has such a name");

    let mut outcomes = Vec::new();
    for &contest in if args.case.is_empty() { Contest::value_variants() } else { &args.case } {
        let course = Course::new(contest, 1 << args.log_len)?;
        for entrant @ Entrant { call, .. } in &entrants {
            for split in call.ways(course.rows) {
                progress(format_args!(
                    "{course}: {}{}",
                    call.peer,
                    if split { ", split" } else { "" }
                ));
                let times = course.race(common.effort, entrant, split)?;
                let per_call = |timer| times.ms(timer) / course.calls as f64;
                let [our_ms, ms, limit_ms] = [0, 1, 2].map(per_call);
                let (case, runs, ratio) = (course.to_string(), times.rounds(), times.ratio(1, 0));
                outcomes.push(Outcome {
                    contest,
                    case,
                    call,
                    split,
                    runs,
                    our_ms,
                    ms,
                    limit_ms,
                    ratio,
                });
            }
        }
    }
    ensure!(!outcomes.is_empty(), "none of these peers takes rows");
    results::save(&common.report, &entrants, &outcomes)
}
