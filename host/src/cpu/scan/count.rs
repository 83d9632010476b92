//! Counting the keys on either side of one key, or of two.

use std::iter::Sum;
use std::ops::AddAssign;

use fearless_simd::prelude::*;

use super::Pass;
use super::between::{Between, GROUP};
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Lane, Loader, count};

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
        self.scan(Count { key })
    }

    /// Copies the keys that are strictly between `low` and `high` to `inside`, which has room for
    /// all. The two edges are only counted, since ties can make either as long as the input.
    pub fn census(self, low: W, high: W, inside: &mut [W]) -> Census {
        self.scan(TakeCensus { low, high, inside })
    }
}

struct Count<W> {
    key: W,
}

impl<W: Lane> Pass<W> for Count<W> {
    type Output = Tally;

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) -> Tally {
        let reaches = Between { low: self.key, high: W::MAX };
        let equals = Between { low: self.key, high: self.key };
        let mut reaching = reaches.tail(load, bits).1.count_ones() as usize;
        let mut equal = equals.tail(load, bits).1.count_ones() as usize;
        for group in bits.as_chunks::<GROUP>().0 {
            reaching += reaches.mask(load, group).count_ones() as usize;
            equal += equals.mask(load, group).count_ones() as usize;
        }
        Tally { above: reaching - equal, equal }
    }
}

struct TakeCensus<'a, W> {
    low: W,
    high: W,
    inside: &'a mut [W],
}

impl<W: Lane> Pass<W> for TakeCensus<'_, W> {
    type Output = Census;

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) -> Census {
        let Self { low, high, inside } = self;
        let (lows, highs, lanes) = (load.splat(low), load.splat(high), <W::Vector<S>>::LEN);
        let (mut above, mut reach_high, mut reach_low, mut copied) = (0, 0, 0, 0);
        let mut vectors = bits.chunks_exact(lanes);
        for vector in &mut vectors {
            let keys = load.keys(vector);
            let reaches_high = keys.simd_ge(highs);
            let is_inside = keys.simd_gt(lows) & !reaches_high;
            keys.compress(is_inside).store_slice(&mut inside[copied..][..lanes]);
            above += count(keys.simd_gt(highs));
            reach_high += count(reaches_high);
            reach_low += count(keys.simd_ge(lows));
            copied += count(is_inside);
        }
        for &bits in vectors.remainder() {
            let key = load.key(bits);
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
