//! What is called from Rust: the peers in its standard library, and our own library.

use std::process::Command;

use anyhow::Result;
use drtopk::{Engine, Query, Selection};
use rayon::prelude::*;
use xtask::shell;

use super::course::Course;
use super::entrant::{Call, Entrant, Rival, Threaded};
use super::job::{Job, Task};
use crate::array::View;
use crate::case::Answer;
use crate::standard::{self, Number, Pair};
use crate::timing::timed;

type Pairs = Vec<Pair<f32>>;
/// From a row, k and scratch to the sorted winners.
type Select = fn(&[f32], usize, &mut Pairs) -> Pairs;

pub fn entrants() -> Result<Vec<Entrant>> {
    let rustc = shell::read(Command::new("rustc").arg("--version"))?;
    let entrant = |name: &str, code: &str, select: Select| Entrant {
        call: Call {
            peer: format!("Rust's `{name}`"),
            version: rustc.split(' ').nth(1).unwrap_or_default().into(),
            task: Task::Rows,
            code: code.into(),
            returns: "pairs of a value and a `u32` index".into(),
            threaded: Threaded::Never,
            takes_rows: true,
        },
        start: Box::new(move |course, split| {
            let threads = if split { rayon::current_num_threads() } else { 1 };
            let scratch = vec![Vec::new(); threads];
            Ok(Box::new(InProcess { select, course, scratch, winners: Vec::new() }))
        }),
    };
    Ok(vec![
        entrant(
            "select_nth_unstable",
            "on pairs in a reused vector, then `sort_unstable` of the winners",
            |row, k, scratch| standard::sorted(standard::select_nth(row, k, scratch)),
        ),
        entrant(
            "BinaryHeap",
            "`peek_mut` for each value that beats the k-th, then `sort_unstable`",
            |row, k, _| standard::sorted(standard::heap(row, k)),
        ),
    ])
}

struct InProcess<'a> {
    select: Select,
    course: &'a Course,
    /// One for each thread.
    scratch: Vec<Pairs>,
    winners: Vec<Pairs>,
}

impl InProcess<'_> {
    /// Each thread takes some of the rows, or a part of the only one.
    fn call(&mut self, matrix: &[f32]) -> Pairs {
        let (Job { rows, row_len, k, .. }, select) = (self.course.job, self.select);
        let each_row = |rows: &[f32], scratch: &mut Pairs| {
            let mut winners = Vec::new();
            rows.chunks(row_len).for_each(|row| winners.extend(select(row, k, scratch)));
            winners
        };
        let threads = self.scratch.len().min(matrix.len() / k);
        if threads == 1 {
            return each_row(matrix, &mut self.scratch[0]);
        }
        let share =
            if rows > 1 { rows.div_ceil(threads) * row_len } else { row_len.div_ceil(threads) };
        let shares = matrix.par_chunks(share).zip(&mut self.scratch);
        let winners: Vec<Pairs> = shares.map(|(share, scratch)| each_row(share, scratch)).collect();
        if rows > 1 { winners.concat() } else { merge(winners, share, k) }
    }
}

fn merge(winners: Vec<Pairs>, share: usize, k: usize) -> Pairs {
    let shifted =
        |(pairs, start): (Pairs, u32)| pairs.into_iter().map(move |it| (it.0, start + it.1));
    let mut all: Pairs = winners.into_iter().zip((0..).step_by(share)).flat_map(shifted).collect();
    all.sort_by(|a, b| b.0.order(&a.0)); // A stable sort finds the sorted runs, and only merges them.
    all.truncate(k);
    all
}

impl Rival for InProcess<'_> {
    fn run(&mut self) -> Result<f64> {
        let matrices = self.course.inputs().map(View::typed);
        let (winners, ms) = timed(|| matrices.map(|matrix| self.call(matrix)).collect());
        self.winners = winners;
        Ok(ms)
    }

    fn finish(self: Box<Self>) -> Result<Answer> {
        let (values, indices): (Vec<f32>, _) =
            self.winners.iter().flatten().map(|&(value, index)| (value, u64::from(index))).unzip();
        Ok(Answer { values: values.into(), indices })
    }
}

/// drtopk with no Python around it.
pub fn library() -> Entrant {
    Entrant {
        call: Call {
            peer: "drtopk".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            task: Task::Vector,
            code: "`Engine::select`, in Rust".into(),
            returns: "values and indices".into(),
            threaded: Threaded::Always,
            takes_rows: false,
        },
        start: Box::new(|course, _| {
            Ok(Box::new(Library { course, engine: Engine::cpu(), winners: Vec::new() }))
        }),
    }
}

struct Library<'a> {
    course: &'a Course,
    engine: Engine,
    winners: Vec<Selection<f32>>,
}

impl Rival for Library<'_> {
    fn run(&mut self) -> Result<f64> {
        self.winners.clear();
        let query = Query::largest(self.course.job.k);
        let select = |input: View| self.engine.select(input.typed::<f32>(), query);
        let (winners, ms) = timed(|| self.course.inputs().map(select).collect::<Result<_, _>>());
        self.winners = winners?;
        Ok(ms)
    }

    fn finish(self: Box<Self>) -> Result<Answer> {
        let values: Vec<f32> = self.winners.iter().flat_map(|it| it.values.clone()).collect();
        let indices = self.winners.into_iter().flat_map(|it| it.indices).collect();
        Ok(Answer { values: values.into(), indices })
    }
}
