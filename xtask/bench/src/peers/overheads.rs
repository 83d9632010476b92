//! What the Python package costs: microseconds in a short call, and memory beside the result.

use anyhow::Result;
use serde_json::json;
use xtask::shell;

use super::course::Course;
use super::entrant::{Entrant, Field};
use super::environment::Environment;
use super::job::{Job, Task};
use super::rust;
use crate::report::{Cell, Table, progress};
use crate::scoreboard::met;
use crate::{CommonFlags, cells, machine};

#[derive(Clone, Copy)]
enum Target {
    /// At least this many times as fast.
    Lead(f64),
    /// At most this many microseconds slower.
    Lag(f64),
}

pub fn time(common: &CommonFlags, field: &Field) -> Result<()> {
    let vector = Job { calls: 1000, ..Job::new(Task::Vector, 1, 100, 5) };
    let logits = Job { calls: 16, ..Job::new(Task::Tensor, 1, 151_936, 50) };
    let (numpy, torch) = (field.peers(Task::Vector).next(), field.peers(Task::Tensor).next());
    let library = rust::library();
    let races: [(Job, Option<&Entrant>, Target); 5] = [
        (vector, numpy, Target::Lead(1.0)),
        (vector, Some(&library), Target::Lag(2.0)),
        (logits, torch, Target::Lead(10.0)),
        (Job { matmul: Some(8), ..logits }, torch, Target::Lead(10.0)),
        (Job { matmul: Some(256), ..logits }, torch, Target::Lead(10.0)),
    ];

    let mut table = Table::new(
        format!("Microseconds for a call, on standard normal `f32`. {}.", machine::cpu()),
        &["Case", "Our call", "µs", "Against", "Its µs", "Ours is", "Target", "Met"],
    )
    .off_the_page(&["Its µs"]);
    for (job, other, target) in races {
        let Some(other) = other else { continue };
        progress(format_args!("{job}: {}", other.call.code));
        let (course, ours) = (Course::new(job)?, field.ours(job.task)?);
        let times = course.race(common.effort, &[(ours, false), (other, false)])?;
        let [our_time, time] = [0, 1].map(|timer| 1e3 * course.ms(&times, timer));
        let (lead, lag) = (times.ratio(1, 0), our_time - time);
        let verdict = match target {
            Target::Lead(least) => {
                cells![format!("{lead:.1} times as fast"), format!("{least}"), met(lead >= least)]
            }
            Target::Lag(most) => {
                cells![format!("{lag:.2} µs slower"), format!("{most} µs"), met(lag < most)]
            }
        };
        let race = cells![job.to_string(), &*ours.call.code, our_time, &*other.call.code, time];
        table.push([race, verdict].concat());
    }
    common.report.table("peers-overheads", &table)
}

pub fn memory(common: &CommonFlags, environment: &Environment) -> Result<()> {
    const SIDE: usize = 512;
    const K: usize = 10;
    let mut table = Table::new(
        format!(
            "How far a process's first call raises its peak resident memory, as a share of the \
             input: {SIDE} × {SIDE} × {SIDE} `f32`, with k = {K}."
        ),
        &["Call", "Axis", "The result", "Beyond it", "Target", "Met"],
    );
    for function in ["top_k", "median"] {
        for axis in [Some(0), Some(1), Some(2), None] {
            let axis_name = axis.map_or("all".into(), |it| it.to_string());
            progress(format_args!("the memory of {function}, axis {axis_name}"));
            let call = json!({ "function": function, "axis": axis, "side": SIDE, "k": K });
            let reply = shell::read(environment.script("memory.py").arg(call.to_string()))?;
            let [input, result, rise]: [f64; 3] = serde_json::from_str(&reply)?;
            let beyond = (rise - result).max(0.0) / input;
            let [result_cell, beyond_cell] = [result / input, beyond].map(Cell::percent);
            table.push(cells![
                format!("`{function}`"),
                axis_name,
                result_cell,
                beyond_cell,
                (function == "top_k").then_some("under 1%"),
                (function == "top_k").then(|| met(beyond < 0.01))
            ]);
        }
    }
    common.report.table("peers-memory", &table)
}
