//! The best few of each column of a matrix, in one read and with no transposition.
//!
//! ```text
//! each column has a bar: the key of its k-th best so far
//! for each row: compare it with the bars, a vector at a time
//!     give what clears its bar to that column's merge, which may raise the bar
//! ```
//!
//! In random order, about 2k ln(rows / k) elements of a column clear its bar. In the worst case, a rising
//! column, all would, at a constant cost each; starting the bar from the last k rows prevents that.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use drtopk_kernels::key::KeyMap;

use super::batches::take;
use super::reader::{Reader, Strided};
use super::writer::write_best;
use crate::cpu::{List, SimdWord, Workspace};
use crate::merge::Merge;
use crate::plan::{Method, Plan, axis as tuning, share};
use crate::view::Axis;
use crate::{Entry, Query};

/// Slices whose neighbours lie beside them in memory, as the columns of a matrix in C order do.
pub struct Columns<'a, W> {
    words: &'a [W],
    strided: &'a Strided,
    query: Query,
}

/// Some adjacent columns.
struct Band<'a, W> {
    words: &'a [W],
    map: KeyMap<W>,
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
        let (Strided { starts, along: rows }, Query { k, sorted, .. }) = (self.strided, self.query);
        while !batch.is_empty() {
            let width = batch.len().min(starts.run.len - batch.start % starts.run.len);
            let (map, first) = (workspace.map(), starts.offset(batch.start));
            let band = Band { words: self.words, map, first, width, rows: *rows, k };
            for best in band.select(workspace) {
                write_best(best, sorted, out.split_off(k));
            }
            workspace.count_input(width * rows.len);
            batch.start += width;
        }
    }
}

impl<W: SimdWord> Band<'_, W> {
    /// The best k of each column. The threads share the rows.
    fn select(&self, workspace: &mut Workspace<W>) -> Vec<Merge<KeyMap<W>>> {
        let (parts, next) = (workspace.threads().min(self.rows.len / self.k), AtomicUsize::new(0));
        let mut shares = workspace.on_each_thread(parts, &|workspace| {
            let mut best = vec![Merge::new(self.map, self.k); self.width];
            while let Some(part) = take(&next, parts) {
                self.scan(workspace, share(self.rows.len, parts, part), &mut best);
            }
            best
        });
        let mut total = shares.swap_remove(0);
        for share in shares {
            total.iter_mut().zip(share).for_each(|(total, share)| total.absorb(share));
        }
        total
    }

    /// Offers k or more `rows` to each column's merge. They come after all that it has seen.
    fn scan(&self, workspace: &Workspace<W>, rows: Range<usize>, best: &mut [Merge<KeyMap<W>>]) {
        let Self { width, k, .. } = *self;
        // Narrow rows that follow each other in memory are compared several at a time.
        let is_dense = self.rows.stride == width as isize;
        let at_once = if is_dense { tuning::rows_at_once(width) } else { 1 };
        let compared = rows.start + k..rows.end - (rows.len() - k) % at_once;
        self.offer_all(rows.start..compared.start, best);
        self.offer_some(workspace, compared.clone(), at_once, best);
        self.offer_all(compared.end..rows.end, best);
    }

    fn offer_all(&self, rows: Range<usize>, best: &mut [Merge<KeyMap<W>>]) {
        for row in rows {
            for (best, &value) in best.iter_mut().zip(self.rows_from(row, 1)) {
                best.add(Entry { value, index: row as u64 });
            }
        }
    }

    /// Offers what clears the bars in `rows`, which follow the k or more that `best` has seen.
    fn offer_some(
        &self,
        workspace: &Workspace<W>,
        rows: Range<usize>,
        at_once: usize,
        best: &mut [Merge<KeyMap<W>>],
    ) {
        let Self { map, width, k, .. } = *self;
        let kth_key =
            |best: &Merge<KeyMap<W>>| best.threshold().map_or(W::ZERO, |it| map.key(it.value));
        // The last k rows all reach their own least key, so nothing below that can win.
        let mut least = vec![W::MAX; width];
        for row in rows.end - k..rows.end {
            let keys = workspace.in_place(self.rows_from(row, 1)).iter();
            least.iter_mut().zip(keys).for_each(|(least, key)| *least = key.min(*least));
        }
        let below = |key: W| key.max(W::truncate(1)) - W::truncate(1);
        let bars = best.iter().zip(least).map(|(best, least)| kth_key(best).max(below(least)));
        let mut bars = Vec::from_iter(bars).repeat(at_once);

        for row in rows.step_by(at_once) {
            let keys = workspace.in_place(self.rows_from(row, at_once));
            keys.for_each_above(&mut bars, &mut |bars, position| {
                let (index, column) = ((row + position / width) as u64, position % width);
                best[column].add(Entry { value: keys.bits[position], index });
                let bar = kth_key(&best[column]);
                if bar > bars[column] {
                    bars[column..].iter_mut().step_by(width).for_each(|it| *it = bar);
                }
            });
        }
    }

    /// `count` rows, which must follow each other in memory.
    #[inline]
    fn rows_from(&self, row: usize, count: usize) -> &[W] {
        &self.words[self.rows.step(self.first, row)..][..count * self.width]
    }
}
