//! The greatest keys.

use fearless_simd::prelude::*;

use super::Pass;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Lane, Loader};

impl<W: Lane> Keys<'_, W> {
    /// The least and the greatest key.
    pub fn extremes(self) -> (W, W) {
        if self.parts() == 1 {
            return self.scan(Extremes);
        }
        (self.map_parts(|part| part.scan(Extremes)).into_iter())
            .fold((W::MAX, W::ZERO), |all, part| (all.0.min(part.0), all.1.max(part.1)))
    }

    /// Lays `stretches` runs of the input, evenly spread and each as long as `maxima`, one over
    /// another, and takes the greatest key in each place. They must fit, and be whole vectors.
    pub fn column_maxima(self, stretches: usize, maxima: &mut [W]) {
        self.scan(ColumnMaxima { stretches, maxima });
    }
}

struct Extremes;

impl<W: Lane> Pass<W> for Extremes {
    type Output = (W, W);

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) -> (W, W) {
        let lanes = <W::Vector<S>>::LEN;
        let Some(last) = bits.len().checked_sub(lanes) else {
            let keys = bits.iter().map(|&bits| load.key(bits));
            return (keys.clone().fold(W::MAX, W::min), keys.fold(W::ZERO, W::max));
        };
        let last = load.keys(&bits[last..]);
        let (mut least, mut greatest) = (last, last);
        for vector in bits.chunks_exact(lanes) {
            let keys = load.keys(vector);
            (least, greatest) = (least.min(keys), greatest.max(keys));
        }
        (least.reduce_min(), greatest.reduce_max())
    }
}

struct ColumnMaxima<'a, W> {
    stretches: usize,
    maxima: &'a mut [W],
}

impl<W: Lane> Pass<W> for ColumnMaxima<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) {
        let Self { stretches, maxima } = self;
        let lanes = <W::Vector<S>>::LEN;
        // The first and the last stretch are at the ends, where sorted input has its best.
        let stride = (bits.len() - maxima.len()) / (stretches - 1).max(1);
        for (column, maxima) in maxima.chunks_exact_mut(lanes).enumerate() {
            let mut greatest = load.splat(W::ZERO);
            for stretch in 0..stretches {
                let start = stretch * stride + column * lanes;
                greatest = greatest.max(load.keys(&bits[start..][..lanes]));
            }
            greatest.store_slice(maxima);
        }
    }
}
