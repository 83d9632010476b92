//! Several ranks of a long slice in one read, after Floyd and Rivest.
//!
//! ```text
//! from a sample, take for each rank a window: two elements that almost surely enclose it
//! for each tile: count the elements that are better than each window, and copy those in it
//! select each rank among the copies, and look for its index in the tile that it came from
//! ```
//!
//! Windows are bounded by (key, index), so ties do not widen them. **Fallback:** a rank that a window
//! misses, or whose window grows too full, is left to [`narrowing`](crate::narrowing).

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Mutex;

use super::wanted::Counts;
use super::window::{Contents, Window};
use crate::Entry;
use crate::axis::tiled::{Tile, Tiled};
use crate::cpu::{SimdWord, Split, Workspace};

/// What one read of a slice has found.
pub struct Findings<W> {
    pub counts: Counts,
    contents: Vec<Contents<W>>,
    /// The number of the last tile that has the worst key.
    worst_tile: Option<usize>,
}

/// What one thread has found, besides the contents of the windows.
#[derive(Default)]
struct Share<W> {
    counts: Counts,
    /// The worst key, and the last tile that has it.
    worst: Option<(Reverse<W>, usize)>,
    splits: Vec<Split<W>>,
}

impl<W: SimdWord> Findings<W> {
    pub fn read(
        workspace: &mut Workspace<W>,
        tiled: &Tiled<W>,
        windows: &[Window<W>],
        counts_nans: bool,
    ) -> Self {
        let all = Vec::from_iter(windows.iter().map(|&it| Mutex::new(Contents::new(it, tiled))));
        let start = || Share { splits: vec![Split::default(); windows.len()], ..Share::default() };
        let shares = tiled.fold(workspace, start, |_, share, tile| {
            let mut worst = W::MAX;
            for piece in pieces(tile, windows) {
                let first_index = tile.index(piece.start);
                for (split, window) in share.splits.iter_mut().zip(windows) {
                    split.range = window.keys_at(first_index);
                }
                worst = worst.min(tile.keys.slice(piece.clone()).split(&mut share.splits));
                for (split, contents) in share.splits.iter().zip(&all) {
                    contents.lock().expect("no reader panics").add(tile, piece.clone(), split);
                }
            }
            let may_have_nan = counts_nans && worst <= tile.keys.map.nan_key;
            share.counts.nans += if may_have_nan { tile.keys.count_nans() } else { 0 };
            share.counts.values += tile.keys.len();
            share.worst =
                share.worst.max((tile.keys.len() > 0).then_some((Reverse(worst), tile.number)));
        });

        let total = |count: fn(Counts) -> usize| shares.iter().map(|it| count(it.counts)).sum();
        let counts = Counts { values: total(|it| it.values), nans: total(|it| it.nans) };
        let contents = all.into_iter().flat_map(Mutex::into_inner).map(Contents::finish).collect();
        let worst = shares.iter().filter_map(|it| it.worst).max();
        Self { counts, contents, worst_tile: worst.map(|(_, number)| number) }
    }

    /// The element at a `rank` of the slice, if the read has found it.
    pub fn at_rank(
        &self,
        workspace: &Workspace<W>,
        tiled: &Tiled<W>,
        rank: usize,
    ) -> Option<Entry<W>> {
        if rank == self.counts.values && tiled.is_in_index_order() {
            return Some(
                tiled.revisit(workspace, self.worst_tile?, |it| it.entry(it.keys.worst())),
            );
        }
        self.contents.iter().find_map(|it| it.at_rank(workspace, tiled, rank))
    }
}

/// Cuts `tile` where ties with the edge of a window change sides, so that each piece compares keys alone.
fn pieces<W: SimdWord>(tile: Tile<W>, windows: &[Window<W>]) -> impl Iterator<Item = Range<usize>> {
    let edges = windows.iter().flat_map(|it| [it.best.index, it.worst.index.saturating_add(1)]);
    let (cuts, len) = (edges.map(move |index| tile.count_before(index)), tile.keys.len());
    let piece_from = move |start: usize| {
        (start < len).then(|| start..cuts.clone().filter(|&cut| cut > start).min().unwrap_or(len))
    };
    std::iter::successors(piece_from(0), move |piece| piece_from(piece.end))
}

#[cfg(test)]
mod tests {
    use super::super::sample::guess_windows;
    use super::super::wanted::Wanted;
    use super::*;
    use crate::{DType, Engine, Query};

    /// Narrowing finds whatever a window misses, so no other test would notice bad windows.
    #[test]
    fn windows_hold_their_ranks_and_little_else() {
        let (len, order) = (1 << 16, Query::smallest(0));
        let hash = |index: u32| (index.wrapping_mul(0x9E37_79B9) >> 9).wrapping_pow(3) >> 8;
        let inputs: [&dyn Fn(u32) -> u32; 4] =
            [&hash, &|index| index, &|index| hash(index) % 3, &|index| hash(index / 40)];
        let ranks = [len / 2, len / 2 + 1, len * 9 / 10, len];
        let rule = &|_, _, out: &mut [usize]| out.copy_from_slice(&ranks);
        let wanted = Wanted { order, places: ranks.len(), counts_nans: false, ranks: rule };
        for input in inputs {
            let values = Vec::from_iter((0..len as u32).map(input));
            let (tiled, mut sorted) = (Tiled::contiguous(&values), values.clone());
            sorted.sort_unstable();
            Engine::cpu().cpu.enter(order.key_map(DType::U32), 0, None, |workspace| {
                let windows = guess_windows(workspace, &tiled, 0, wanted);
                assert!(windows.len() == 2 && windows.iter().all(|it| it.expected_len < len / 4));
                let findings = Findings::read(workspace, &tiled, &windows, false);
                let found =
                    ranks.map(|rank| Some(findings.at_rank(workspace, &tiled, rank)?.value));
                assert_eq!(found, ranks.map(|rank| Some(sorted[rank - 1])));
            });
        }
    }
}
