//! Testing values against a range of keys, without working out their keys.
//!
//! Write a type's bit patterns around a circle, in order of value. Integers are so already, and
//! floats once the negative ones have their magnitudes inverted:
//!
//! ```text
//! … +NaN, −NaN, −inf, … −1, −0, +0, 1, … +inf, +NaN, −NaN …
//! ```
//!
//! The zeros are neighbours, and so are all the NaNs. So whatever the direction and the NaN rule, a
//! range of keys is one arc, and testing for it takes an addition and a comparison.
//!
//! Inverting a negative float's magnitude is a reflection: it subtracts the bits from a constant.
//! With another constant, the same instructions test a range of absolute values:
//!
//! - Subtracting a negative integer from zero gives its absolute value.
//! - Subtracting a negative float from its sign bit plus both ends of the arc reverses the arc onto
//!   itself. So the result is on the arc just if the absolute value is.
//!
//! [`Places`](crate::cpu::places::Places) uses the same circle, but needs a loop of its own for the
//! magnitudes of integers. With one reflection for all, each scan is compiled twice and not three times.

use drtopk_kernels::key::KeyMap;
use fearless_simd::prelude::*;

use super::GROUP;
use crate::cpu::simd::{Signed, SimdWord, reflects};

/// A test for the values whose keys are in a range: that is, on an arc.
#[derive(Clone, Copy)]
pub struct RangeTest<W> {
    /// Whether negative values are subtracted from `pivot` first.
    pub reflects: bool,
    pivot: W,
    /// Adding this rotates the circle until the arc starts at the least signed integer.
    rotation: W,
    /// Where the rotated arc ends.
    last: W,
}

impl<W: SimdWord> RangeTest<W> {
    /// The values with keys from `low` to `high`, both included. `None` means there are none.
    #[inline(always)]
    pub fn new(map: KeyMap<W>, low: W, high: W) -> Option<Self> {
        let (least, greatest) = if is_reversed(map) { (high, low) } else { (low, high) };
        let (first, span) = match map.is_float() {
            true => floats(map, least ^ map.flip, greatest ^ map.flip)?,
            false => ((least ^ map.flip).widen(), (high - low).widen()),
        };
        let rotation = W::truncate(W::SIGN.widen().wrapping_sub(first));
        let pivot = match (map.is_float(), map.magnitude) {
            (false, _) => W::ZERO,
            (true, false) => !W::SIGN,
            (true, true) => W::truncate(first.wrapping_mul(2).wrapping_add(span)) ^ W::SIGN,
        };
        Some(Self { reflects: reflects(map), pivot, rotation, last: W::truncate(span) ^ W::SIGN })
    }

    /// Whether any value of `group` is on the arc. That is cheaper to learn than a mask.
    #[inline(always)]
    pub fn touches<S: Simd>(self, simd: S, group: &[W; GROUP]) -> bool {
        match self.reflects {
            true => self.touches_of::<S, true>(simd, group),
            false => self.touches_of::<S, false>(simd, group),
        }
    }

    /// One bit for each value of `group` that is on the arc.
    #[inline(always)]
    pub fn mask<S: Simd>(self, simd: S, group: &[W; GROUP]) -> u64 {
        match self.reflects {
            true => self.mask_of::<S, true>(simd, group),
            false => self.mask_of::<S, false>(simd, group),
        }
    }

    /// [`touches`](Self::touches), for a loop that has asked once whether the arc reflects.
    #[inline(always)]
    pub fn touches_of<S: Simd, const REFLECT: bool>(self, simd: S, group: &[W; GROUP]) -> bool {
        let lanes = <W::Vector<S>>::LEN;
        let last = <W::Vector<S>>::splat(simd, self.last).cast_signed();
        let mut least = self.places::<S, REFLECT>(simd, &group[..lanes]);
        let mut all_outside = least.simd_gt(last);
        for vector in 1..GROUP / lanes {
            let places = self.places::<S, REFLECT>(simd, &group[vector * lanes..][..lanes]);
            (least, all_outside) = (least.min(places), all_outside & places.simd_gt(last));
        }
        // A minimum takes half the instructions, but only AVX-512 has one for 64-bit lanes.
        !if size_of::<W>() < 8 { least.simd_gt(last) } else { all_outside }.all_true()
    }

    /// [`mask`](Self::mask), for a loop that has asked once whether the arc reflects.
    #[inline(always)]
    pub fn mask_of<S: Simd, const REFLECT: bool>(self, simd: S, group: &[W; GROUP]) -> u64 {
        let lanes = <W::Vector<S>>::LEN;
        let last = <W::Vector<S>>::splat(simd, self.last).cast_signed();
        let mut outside = 0;
        for vector in 0..GROUP / lanes {
            let places = self.places::<S, REFLECT>(simd, &group[vector * lanes..][..lanes]);
            outside |= places.simd_gt(last).to_bitmask() << (vector * lanes);
        }
        !outside
    }

    /// The places of a vector of values on the rotated circle.
    #[inline(always)]
    fn places<S: Simd, const REFLECT: bool>(self, simd: S, bits: &[W]) -> Signed<S, W> {
        let bits = SimdBase::from_slice(simd, bits);
        (self.reflect::<S, REFLECT>(simd, bits) + self.rotation).cast_signed()
    }

    #[inline(always)]
    fn reflect<S: Simd, const REFLECT: bool>(self, simd: S, bits: W::Vector<S>) -> W::Vector<S> {
        if !REFLECT {
            return bits;
        }
        let zero = <W::Vector<S>>::splat(simd, W::ZERO).cast_signed();
        let pivot = <W::Vector<S>>::splat(simd, self.pivot);
        bits.cast_signed().simd_lt(zero).select(pivot - bits, bits)
    }
}

/// Whether keys fall as values rise.
#[inline(always)]
fn is_reversed<W: SimdWord>(map: KeyMap<W>) -> bool {
    map.flip.widen() % 2 == 1
}

/// The arc of the floats whose keys, in ascending order, are from `least` to `greatest`: its first
/// place, counted from +0, and the distance to its last. The NaNs join whichever end their key is at.
#[inline(always)]
fn floats<W: SimdWord>(map: KeyMap<W>, least: W, greatest: W) -> Option<(u64, u64)> {
    let (infinity, sign) = (i128::from(map.infinity.widen()), i128::from(W::SIGN.widen()));
    let (nans, nan_key) = (2 * (sign - 1 - infinity), map.nan_key ^ map.flip);
    let from_zero = |key: W| i128::from(key.widen()) - sign;
    let first = match least == W::ZERO && nan_key == W::ZERO {
        true => -infinity - 1 - nans,
        false => {
            (from_zero(least) - i128::from(least <= W::SIGN)).max(-infinity - 1).min(infinity + 1)
        }
    };
    let last = match greatest == W::MAX && nan_key == W::MAX {
        true => infinity + nans,
        false => {
            (from_zero(greatest) - i128::from(greatest < W::SIGN)).max(-infinity - 2).min(infinity)
        }
    };
    (first <= last).then_some((first as u64, (last - first) as u64))
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::{Encoding, Order};
    use fearless_simd::{Level, dispatch};

    use super::*;

    /// Eight bits have every kind of value, and few enough ranges to try them all.
    #[test]
    fn an_arc_holds_just_the_values_whose_keys_are_in_range() {
        let values: Vec<u8> = (0..=u8::MAX).collect();
        for flags in 0..24 {
            let [smallest, nan_last, magnitude] = [1, 2, 4].map(|flag| flags & flag != 0);
            let order = Order { smallest, nan_last, magnitude };
            let float = Encoding::Float { infinity: 0x78 };
            let map = KeyMap::new([Encoding::Unsigned, Encoding::Signed, float][flags / 8], order);
            for (low, high) in (0..=255).flat_map(|high| (0..=high).map(move |low| (low, high))) {
                for group in values.as_chunks::<GROUP>().0 {
                    let is_in = |&bits: &u8| u64::from((low..=high).contains(&map.key(bits)));
                    let due = group.iter().rev().fold(0, |mask, bits| mask << 1 | is_in(bits));
                    let mask = |test: RangeTest<u8>| dispatch!(Level::new(), simd => test.mask(simd, group));
                    assert_eq!(
                        RangeTest::new(map, low, high).map_or(0, mask),
                        due,
                        "{map:?} {low} {high}"
                    );
                }
            }
        }
    }
}
