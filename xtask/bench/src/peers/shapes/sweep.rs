//! Our lead over the fastest peer, on a grid of row lengths and k. It shows any cliff between methods.

use anyhow::Result;

use super::peers_for;
use crate::peers::course::Course;
use crate::peers::entrant::Field;
use crate::peers::job::{Job, Task};
use crate::report::{HeatMap, Table, progress, with_commas};
use crate::timing::Effort;
use crate::{CommonFlags, cells, machine};

/// Most are odd, and some are just past a length at which the method changes.
const LENGTHS: [usize; 10] = [7, 33, 100, 257, 513, 2001, 9999, 65_537, 300_001, 2_000_003];
const KS: [usize; 9] = [1, 3, 17, 50, 200, 999, 4100, 30_000, 200_000];
/// About so many values make each matrix.
const VALUES: usize = 1 << 21;
/// Every peer runs in every round, so the rounds are few.
const EFFORT: Effort = Effort { runs: 5, seconds: 1 };

pub fn sweep(common: &CommonFlags, field: &Field) -> Result<()> {
    let mut table = Table::new(
        format!("Through Python, on standard normal `f32`. {}.", machine::cpu()),
        &["Case", "drtopk, ms", "Fastest peer", "Its ms", "Lead"],
    );
    let mut leads = vec![vec![None; LENGTHS.len()]; KS.len()];
    for (column, len) in LENGTHS.into_iter().enumerate() {
        for (row, k) in KS.into_iter().enumerate().take_while(|&(_, k)| k < len) {
            let job = Job::new(Task::Rows, VALUES / len, len, k);
            progress(job);
            let (course, ours) = (Course::new(job)?, field.ours(job.task)?);
            let entrants = [ours].into_iter().chain(peers_for(field, job));
            let entrants = Vec::from_iter(entrants.map(|entrant| (entrant, false)));
            let times = course.race(EFFORT, &entrants)?;
            let peer = times.fastest_of(1..entrants.len());
            let ([our_ms, ms], lead) =
                ([0, peer].map(|it| course.ms(&times, it)), times.ratio(peer, 0));
            table.push(cells![job.to_string(), our_ms, &*entrants[peer].0.call.peer, ms, lead]);
            leads[row][column] = Some(lead);
        }
    }
    let map = HeatMap {
        title: "How many times as fast as the fastest peer".into(),
        columns: ("Values in a row".into(), LENGTHS.map(with_commas).into()),
        rows: ("k".into(), KS.map(with_commas).into()),
        ratios: leads,
        note: format!("Sorted top k of each row, in 2^21 standard normal f32. {}.", machine::cpu()),
    };
    common.report.table("peers-sweep", &table)?;
    common.report.plot("peers-sweep", &map.svg()?)
}
