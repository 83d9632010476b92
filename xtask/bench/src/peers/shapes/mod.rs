//! The shapes that people run, each against whichever peer is fastest on it.

mod cases;
mod sweep;

use anyhow::Result;

pub use self::cases::{knn, quantiles, top_k};
pub use self::sweep::sweep;
use super::course::Course;
use super::entrant::{Entrant, Field};
use super::job::Job;
use crate::report::{Table, progress};
use crate::scoreboard::met;
use crate::timing::Effort;
use crate::{CommonFlags, cells, machine};

/// The libraries for arrays. The others are not what anyone calls on these shapes.
const PEERS: [&str; 6] = ["NumPy", "PyTorch", "Faiss", "ONNX Runtime", "JAX", "Bottleneck"];

/// Enough to tell which peer is fastest.
const HEAT: Effort = Effort { runs: 3, seconds: 0 };

#[derive(Clone, Copy)]
pub struct Shape {
    kind: &'static str,
    job: Job,
    target: Option<Target>,
}

#[derive(Clone, Copy)]
enum Target {
    /// At most this multiple of the read limit.
    Reads(f64),
    /// At least this many times as fast as the fastest peer.
    Lead(f64),
}

pub fn run(
    common: &CommonFlags,
    field: &Field,
    name: &str,
    shapes: Vec<Shape>,
    matching: &str,
) -> Result<()> {
    let mut table = Table::new(
        format!("Through Python, on standard normal `f32` unless stated. {}.", machine::cpu()),
        &["Kind", "Case", "drtopk, ms", "Reads", "Fastest peer", "Its ms", "Lead", "Target", "Met"],
    )
    .off_the_page(&["Its ms"]);
    for Shape { kind, job, target } in shapes {
        let title = format!("{kind}: {job}");
        let peers = peers_for(field, job);
        if peers.is_empty() || !title.to_lowercase().contains(&matching.to_lowercase()) {
            continue;
        }
        progress(title);
        let (course, ours) = (Course::new(job)?, field.ours(job.task)?);
        let peer = fastest(&course, ours, &peers)?;
        let times = course.race(common.effort, &[(ours, false), (peer, false)])?;
        let (reads, lead) = (times.ratio(0, times.last()), times.ratio(1, 0));
        let (aim, verdict) = (target.map(|target| match target {
            Target::Reads(most) => (format!("{most} reads"), met(reads <= most)),
            Target::Lead(least) => (format!("a lead of {least}"), met(lead >= least)),
        }))
        .unzip();
        let [our_ms, ms] = [0, 1].map(|timer| course.ms(&times, timer));
        table.push(cells![
            kind,
            job.to_string(),
            our_ms,
            reads,
            &*peer.call.peer,
            ms,
            lead,
            aim,
            verdict
        ]);
    }
    common.report.table(name, &table)
}

fn peers_for(field: &Field, job: Job) -> Vec<&Entrant> {
    let can_run = |Entrant { call, .. }: &&Entrant| {
        PEERS.contains(&&*call.peer) && (call.takes_rows || job.rows == 1)
    };
    field.peers(job.task).filter(can_run).collect()
}

/// We run in the heat too, since the peers' answers are checked against ours.
fn fastest<'a>(course: &Course, ours: &Entrant, peers: &[&'a Entrant]) -> Result<&'a Entrant> {
    if let [only] = peers {
        return Ok(only);
    }
    let entrants = Vec::from_iter([ours].iter().chain(peers).map(|&it| (it, false)));
    Ok(peers[course.race(HEAT, &entrants)?.fastest_of(1..entrants.len()) - 1])
}
