//! From a cut to the winners themselves.

use rayon::prelude::*;

use super::{Cut, window};
use crate::Algorithm;
use crate::cpu::keys::{Keys, Rank, at_least};
use crate::cpu::list::List;
use crate::cpu::simd::Lane;

/// Where the best k of some keys end.
pub struct Boundary<W> {
    /// Exactly k keys reach this.
    threshold: Rank<W>,
    /// How many of them each part holds, if there are several parts.
    winners: Vec<usize>,
}

/// The k-th best key, and where it stands.
pub fn kth<W: Lane>(keys: Keys<W>, k: usize, selector: Algorithm) -> Rank<W> {
    Boundary::at_kth(keys, k, selector).threshold
}

impl<W: Lane> Boundary<W> {
    /// If all the keys are taken, the selector does not run.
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
            let threshold = Rank { key, index: keys.position(key, ties) };
            return Self { threshold, winners: Vec::new() };
        }

        let (Cut { key, mut ties }, tallies) = match selector {
            Algorithm::Auto => window::cut_and_tally(keys, k),
            named => super::with_tallies(keys, super::cut(keys, k, named)),
        };
        let (mut index, mut winners) = (0, Vec::new());
        for (part, tally) in tallies.iter().enumerate() {
            if (1..=tally.equal).contains(&ties) {
                index = keys.part(part).start + keys.slice(keys.part(part)).position(key, ties);
            }
            winners.push(tally.above + ties.min(tally.equal));
            ties = ties.saturating_sub(tally.equal);
        }
        Self { threshold: Rank { key, index }, winners }
    }

    /// Fills `out` with the winners, in the order in which they stand. Their indices are their
    /// positions, or else what `indices` holds there.
    #[inline]
    pub fn write_winners(self, keys: Keys<W>, indices: Option<&[u64]>, out: List<W>) {
        let write = |range, mut out: List<W>| {
            out.gather(keys, range, self.threshold);
            indices.inspect(|indices| out.look_up(indices));
        };
        if self.winners.is_empty() {
            return write(0..keys.len(), out);
        }
        let pieces = out.pieces(self.winners.iter().copied());
        pieces.into_par_iter().enumerate().for_each(|(part, out)| write(keys.part(part), out));
    }
}
