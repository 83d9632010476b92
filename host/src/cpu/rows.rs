//! Sharing rows between threads: short rows in batches, and a long row among all of them.

use std::ops::Range;

use super::even::{self, EvenRows};
use super::keys::Keys;
use super::list::List;
use super::memory;
use super::scratch::Scratch;
use super::simd::SimdWord;
use super::vector;
use crate::job::{Goal, Job, Layout};
use crate::threads;
use crate::{Selection, Stats};

/// The winners of every row, one row after another.
pub fn select<W: SimdWord>(
    job: &Job<W>,
    input: Keys<W>,
    scratch: &mut Scratch<W>,
    stats: Option<&mut Stats>,
) -> Selection<W> {
    let rows = 0..job.layout.rows();
    let total = job.total_winners();
    let (mut values, mut indices) = (memory::zeros(total), memory::zeros(total));
    let out = List { bits: &mut values, indices: &mut indices };

    if rows.len() > 1 && input.parts() > 1 {
        select_side_by_side(job, input, scratch, stats, out);
    } else {
        let written = select_batch(job, input, rows, scratch, stats, out);
        values.truncate(written);
        indices.truncate(written);
    }
    Selection { values, indices }
}

fn select_side_by_side<W: SimdWord>(
    job: &Job<W>,
    input: Keys<W>,
    scratch: &mut Scratch<W>,
    stats: Option<&mut Stats>,
    mut out: List<W>,
) {
    let batch_len = input.len() / input.parts();
    let batches: Vec<_> = batches(job, batch_len)
        .map(|rows| (rows.clone(), out.split_off(rows.map(|row| job.winners(row)).sum())))
        .collect();
    let scratch = &mut scratch.batches;
    scratch.resize_with(scratch.len().max(batches.len()), Scratch::default);

    let recording = stats.is_some();
    let run = |((rows, out), scratch): ((Range<usize>, _), _)| {
        let long = job.layout.row(rows.start).len() > batch_len;
        let input = if long { input } else { input.on_one_thread() };
        let mut stats = recording.then(Stats::default);
        select_batch(job, input, rows, scratch, stats.as_mut(), out);
        stats
    };
    let recorded = threads::map(batches.into_iter().zip(scratch), run);
    if let Some(stats) = stats {
        recorded.iter().flatten().for_each(|batch| *stats += batch);
    }
}

/// Runs of rows with at most `batch_len` elements in all. A longer row is a run by itself.
fn batches<W: SimdWord>(job: &Job<W>, batch_len: usize) -> impl Iterator<Item = Range<usize>> {
    let layout = job.layout;
    let mut next = 0;
    std::iter::from_fn(move || {
        let first = next;
        let limit = (first < layout.rows()).then(|| layout.row(first).start + batch_len)?;
        let overflowing = (first + 1..layout.rows()).find(|&row| layout.row(row).end > limit);
        next = overflowing.unwrap_or(layout.rows());
        Some(first..next)
    })
}

fn select_batch<W: SimdWord>(
    job: &Job<W>,
    input: Keys<W>,
    mut rows: Range<usize>,
    scratch: &mut Scratch<W>,
    mut stats: Option<&mut Stats>,
    mut out: List<W>,
) -> usize {
    let mut written = 0;
    if let (Layout::Even { row_len: len, .. }, Goal::Top) = (job.layout, job.goal)
        && rows.len() > 1
    {
        let rest = input.slice(rows.start * len..input.len());
        let even = EvenRows { count: rows.len(), len, pitch: len };
        let done = even::select(rest, even, &job.query, (scratch, stats.as_deref_mut()), &mut out);
        (rows.start, written) = (rows.start + done, done * job.winners(0));
    }
    for row in rows {
        let (input, out) = (input.slice(job.layout.row(row)), out.split_off(job.winners(row)));
        written += vector::select(job, input, scratch, stats.as_deref_mut(), out);
    }
    written
}
