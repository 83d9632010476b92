//! Counting the keys on either side of one key, or of two.

use std::iter::Sum;
use std::ops::AddAssign;

use fearless_simd::prelude::*;

use super::GROUP;
use crate::cpu::hints::read_ahead;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, Lane, count};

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

/// How the keys lie about a window.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub high: Tally,
    pub low: Tally,
    /// How many are strictly between the two.
    pub inside: usize,
}

impl<W: Lane> Keys<'_, W> {
    pub fn tally(self, key: W) -> Tally {
        self.width.run(Count { keys: self, key })
    }

    /// Copies the keys that are strictly between `low` and `high` to `inside`, which has room for
    /// all. The two edges are only counted, since ties can make either as long as the input.
    pub fn census(self, low: W, high: W, inside: &mut [W]) -> Census {
        self.width.run(TakeCensus { keys: self, low, high, inside })
    }
}

struct Count<'a, W> {
    keys: Keys<'a, W>,
    key: W,
}

impl<W: Lane> Kernel for Count<'_, W> {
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

struct TakeCensus<'a, W> {
    keys: Keys<'a, W>,
    low: W,
    high: W,
    inside: &'a mut [W],
}

impl<W: Lane> Kernel for TakeCensus<'_, W> {
    type Output = Census;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Census {
        let Self { keys, low, high, inside } = self;
        let (load, lanes) = (keys.loader(simd), <W::Vector<S>>::LEN);
        let (lows, highs) = (load.splat(low), load.splat(high));
        let (mut above, mut reach_high, mut reach_low, mut copied) = (0, 0, 0, 0);
        let (groups, rest) = keys.bits.as_chunks::<GROUP>();
        for group in groups {
            if keys.is_far {
                read_ahead(group);
            }
            for vector in group.chunks_exact(lanes) {
                let keys = load.keys(vector);
                let reaches_high = keys.simd_ge(highs);
                let is_inside = keys.simd_gt(lows) & !reaches_high;
                keys.compress(is_inside).store_slice(&mut inside[copied..][..lanes]);
                above += count(keys.simd_gt(highs));
                reach_high += count(reaches_high);
                reach_low += count(keys.simd_ge(lows));
                copied += count(is_inside);
            }
        }
        for key in keys.with_bits(rest).iter() {
            inside[copied] = key;
            above += usize::from(key > high);
            reach_high += usize::from(key >= high);
            reach_low += usize::from(key >= low);
            copied += usize::from(low < key && key < high);
        }
        let above_low = if low == high { above } else { reach_high + copied };
        Census {
            high: Tally { above, equal: reach_high - above },
            low: Tally { above: above_low, equal: reach_low - above_low },
            inside: copied,
        }
    }
}
