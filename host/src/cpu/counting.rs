//! Ranking a few keys by comparing each with all the others. That is quadratic, but it is all
//! vector work, with no branch to mispredict, so it is how both selecting and sorting end.

use fearless_simd::prelude::*;

use super::keys::Keys;
use super::simd::{Kernel, Lane, count_by_lane};

/// The most keys that are ranked this way. It is a whole number of vectors at every width.
pub const MAX_LEN: usize = 64;
/// Keys are compared in runs of this many, so that the loop's length is easy to predict.
pub const RUN: usize = 8;

/// For each of a vector's worth of keys, how many of the first `len` in `all` are greater. After
/// those, `all` is padded with the worst key.
#[inline(always)]
fn greater<S: Simd, W: Lane>(simd: S, own: W::Vector<S>, all: &[W], len: usize) -> W::Vector<S> {
    let mut counts = <W::Vector<S>>::splat(simd, W::ZERO);
    for run in &all.as_chunks::<RUN>().0[..len.div_ceil(RUN)] {
        for &key in run {
            count_by_lane::<S, W>(&mut counts, own.simd_lt(<W::Vector<S>>::splat(simd, key)));
        }
    }
    counts
}

/// The k-th best of the first `len` of `keys`, which padding follows to the end of a vector and of a
/// run. It is the least that fewer than k are above.
#[inline(always)]
pub fn kth<S: Simd, W: Lane>(simd: S, keys: &[W], len: usize, k: usize) -> W {
    let lanes = <W::Vector<S>>::LEN;
    let mut least = <W::Vector<S>>::splat(simd, W::MAX);
    for vector in 0..len.div_ceil(lanes) {
        let own = <W::Vector<S>>::from_slice(simd, &keys[vector * lanes..][..lanes]);
        let wins = greater::<S, W>(simd, own, keys, len).simd_lt(W::truncate(k as u64));
        least = wins.select(least.min(own), least);
    }
    least.reduce_min()
}

impl<W: Lane> Keys<'_, W> {
    /// Writes the positions of these keys, of which there are at most [`MAX_LEN`], best first.
    pub fn order(self, positions: &mut [u8; MAX_LEN]) {
        self.width.run(Order { keys: self, positions });
    }
}

struct Order<'a, W> {
    keys: Keys<'a, W>,
    positions: &'a mut [u8; MAX_LEN],
}

impl<W: Lane> Kernel for Order<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (load, bits) = (self.keys.loader(simd), self.keys.bits);
        let (len, lanes) = (bits.len(), <W::Vector<S>>::LEN);
        let (mut keys, mut counts) = ([W::ZERO; MAX_LEN], [W::ZERO; MAX_LEN]);
        load.copy_keys(bits, &mut keys);
        let vectors = keys.chunks_exact(lanes).zip(counts.chunks_exact_mut(lanes));
        for (own, counts) in vectors.take(len.div_ceil(lanes)) {
            let own = <W::Vector<S>>::from_slice(load.simd, own);
            greater::<S, W>(load.simd, own, &keys, len).store_slice(counts);
        }

        // Equal keys have one count, and take the places from there on, in the order they stand.
        let mut ties = [0_u8; MAX_LEN];
        for (position, count) in (0..).zip(&counts[..len]) {
            let count = count.widen() as usize % MAX_LEN;
            self.positions[(count + usize::from(ties[count])) % MAX_LEN] = position;
            ties[count] += 1;
        }
    }
}
