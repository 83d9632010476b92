//! Ranking a few keys by comparing each with all the others. That is quadratic, but it is all
//! vector work, with no branch to mispredict, so it suits up to [`COUNTING_LEN`] keys.

use fearless_simd::prelude::*;

use super::keys::Keys;
use super::scan::GROUP;
use super::signed::{RUN, SignedKeys};
use super::simd::{Kernel, Signed, SimdWord, count_by_lane};
use crate::plan::cpu::COUNTING_LEN;

impl<S: Simd, W: SimdWord> SignedKeys<'_, S, W> {
    /// For each lane of `own`, how many of these keys are greater.
    #[inline(always)]
    fn greater(&self, own: Signed<S, W>) -> W::Vector<S> {
        let mut counts = <W::Vector<S>>::splat(self.simd, W::ZERO);
        for run in &self.words.as_chunks::<RUN>().0[..self.len.div_ceil(RUN)] {
            for &word in run {
                let other = <W::Vector<S>>::splat(self.simd, word).cast_signed();
                count_by_lane::<S, W>(&mut counts, other.simd_gt(own));
            }
        }
        counts
    }

    /// The k-th best of at most 64 keys: the least key that has fewer than k above it.
    #[inline(always)]
    pub fn kth_by_counting(&self, k: usize) -> W {
        let k = <W::Vector<S>>::splat(self.simd, W::truncate(k as u64)).cast_signed();
        let mut least = <W::Vector<S>>::splat(self.simd, W::MAX);
        for vector in self.vectors() {
            let own = self.load(vector);
            let wins = self.greater(own).cast_signed().simd_lt(k);
            least = wins.select(least.min(Self::words_of(own) ^ W::SIGN), least);
        }
        least.reduce_min()
    }
}

impl<W: SimdWord> Keys<'_, W> {
    /// Writes the positions of these keys, of which there are at most [`COUNTING_LEN`], best first.
    pub fn order(self, positions: &mut [u8; COUNTING_LEN]) {
        self.width.run(RankByCounting { keys: self, positions });
    }
}

struct RankByCounting<'a, W> {
    keys: Keys<'a, W>,
    positions: &'a mut [u8; COUNTING_LEN],
}

impl<W: SimdWord> Kernel for RankByCounting<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (buffer, ranks) = (&mut [W::ZERO; COUNTING_LEN + GROUP], &mut [W::ZERO; GROUP]);
        let keys = SignedKeys::copy(simd, self.keys, buffer);
        for (own, ranks) in keys.vectors().zip(ranks.chunks_exact_mut(<W::Vector<S>>::LEN)) {
            keys.greater(keys.load(own)).store_slice(ranks);
        }

        let (ranks, mut sum) = (&ranks[..keys.len], 0);
        for (position, &rank) in ranks.iter().enumerate() {
            self.positions[rank.widen() as usize % COUNTING_LEN] = position as u8;
            sum += rank.widen() as usize;
        }
        // Each pair of unequal keys adds one to the sum, so a sum below n(n − 1)/2 means ties.
        if 2 * sum + keys.len < keys.len * keys.len {
            order_with_ties(ranks, self.positions);
        }
    }
}

/// Writes the positions in order of rank. Equal keys share a rank, and take the places from that
/// rank on, in index order.
fn order_with_ties<W: SimdWord>(ranks: &[W], positions: &mut [u8; COUNTING_LEN]) {
    let mut ties = [0_u8; COUNTING_LEN];
    for (position, &rank) in ranks.iter().enumerate() {
        let rank = rank.widen() as usize % COUNTING_LEN;
        positions[(rank + usize::from(ties[rank])) % COUNTING_LEN] = position as u8;
        ties[rank] += 1;
    }
}
