//! From a [`Cut`], which says only what the k-th key is, to the winners themselves.

use super::{Cut, window};
use crate::Algorithm;
use crate::cpu::keys::{KeyIndex, Keys, at_least};
use crate::cpu::list::List;
use crate::cpu::simd::SimdWord;
use crate::plan::cpu::STREAMS;
use crate::threads;

/// The threshold that leaves the best k of some keys.
pub struct Boundary<W> {
    /// Exactly k keys reach this.
    threshold: KeyIndex<W>,
    /// How many of those k each thread's part holds. It is empty if there is only one part.
    winners: Vec<usize>,
}

/// The k-th best key, and its position.
pub fn kth<W: SimdWord>(keys: Keys<W>, k: usize, selector: Algorithm) -> KeyIndex<W> {
    Boundary::at_kth(keys, k, selector).threshold
}

impl<W: SimdWord> Boundary<W> {
    /// The boundary of the best `k`. If that is all the keys, the selector does not run.
    #[inline]
    pub fn find(keys: Keys<W>, k: usize, selector: Algorithm) -> Self {
        if k < keys.len() {
            return Self::at_kth(keys, k, selector);
        }
        let parts = if keys.parts() > 1 { keys.parts() } else { 0 };
        let winners = (0..parts).map(|part| keys.part(part).len()).collect();
        Self { threshold: at_least(W::ZERO), winners }
    }

    fn at_kth(keys: Keys<W>, k: usize, selector: Algorithm) -> Self {
        if keys.parts() == 1 {
            let Cut { key, ties } = super::cut(keys, k, selector);
            let threshold = KeyIndex { key, index: keys.position(key, ties) };
            return Self { threshold, winners: Vec::new() };
        }

        let (Cut { key, mut ties }, tallies) = match selector {
            Algorithm::Auto => window::cut_and_tally(keys, k),
            named => super::with_tallies(keys, super::cut(keys, k, named)),
        };
        let (mut index, mut winners, mut missing) = (0, Vec::new(), k);
        for (part, tally) in tallies.iter().enumerate() {
            if (1..=tally.equal).contains(&ties) {
                index = keys.part(part).start + keys.slice(keys.part(part)).position(key, ties);
            }
            let own = (tally.above + ties.min(tally.equal)).min(missing);
            winners.push(own);
            (missing, ties) = (missing - own, ties.saturating_sub(tally.equal));
        }
        // The tallies add up to k, unless the input changed after the cut was found.
        winners[0] += missing;
        Self { threshold: KeyIndex { key, index }, winners }
    }

    /// Fills `out` with the winners, in index order. If `keys` are candidates, `indices` has their
    /// indices in the input. Otherwise a key's index is its position.
    #[inline]
    pub fn write_winners<I: Copy + Into<u64> + Sync>(
        self,
        keys: Keys<W>,
        indices: Option<&[I]>,
        mut out: List<W>,
    ) {
        if self.winners.is_empty() {
            out.gather(keys, 0..keys.len(), self.threshold);
            return indices.into_iter().for_each(|indices| out.look_up(indices));
        }
        let streams = if keys.exceeds_l2 && self.winners.len() >= keys.threads * STREAMS {
            STREAMS
        } else {
            1
        };
        let mut pieces = out.pieces(self.winners.iter().copied());
        threads::for_each(pieces.chunks_mut(streams).enumerate(), |(task, pieces)| {
            self.write_parts(keys, task * streams, pieces);
            if let Some(indices) = indices {
                pieces.iter_mut().for_each(|piece| piece.look_up(indices));
            }
        });
    }

    /// Fills each of `pieces` from one part, starting with part `first`. Several are read as streams.
    fn write_parts(&self, keys: Keys<W>, first: usize, pieces: &mut [List<W>]) {
        let (mut unread, mut unfilled) = (Vec::new(), Vec::new());
        let is_alone = pieces.len() == 1;
        for (piece, part) in pieces.iter_mut().zip(first..) {
            let range = keys.part(part);
            if is_alone || piece.len() == 0 || piece.len() == range.len() {
                piece.gather(keys, range, self.threshold);
            } else {
                unread.push(range);
                unfilled.push(piece.reborrow());
            }
        }
        while keys.gather_together(&mut unread, &mut unfilled, self.threshold, usize::MAX) {}
        unfilled.into_iter().filter(|rest| rest.len() > 0).for_each(|rest| rest.pad(keys, 0));
    }
}
