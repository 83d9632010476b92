//! Every library's every call, on a few cases.

mod results;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::results::Outcome;
use super::course::Course;
use super::entrant::{Entrant, Field};
use super::job::{Job, Task};
use crate::CommonFlags;
use crate::input::Input;
use crate::report::progress;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Of the group libraries, only these cases
    #[arg(long, value_delimiter = ',')]
    case: Vec<Contest>,

    /// log2 of the long vector's length
    #[arg(long, default_value = "28", value_parser = clap::value_parser!(u32).range(20..=31))]
    log_len: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Contest {
    /// A long vector, k = 2^10
    SmallK,
    /// A long vector, and a k of 1 in 256: 2^20 at the default length
    LargeK,
    /// 1 × 131,072, k = 50: sampling a language model's next token
    OneRow,
    /// 256 × 131,072, k = 50: the same for a batch
    Batch,
    /// 65,536 × 256, k = 8: routing tokens to experts
    ManyRows,
}

impl Contest {
    fn job(self, log_len: u32) -> Job {
        let (calls, rows, row_len, k) = match self {
            Self::SmallK => (1, 1, 1 << log_len, 1 << 10),
            Self::LargeK => (1, 1, 1 << log_len, 1 << (log_len - 8)),
            Self::OneRow => (16, 1, 1 << 17, 50),
            Self::Batch => (1, 256, 1 << 17, 50),
            Self::ManyRows => (1, 1 << 16, 256, 8),
        };
        Job { calls, input: Input::UNIFORM, ..Job::new(Task::Rows, rows, row_len, k) }
    }
}

pub fn run(common: &CommonFlags, field: &Field, args: &Args) -> Result<()> {
    let (ours, peers) = (field.ours(Task::Rows)?, Vec::from_iter(field.peers(Task::Rows)));
    let mut outcomes = Vec::new();
    for &contest in if args.case.is_empty() { Contest::value_variants() } else { &args.case } {
        let course = Course::new(contest.job(args.log_len))?;
        for &peer @ Entrant { call, .. } in &peers {
            for split in call.ways(course.job.rows) {
                let case = course.job.to_string();
                progress(format_args!(
                    "{case}: {}{}",
                    call.peer,
                    if split { ", split" } else { "" }
                ));
                let times = course.race(common.effort, &[(ours, false), (peer, split)])?;
                let [our_ms, ms, limit_ms] = [0, 1, 2].map(|timer| course.ms(&times, timer));
                let (runs, ratio) = (times.rounds(), times.ratio(1, 0));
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
    ensure!(!outcomes.is_empty(), "none of these peers takes such a case");
    results::save(&common.report, &peers, &outcomes)
}
