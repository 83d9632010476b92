//! The best few of each column of a matrix, in one read and with no transposition.
//!
//! ```text
//! each column has a bar, which k of its elements are known to clear
//! for each row: compare it with the bars, a vector at a time
//!     append what clears its bar to that column's list
//!     if the list is full: keep its best k, and raise the bar to the worst of them
//! ```
//!
//! The first bars come from the maxima of k blocks of rows, by the paper's Rule 2. It needs no fallback.
//! **Worst case:** every element clears its bar, at a constant cost each. A rising column would do so, if
//! the bars did not start from the last k rows as well.

mod lists;

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use self::lists::Lists;
use super::batches::take;
use super::reader::{Reader, Strided};
use super::writer::pad;
use crate::Query;
use crate::cpu::{Bars, List, SimdWord, Workspace};
use crate::plan::cpu::rows_ahead;
use crate::plan::{Method, Plan, axis as tuning, share};
use crate::view::Axis;

/// Slices whose neighbours lie beside them in memory, as the columns of a matrix in C order do.
pub struct Columns<'a, W> {
    words: &'a [W],
    strided: &'a Strided,
    query: Query,
}

/// Some adjacent columns.
struct Band<'a, W> {
    words: &'a [W],
    first: usize,
    width: usize,
    rows: Axis,
    k: usize,
}

impl<'a, W: SimdWord> Columns<'a, W> {
    /// `None` if the slices are not such, or this method does not suit the query.
    pub fn new(reader: &'a Reader<W>, query: Query) -> Option<Self> {
        let (slices, strided) = (reader.slices, reader.strided.as_ref()?);
        let are_columns = strided.starts.run.stride == 1
            && strided.starts.run.len > 1
            && strided.along.stride != 1;
        let are_whole = slices.lengths.is_none() && slices.array.validity.is_none();
        let suits = are_columns
            && are_whole
            && tuning::prefers_columns(slices.slice_len, query.k)
            && Plan::new(slices.slice_len, &query).method == Method::Fastest;
        suits.then_some(Self { words: reader.words, strided, query })
    }

    /// Writes the winners of each slice of a `batch`, one slice's after another.
    pub fn select(&self, workspace: &mut Workspace<W>, mut batch: Range<usize>, mut out: List<W>) {
        let (Strided { starts, along: rows }, k) = (self.strided, self.query.k);
        let (mut bits, mut indices) = (Vec::new(), Vec::new());
        while !batch.is_empty() {
            let width = batch.len().min(starts.run.len - batch.start % starts.run.len);
            let first = starts.offset(batch.start);
            let parts = Band { words: self.words, first, width, rows: *rows, k }.gather(workspace);
            for column in 0..width {
                bits.clear();
                indices.clear();
                for (own_bits, own_rows) in parts.iter().map(|lists| lists.get(column)) {
                    bits.extend_from_slice(own_bits);
                    indices.extend_from_slice(own_rows);
                }
                let (keys, mut out) = (workspace.copied(&bits), out.split_off(k));
                let filled = workspace.select_again(keys, self.query, out.reborrow());
                out.slice(0..filled).look_up(&indices);
                pad(out, filled);
            }
            workspace.count_input(width * rows.len);
            batch.start += width;
        }
    }
}

impl<W: SimdWord> Band<'_, W> {
    /// Candidates that include the best k of each column, from each thread's part of the rows in turn.
    fn gather(&self, workspace: &mut Workspace<W>) -> Vec<Lists<W>> {
        let (count, next) = (workspace.threads().min(self.rows.len / self.k), AtomicUsize::new(0));
        let shares = workspace.on_each_thread(count, &|workspace| {
            let scan = |part| (part, self.scan(workspace, share(self.rows.len, count, part)));
            Vec::from_iter(std::iter::from_fn(|| take(&next, count)).map(scan))
        });
        let mut parts = Vec::from_iter(shares.into_iter().flatten());
        parts.sort_by_key(|&(part, _)| part);
        parts.into_iter().map(|(_, lists)| lists).collect()
    }

    /// The candidates in k or more `rows`.
    fn scan(&self, workspace: &Workspace<W>, rows: Range<usize>) -> Lists<W> {
        let (&Self { width, k, .. }, means) = (self, workspace.in_place(&[]));
        // Narrow rows that follow each other in memory are compared several at a time.
        let is_dense = self.rows.stride == width as isize;
        let at_once = if is_dense { tuning::rows_at_once(width) } else { 1 };
        // No bar lets the worst key clear it, so the first k rows are all taken, in case that wins.
        let (mut lists, first) =
            (Lists::new(width, k), rows.start + k + (rows.len() - k) % at_once);
        for row in rows.start..first {
            for (column, &value) in self.rows_from(row, 1).iter().enumerate() {
                lists.push(means, column, value, row);
            }
        }

        let steps = (rows.end - first) / at_once;
        let step =
            |step: usize| workspace.in_place(self.rows_from(first + step * at_once, at_once));
        let Some(mut bars) = (steps > 0).then(|| Bars::new(step(0))) else { return lists };
        for len in [1, tuning::block_len(steps, k)].into_iter().filter(|len| len * k <= steps) {
            let block = |block| (steps - (block + 1) * len..steps - block * len).map(step);
            bars.raise_below_all((0..k).map(block));
        }
        let lead = rows_ahead(at_once * width * size_of::<W>());
        for number in 0..steps {
            let (keys, row) = (step(number), first + number * at_once);
            let ahead = if number + lead < steps && means.exceeds_l2 {
                step(number + lead).bits
            } else {
                &[]
            };
            bars.for_each_clearing(keys, ahead, &mut |bars, position| {
                let (row, column) = (row + position / width, position % width);
                if let Some(worst) = lists.push(means, column, keys.bits[position], row) {
                    bars.raise_to(worst, column, width);
                }
            });
        }
        lists
    }

    /// `count` rows, which must follow each other in memory.
    #[inline]
    fn rows_from(&self, row: usize, count: usize) -> &[W] {
        &self.words[self.rows.step(self.first, row)..][..count * self.width]
    }
}
