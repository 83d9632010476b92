//! Two elements that a pair of scans finds faster than a selection would: the one that ranks next after
//! a known element, and the worst of all.

use fearless_simd::prelude::*;

use crate::cpu::keys::{KeyIndex, Keys};
use crate::cpu::simd::{Kernel, SimdWord};

impl<W: SimdWord> Keys<'_, W> {
    /// The position of the element that ranks just after the one at `position`, which is not the worst.
    pub fn next_after(self, position: usize) -> usize {
        let last = KeyIndex { key: self.map.key(self.bits[position]), index: position };
        self.width.run(NextAfter { keys: self, last })
    }

    /// The position of the worst element, of which there must be one.
    pub fn worst(self) -> usize {
        self.width.run(Worst(self))
    }

    /// The start and the keys of each vector. The last may overlap the one before it. If there is less
    /// than a vector, the last value fills it.
    #[inline(always)]
    fn vector<S: Simd>(self, simd: S, number: usize) -> (usize, W::Vector<S>) {
        let (load, lanes) = (self.loader(simd), <W::Vector<S>>::LEN);
        let Some(last) = self.len().checked_sub(lanes) else {
            let mut padded = load.splat(self.bits[self.len() - 1]);
            padded.as_mut_slice()[..self.len()].copy_from_slice(self.bits);
            return (0, load.keys(padded.as_slice()));
        };
        let start = last.min(number * lanes);
        (start, load.keys(&self.bits[start..][..lanes]))
    }
}

struct NextAfter<'a, W> {
    keys: Keys<'a, W>,
    last: KeyIndex<W>,
}

impl<W: SimdWord> Kernel for NextAfter<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { keys, last } = self;
        let vectors = keys.len().div_ceil(<W::Vector<S>>::LEN);
        // Subtracting wraps the worse keys round to the top, so the greatest difference is the next key's.
        let mut greatest = <W::Vector<S>>::splat(simd, W::ZERO);
        for number in 0..vectors {
            let (start, vector) = keys.vector(simd, number);
            let passed = (last.index + 1).saturating_sub(start).min(64) as u32;
            let ties = vector.simd_eq(last.key).to_bitmask();
            if ties != 0 && ties.unbounded_shr(passed) != 0 {
                let lane = passed + (ties >> passed).trailing_zeros();
                return (start + lane as usize).min(keys.len() - 1);
            }
            greatest = greatest.max(vector - last.key);
        }
        let next = W::truncate(greatest.reduce_max().widen().wrapping_add(last.key.widen()));
        for number in 0..vectors {
            let (start, vector) = keys.vector(simd, number);
            let matches = vector.simd_eq(next).to_bitmask();
            if matches != 0 {
                return start + matches.trailing_zeros() as usize;
            }
        }
        // The input has changed.
        0
    }
}

struct Worst<'a, W>(Keys<'a, W>);

impl<W: SimdWord> Kernel for Worst<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let (keys, mut least) = (self.0, <W::Vector<S>>::splat(simd, W::MAX));
        let vectors = keys.len().div_ceil(<W::Vector<S>>::LEN);
        for number in 0..vectors {
            least = least.min(keys.vector(simd, number).1);
        }
        let least = least.reduce_min();
        for number in (0..vectors).rev() {
            let (start, vector) = keys.vector(simd, number);
            if let Some(lane) = vector.simd_eq(least).to_bitmask().checked_ilog2() {
                return (start + lane as usize).min(keys.len() - 1);
            }
        }
        // The input has changed.
        0
    }
}
