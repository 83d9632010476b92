//! The extremes of all the keys, and the maxima of columns of them.

use fearless_simd::prelude::*;

use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord};
use crate::plan::cpu::Columns;

impl<W: SimdWord> Keys<'_, W> {
    /// The least and the greatest key.
    pub fn extremes(self) -> (W, W) {
        if self.parts() == 1 {
            return self.width.run(Extremes(self));
        }
        (self.map_parts(|part| part.extremes()).into_iter())
            .fold((W::MAX, W::ZERO), |all, part| (all.0.min(part.0), all.1.max(part.1)))
    }

    /// [`extremes`](Self::extremes) on one thread, from inside a kernel.
    #[inline(always)]
    pub fn extremes_with<S: Simd>(self, simd: S) -> (W, W) {
        let (load, bits, lanes) = (self.loader(simd), self.bits, <W::Vector<S>>::LEN);
        let Some(last) = bits.len().checked_sub(lanes) else {
            return (self.iter().fold(W::MAX, W::min), self.iter().fold(W::ZERO, W::max));
        };
        let last = load.keys(&bits[last..]);
        let (mut least, mut greatest) = (last, last);
        for vector in bits.chunks_exact(lanes) {
            let keys = load.keys(vector);
            (least, greatest) = (least.min(keys), greatest.max(keys));
        }
        (least.reduce_min(), greatest.reduce_max())
    }

    /// Stacks so many evenly spread `stretches` of the input like the rows of a matrix, and writes each
    /// column's greatest key to `maxima`. A stretch is as long as `maxima`, which must be whole vectors.
    /// The stretches must fit in the input without overlapping.
    pub fn column_maxima(self, stretches: usize, maxima: &mut [W]) {
        self.width.run(ColumnMaxima { keys: self, stretches, maxima });
    }
}

struct Extremes<'a, W>(Keys<'a, W>);

impl<W: SimdWord> Kernel for Extremes<'_, W> {
    type Output = (W, W);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (W, W) {
        self.0.extremes_with(simd)
    }
}

struct ColumnMaxima<'a, W> {
    keys: Keys<'a, W>,
    stretches: usize,
    maxima: &'a mut [W],
}

impl<W: SimdWord> Kernel for ColumnMaxima<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { keys, stretches, maxima } = self;
        let (load, bits, lanes) = (keys.loader(simd), keys.bits, <W::Vector<S>>::LEN);
        // The first and the last stretch are at the ends, where sorted input has its best.
        let stride = (bits.len() - maxima.len()) / (stretches - 1).max(1);
        maxima.fill(W::ZERO);
        for first in (0..stretches).step_by(Columns::STRETCHES_AT_ONCE) {
            let mut runs = [&bits[..maxima.len()]; Columns::STRETCHES_AT_ONCE];
            for (stretch, run) in (first..).zip(&mut runs) {
                *run = &bits[stretch.min(stretches - 1) * stride..][..maxima.len()];
            }
            for (column, maxima) in maxima.chunks_exact_mut(lanes).enumerate() {
                let mut greatest = <W::Vector<S>>::from_slice(simd, maxima);
                for run in runs {
                    greatest = greatest.max(load.keys(&run[column * lanes..][..lanes]));
                }
                greatest.store_slice(maxima);
            }
        }
    }
}
