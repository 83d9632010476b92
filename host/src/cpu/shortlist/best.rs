//! The best single element of a short input, in two reads with no branch on the values.

use fearless_simd::prelude::*;

use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord};

/// Finds the position of the best key. There must be at least a group of them.
pub struct Best<'a, W>(pub Keys<'a, W>);

impl<W: SimdWord> Kernel for Best<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let (load, bits, lanes) = (self.0.loader(simd), self.0.bits, <W::Vector<S>>::LEN);
        let (last, vectors) = (bits.len() - lanes, bits.chunks_exact(lanes));
        let last_keys = load.keys(&bits[last..]);
        let mut greatest = last_keys;
        for vector in vectors.clone() {
            greatest = greatest.max(load.keys(vector));
        }
        let best = greatest.reduce_max();
        let mut first = (last, last_keys.simd_eq(best).to_bitmask());
        for (number, vector) in vectors.enumerate().rev() {
            let mask = load.keys(vector).simd_eq(best).to_bitmask();
            first = std::hint::select_unpredictable(mask != 0, (number * lanes, mask), first);
        }
        // The mask is empty if the input changed between the two reads.
        first.0 + first.1.trailing_zeros() as usize % lanes
    }
}
