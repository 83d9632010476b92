//! Several ranks of a long slice in one read, after Floyd and Rivest.
//!
//! ```text
//! from a sample, take for each rank a window: two elements that almost surely enclose it
//! for each tile, while it is in the cache, and each window:
//!     count the elements that are better than the window, and copy those in it
//! select each rank among the copies
//! ```
//!
//! Windows are bounded by (key, index), so ties do not widen them. A rank that a window misses, or
//! whose window grows too full, is left to `narrowing`.

use std::sync::atomic::AtomicUsize;

use drtopk_kernels::key::KeyIndex;

use super::wanted::{Counts, Wanted};
use crate::Entry;
use crate::axis::batches::take;
use crate::axis::tiled::{Tile, Tiled};
use crate::cpu::{SimdWord, Workspace};
use crate::plan::axis as tuning;
use crate::plan::share;

/// The elements from `best` to `worst`, both included.
pub struct Window<W> {
    best: KeyIndex<W>,
    worst: KeyIndex<W>,
    /// More than an honest sample leaves in it.
    limit: usize,
}

/// Consecutive elements of a slice's order, in any arrangement.
#[derive(Clone, Default)]
pub struct Contents<W> {
    /// How many elements are better than all of these.
    before: usize,
    words: Vec<W>,
    indices: Vec<u64>,
    /// If so, some elements are missing.
    has_overflowed: bool,
}

/// Windows, best first and disjoint, for the ranks of the slice with this `number`.
pub fn guess<W: SimdWord>(
    workspace: &mut Workspace<W>,
    tiled: &Tiled<W>,
    number: usize,
    wanted: Wanted,
) -> Vec<Window<W>> {
    let Some(draws) = tuning::draws_for_ranks(tiled.len, wanted.places) else { return Vec::new() };
    let sample = draw(workspace, tiled, draws);
    let scaled = |count: usize| (count as u128 * tiled.len as u128 / draws as u128) as usize;
    let nans = if wanted.counts_nans { workspace.copied(&sample.words).count_nans() } else { 0 };
    let mut ranks = vec![0; wanted.places];
    let estimate = Counts { values: scaled(sample.words.len()), nans: scaled(nans) };
    (wanted.ranks)(number, estimate, &mut ranks);
    ranks.retain(|&rank| rank > 0);
    ranks.sort_unstable();

    let mut spans: Vec<(usize, usize)> = Vec::new();
    for rank in ranks {
        let (first, last) = tuning::ranks_in_sample(tiled.len, draws, rank);
        let first = first.min(sample.words.len());
        match spans.last_mut() {
            Some((_, end)) if first <= *end => *end = last.max(*end),
            _ => spans.push((first, last)),
        }
    }
    let map = workspace.map();
    let edge = |rank, otherwise| {
        let entry = sample.at_rank(workspace, rank);
        entry.map_or(otherwise, |it| KeyIndex { key: map.key(it.value), index: it.index })
    };
    let window = |(first, last)| Window {
        best: edge(first, KeyIndex { key: W::MAX, index: 0 }),
        worst: edge(last, KeyIndex { key: W::ZERO, index: u64::MAX }),
        limit: scaled(tuning::window_limit(last - first)),
    };
    spans.into_iter().map(window).collect()
}

fn draw<W: SimdWord>(workspace: &mut Workspace<W>, tiled: &Tiled<W>, draws: usize) -> Contents<W> {
    let (parts, next) = (workspace.threads(), AtomicUsize::new(0));
    let shares = workspace.on_each_thread(parts, &|_| {
        let mut sample = Contents::default();
        while let Some(part) = take(&next, parts) {
            sample.extend(share(draws, parts, part).filter_map(|draw| tiled.draw(draws, draw)));
        }
        sample
    });
    shares.into_iter().reduce(Contents::join).unwrap_or_default()
}

/// Reads the slice once, and returns its counts and what is in each of `windows`.
pub fn read<W: SimdWord>(
    workspace: &mut Workspace<W>,
    tiled: &Tiled<W>,
    windows: &[Window<W>],
    counts_nans: bool,
) -> (Counts, Vec<Contents<W>>) {
    let start = || (Counts::default(), vec![Contents::default(); windows.len()], Vec::new());
    let shares = tiled.fold(workspace, start, |_, (counts, contents, positions), tile| {
        for (window, contents) in windows.iter().zip(contents).filter(|it| !it.1.has_overflowed) {
            window.read(tile, positions, contents);
        }
        counts.values += tile.keys.len();
        counts.nans += if counts_nans { tile.keys.count_nans() } else { 0 };
    });
    let shares = shares.into_iter().map(|(counts, contents, _)| (counts, contents));
    let total = shares.reduce(|(left, ours), (right, theirs)| {
        let counts = Counts { values: left.values + right.values, nans: left.nans + right.nans };
        (counts, ours.into_iter().zip(theirs).map(|(ours, theirs)| ours.join(theirs)).collect())
    });
    total.unwrap_or_default()
}

impl<W: SimdWord> Window<W> {
    /// Cuts `tile` where ties with an edge change sides, so that each piece compares keys alone.
    fn read(&self, tile: Tile<W>, positions: &mut Vec<usize>, contents: &mut Contents<W>) {
        let Self { best, worst, limit } = *self;
        let from_best = tile.count_before(best.index);
        let to_worst = tile.count_before(worst.index.saturating_add(1));
        let cuts = [0, from_best.min(to_worst), from_best.max(to_worst), tile.keys.len()];
        for piece in cuts.windows(2).map(|ends| ends[0]..ends[1]).filter(|it| !it.is_empty()) {
            let (start, keys) = (piece.start, tile.keys.slice(piece));
            if start < from_best && best.key == W::ZERO {
                contents.before += keys.len();
                continue;
            }
            let high = best.key - W::truncate((start < from_best).into());
            let low = if start < to_worst { Some(worst.key) } else { worst.key.successor() };
            positions.clear();
            contents.before += match low.filter(|&low| low <= high) {
                Some(low) => keys.split(low, high, positions),
                None => keys.tally(high).above,
            };
            let entry = |&at: &usize| Entry { value: keys.bits[at], index: tile.index(start + at) };
            contents.extend(positions.iter().map(entry));
        }
        if contents.words.len() > limit {
            *contents = Contents { has_overflowed: true, ..Contents::default() };
        }
    }
}

impl<W: SimdWord> Contents<W> {
    /// The element at a `rank` of the slice, if it is among these.
    pub fn at_rank(&self, workspace: &Workspace<W>, rank: usize) -> Option<Entry<W>> {
        let rank = rank.checked_sub(self.before).filter(|it| (1..=self.words.len()).contains(it));
        let (rank, keys) = (rank.filter(|_| !self.has_overflowed)?, workspace.copied(&self.words));
        let (key, mut ties) = (keys.kth_key(rank), Vec::new());
        let above = keys.split(key, key, &mut ties);
        let position = nth_by_index(&mut ties, &self.indices, rank - above - 1);
        Some(Entry { value: self.words[position], index: self.indices[position] })
    }

    fn extend(&mut self, entries: impl Iterator<Item = Entry<W>>) {
        for Entry { value, index } in entries {
            self.words.push(value);
            self.indices.push(index);
        }
    }

    fn join(mut self, other: Self) -> Self {
        self.before += other.before;
        self.words.extend(other.words);
        self.indices.extend(other.indices);
        self.has_overflowed |= other.has_overflowed;
        self
    }
}

/// The one of `positions` that has the `nth` lowest of their `indices`, counting from 0.
fn nth_by_index(positions: &mut [usize], indices: &[u64], nth: usize) -> usize {
    *positions.select_nth_unstable_by_key(nth, |&position| indices[position]).1
}
