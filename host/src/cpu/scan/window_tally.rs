//! Counting the keys on either side of a *window*, which is a range of keys, and copying those inside.

use fearless_simd::prelude::*;

use super::{GROUP, Tally};
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, Loader, Signed, SimdWord, count, count_by_lane, reflects, total};

/// How some keys compare with the two edges of a window.
pub struct WindowTally<W> {
    pub high: Tally,
    pub low: Tally,
    /// The keys strictly between the edges. Keys on an edge are only counted, since ties can make them
    /// as many as the input.
    pub inside: Vec<W>,
}

impl<W: SimdWord> Keys<'_, W> {
    /// Compares every key with `low` and `high`. It gives up once more than `limit` are between them.
    pub fn tally_window(self, low: W, high: W, limit: usize) -> Option<WindowTally<W>> {
        self.width.run(TallyWindow { keys: self, low, high, limit })
    }
}

struct TallyWindow<'a, W> {
    keys: Keys<'a, W>,
    low: W,
    high: W,
    limit: usize,
}

/// The groups in a *round*, after which the lanes' counts are added up. Even at the narrowest width, an
/// 8-bit lane cannot overflow in so many.
pub const ROUND_GROUPS: usize = 32;

impl<W: SimdWord> Kernel for TallyWindow<'_, W> {
    type Output = Option<WindowTally<W>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<WindowTally<W>> {
        let Self { keys, low, high, limit } = self;
        let (groups, tail) = keys.bits.as_chunks::<GROUP>();
        let (mut sides, mut inside) = (Sides::default(), Vec::new());
        let mut found = [W::ZERO; (ROUND_GROUPS + 1) * GROUP];
        for groups in groups.chunks(ROUND_GROUPS) {
            let mut round = Round::new(keys.loader(simd), low, high);
            for group in groups {
                match reflects(keys.map) {
                    true => round.add::<true>(group, &mut found),
                    false => round.add::<false>(group, &mut found),
                }
            }
            sides.above_high += total::<S, W>(round.counts.above_high);
            sides.below_high += total::<S, W>(round.counts.below_high);
            sides.below_low += total::<S, W>(round.counts.below_low);
            inside.extend_from_slice(&found[..round.found]);
            if inside.len() > limit {
                return None;
            }
        }
        for key in keys.with_bits(tail).iter() {
            sides.above_high += usize::from(key > high);
            sides.below_high += usize::from(key < high);
            sides.below_low += usize::from(key < low);
            inside.extend((low < key && key < high).then_some(key));
        }

        let Sides { above_high: above, below_high, below_low } = sides;
        let (reach_high, reach_low) = (keys.len() - below_high, keys.len() - below_low);
        let above_low = if low == high { above } else { reach_high + inside.len() };
        Some(WindowTally {
            high: Tally { above, equal: reach_high - above },
            low: Tally { above: above_low, equal: reach_low - above_low },
            inside,
        })
    }
}

#[derive(Default)]
struct Sides<Count> {
    above_high: Count,
    below_high: Count,
    below_low: Count,
}

/// The counts of one round, lane by lane.
struct Round<S: Simd, W: SimdWord> {
    load: Loader<S, W>,
    low: Signed<S, W>,
    high: Signed<S, W>,
    counts: Sides<W::Vector<S>>,
    found: usize,
}

impl<S: Simd, W: SimdWord> Round<S, W> {
    #[inline(always)]
    fn new(load: Loader<S, W>, low: W, high: W) -> Self {
        let zero = load.splat(W::ZERO);
        let counts = Sides { above_high: zero, below_high: zero, below_low: zero };
        let (low, high) = (Self::signed(load.splat(low)), Self::signed(load.splat(high)));
        Self { load, low, high, counts, found: 0 }
    }

    /// Flips the top bits, since signed comparisons are one instruction at every width.
    #[inline(always)]
    fn signed(keys: W::Vector<S>) -> Signed<S, W> {
        (keys ^ W::SIGN).cast_signed()
    }

    #[inline(always)]
    fn add<const REFLECT: bool>(&mut self, group: &[W; GROUP], inside: &mut [W]) {
        let lanes = <W::Vector<S>>::LEN;
        let free: &mut [W; 2 * GROUP] = inside[self.found..].first_chunk_mut().expect("it fits");
        let mut found = 0;
        for vector in 0..GROUP / lanes {
            let keys = self.load.keys_of::<REFLECT>(&group[vector * lanes..][..lanes]);
            let signed = Self::signed(keys);
            let below_high = signed.simd_lt(self.high);
            count_by_lane::<S, W>(&mut self.counts.above_high, signed.simd_gt(self.high));
            count_by_lane::<S, W>(&mut self.counts.below_high, below_high);
            count_by_lane::<S, W>(&mut self.counts.below_low, signed.simd_lt(self.low));
            let is_inside = below_high & signed.simd_gt(self.low);
            keys.compress(is_inside).store_slice(&mut free[found % GROUP..][..lanes]);
            found += count(is_inside);
        }
        self.found += found;
    }
}
