//! Counting the keys on either side of one key.

use std::iter::Sum;
use std::ops::{AddAssign, ControlFlow, Range};

use fearless_simd::prelude::*;

use super::GROUP;
use crate::cpu::keys::{KeyIndex, Keys, floors};
use crate::cpu::simd::{Kernel, SimdWord, count};

/// How many keys are above a given one, and how many equal it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub above: usize,
    pub equal: usize,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.above += other.above;
        self.equal += other.equal;
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        let mut total = Self::default();
        tallies.for_each(|tally| total += tally);
        total
    }
}

impl<W: SimdWord> Keys<'_, W> {
    pub fn tally(self, key: W) -> Tally {
        self.width.run(Count { keys: self, key })
    }

    /// How many values are NaN.
    pub fn count_nans(self) -> usize {
        let (key, mut count) = (self.map.nan_key, 0);
        if self.map.is_float() {
            self.count_in_groups(0..self.len(), [key, key], &mut |_, nans| count += nans as usize);
        }
        count
    }

    /// How many elements of each whole group reach `threshold`. Those just after the threshold's
    /// index may count towards the group before their own.
    pub fn count_by_group(self, threshold: KeyIndex<W>) -> Vec<u8> {
        let mut counts = vec![0; self.len().div_ceil(GROUP)];
        for (range, floor) in floors(0..self.len(), threshold) {
            self.count_in_groups(range, [floor, W::MAX], &mut |start, count| {
                counts[start / GROUP] += count as u8;
            });
        }
        counts.truncate(self.len() / GROUP);
        counts
    }

    /// For each group in `range` that has keys from `low` to `high`, gives `visit` its start and
    /// their number.
    fn count_in_groups(
        self,
        range: Range<usize>,
        [low, high]: [W; 2],
        visit: &mut dyn FnMut(usize, u32),
    ) {
        let _ = self.slice(range.clone()).for_each_group(
            low,
            high,
            #[inline(always)]
            |matches| {
                visit(range.start + matches.start, matches.mask.count_ones());
                ControlFlow::Continue(())
            },
        );
    }
}

struct Count<'a, W> {
    keys: Keys<'a, W>,
    key: W,
}

impl<W: SimdWord> Kernel for Count<'_, W> {
    type Output = Tally;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Tally {
        let Self { keys, key } = self;
        let (load, mut tally) = (keys.loader(simd), Tally::default());
        let mut vectors = keys.bits.chunks_exact(<W::Vector<S>>::LEN);
        for vector in &mut vectors {
            let keys = load.keys(vector);
            tally.above += count(keys.simd_gt(load.splat(key)));
            tally.equal += count(keys.simd_eq(load.splat(key)));
        }
        for other in keys.with_bits(vectors.remainder()).iter() {
            tally += Tally { above: usize::from(other > key), equal: usize::from(other == key) };
        }
        tally
    }
}
