//! Counting the keys on either side of one key.

use std::iter::Sum;
use std::ops::AddAssign;

use fearless_simd::prelude::*;

use crate::cpu::keys::Keys;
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
