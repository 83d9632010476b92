//! Guessing the windows of a long slice from a sample.
//!
//! A draw takes a few neighbouring elements, since they cost one cache miss between them. How much
//! they tell depends on how alike neighbours are, so the sample's error is measured and not assumed:
//! it is small for sorted or independent values, and larger for an image or a random walk.

use drtopk_kernels::key::KeyIndex;

use super::wanted::{Counts, Wanted};
use super::window::Window;
use crate::axis::tiled::Tiled;
use crate::cpu::{Keys, SimdWord, Workspace, sample};
use crate::plan::ranks::{self as tuning, DRAW_LEN, DRAWS_AT_ONCE};
use crate::threads;

/// Runs of a slice's elements from evenly spread places, in index order and without their nulls.
struct Sample<W> {
    words: Vec<W>,
    /// How many words each draw gave.
    lens: Vec<u8>,
    slice_len: usize,
}

/// Windows, best first and disjoint, for the ranks of the slice with this `number`.
pub fn guess_windows<W: SimdWord>(
    workspace: &Workspace<W>,
    tiled: &Tiled<W>,
    number: usize,
    wanted: Wanted,
) -> Vec<Window<W>> {
    let Some(draws) = tuning::draws(tiled.len, wanted.places) else { return Vec::new() };
    let sample = Sample::draw(tiled, draws, workspace.threads());
    let keys = workspace.copied(&sample.words).on_one_thread();
    let scale = tiled.len as f64 / (draws * DRAW_LEN) as f64;
    let scaled = |count: usize| (count as f64 * scale).round() as usize;

    let nans = if wanted.counts_nans { keys.count_nans() } else { 0 };
    let mut ranks = vec![0; wanted.places];
    (wanted.ranks)(number, Counts { values: scaled(keys.len()), nans: scaled(nans) }, &mut ranks);
    // The read finds the worst element without a window, but the last number only if there is no NaN.
    let is_worst = |rank| rank == tiled.len && !wanted.counts_nans && tiled.is_in_index_order();
    ranks.retain(|&rank| rank > 0 && !is_worst(rank) && keys.len() > 0);
    ranks
        .iter_mut()
        .for_each(|rank| *rank = ((*rank as f64 / scale) as usize).clamp(1, keys.len()));
    ranks.sort_unstable();
    ranks.dedup_by(|later, earlier| *later <= *earlier + 1);

    let margins = map(workspace, &ranks, |&rank| tuning::margin(sample.variance(keys, rank)));
    let mut spans = Vec::from_iter(
        ranks
            .iter()
            .zip(margins)
            .map(|(rank, margin)| [rank.saturating_sub(margin), rank + margin]),
    );
    spans.sort_unstable();
    spans.dedup_by(|[first, last], [_, end]| {
        let overlaps = first <= end;
        *end = if overlaps { *last.max(end) } else { *end };
        overlaps
    });
    let edges = map(workspace, spans.as_flattened(), |&rank| sample.at_rank(keys, rank));
    let window = |(&[best, worst], [first, last]): (&[Option<_>; 2], [usize; 2])| Window {
        best: best.unwrap_or(KeyIndex { key: W::MAX, index: 0 }),
        worst: worst.unwrap_or(KeyIndex { key: W::ZERO, index: u64::MAX }),
        expected_len: scaled(last - first),
    };
    edges.as_chunks().0.iter().zip(spans).map(window).collect()
}

/// The results of `work` on each of `items`, from the workspace's threads.
pub fn map<W: SimdWord, T: Sync, R: Send>(
    workspace: &Workspace<W>,
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    match workspace.threads() {
        1 => items.iter().map(work).collect(),
        _ => threads::map(items.iter(), work),
    }
}

impl<W: SimdWord> Sample<W> {
    fn draw(tiled: &Tiled<W>, draws: usize, threads: usize) -> Self {
        let (mut runs, mut lens) = (vec![[W::ZERO; DRAW_LEN]; draws], vec![0; draws]);
        let batches =
            runs.chunks_mut(DRAWS_AT_ONCE).zip(lens.chunks_mut(DRAWS_AT_ONCE)).enumerate();
        let read =
            |(batch, (runs, lens))| read_draws(tiled, draws, batch * DRAWS_AT_ONCE, runs, lens);
        if threads > 1 {
            threads::for_each(batches, read)
        } else {
            batches.for_each(read)
        }

        let (mut words, mut kept) = (runs.into_flattened(), 0);
        for (start, &len) in (0..).step_by(DRAW_LEN).zip(&lens) {
            if start > kept {
                words.copy_within(start..start + DRAW_LEN, kept);
            }
            kept += usize::from(len);
        }
        words.truncate(kept);
        Self { words, lens, slice_len: tiled.len }
    }

    /// The element at `rank` of the sample, if it has one. Nulls may make its index a little too low,
    /// which does an edge no harm.
    fn at_rank(&self, keys: Keys<W>, rank: usize) -> Option<KeyIndex<W>> {
        let found = (1..=keys.len()).contains(&rank).then(|| keys.kth(rank))?;
        let (mut draw, mut position) = (0, found.index);
        while position >= usize::from(self.lens[draw]) {
            (draw, position) = (draw + 1, position - usize::from(self.lens[draw]));
        }
        let index = first_index(self.slice_len, self.lens.len(), draw) + position;
        Some(KeyIndex { key: found.key, index: index as u64 })
    }

    /// How much the number of sampled elements that beat the one at `rank` varies between samples.
    fn variance(&self, keys: Keys<W>, rank: usize) -> f64 {
        let (from_nulls, share) = (variance_of_sum(&self.lens), rank as f64 / keys.len() as f64);
        // Near an end, the count is too small to measure its variance. Take the most that it could be.
        let to_end = rank.min(keys.len() + 1 - rank);
        let from_values = match to_end < tuning::MIN_MEASURED_COUNT {
            true => (to_end * DRAW_LEN) as f64,
            false => variance_of_sum(&keys.count_by_group(keys.kth(rank))),
        };
        from_values + share * share * from_nulls
    }
}

/// Fills `runs` and `lens` with consecutive draws, from number `first` of `draws`.
fn read_draws<W: SimdWord>(
    tiled: &Tiled<W>,
    draws: usize,
    first: usize,
    runs: &mut [[W; DRAW_LEN]],
    lens: &mut [u8],
) {
    let starts = (first..first + runs.len()).map(|draw| first_index(tiled.len, draws, draw));
    let places = Vec::from_iter(starts.map(|start| (start, tiled.borrow_at(start))));
    for ((run, len), (start, whole)) in runs.iter_mut().zip(lens).zip(places) {
        if let Some(whole) = whole {
            (*run, *len) = (*whole, DRAW_LEN as u8);
            continue;
        }
        for word in (start..start + DRAW_LEN).filter_map(|index| tiled.get(index)) {
            (run[usize::from(*len)], *len) = (word, *len + 1);
        }
    }
}

fn first_index(slice_len: usize, draws: usize, draw: usize) -> usize {
    sample::index(slice_len / DRAW_LEN, draws, draw) * DRAW_LEN
}

/// Estimates the variance of the sum of independent `counts` from the differences between neighbours,
/// which a slow trend does not inflate.
fn variance_of_sum(counts: &[u8]) -> f64 {
    let squares = counts.windows(2).map(|pair| u64::from(pair[0].abs_diff(pair[1])).pow(2));
    squares.sum::<u64>() as f64 / 2.0
}
