//! A stand-in for keys that takes half the instructions.
//!
//! A value's *place* is a signed integer in the same order as its key. But the two zeros have
//! neighbouring places, and the NaNs fill one end of the range, so a key may stand for several places.
//! Inverting the magnitudes of negative floats puts the numbers in order, with NaNs at both ends. An
//! addition then wraps one end's NaNs round to the other.

use std::ops::RangeInclusive;

use drtopk_kernels::key::KeyMap;
use fearless_simd::prelude::*;

use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::{Signed, SimdWord};

#[derive(Clone, Copy)]
pub struct Places<W> {
    map: KeyMap<W>,
    /// What is XORed into a value whose top bit is set, and into any other.
    if_negative: W,
    otherwise: W,
    /// What is then added, as a signed number.
    rotation: i128,
}

impl<W: SimdWord> Places<W> {
    #[inline(always)]
    pub fn new(map: KeyMap<W>) -> Self {
        if !map.is_float() {
            let flip = map.flip ^ W::SIGN;
            return Self { map, if_negative: flip, otherwise: flip, rotation: 0 };
        }
        let nans = wide(!W::SIGN - map.infinity);
        let rotation = if map.nan_key == W::ZERO { nans } else { -nans };
        Self { map, if_negative: map.flip ^ !W::SIGN, otherwise: map.flip, rotation }
    }

    /// The places of one vector's worth of `bits`. Those of magnitudes are just their signed keys.
    #[inline(always)]
    pub fn load<S: Simd, const MAGNITUDE: bool>(self, simd: S, bits: &[W]) -> Signed<S, W> {
        let load = SignedKeys::loader(simd, self.map);
        if MAGNITUDE {
            return load.keys_of::<true>(bits).cast_signed();
        }
        let bits = <W::Vector<S>>::from_slice(simd, bits);
        let is_negative = bits.cast_signed().simd_lt(load.splat(W::ZERO).cast_signed());
        let flip = is_negative.select(load.splat(self.if_negative), load.splat(self.otherwise));
        ((bits ^ flip) + W::truncate(self.rotation as u64)).cast_signed()
    }

    /// The first and the last place of a range of `keys`. If every value is above the range the last is
    /// `None`, and if every value is below it the first is.
    pub fn of_range(self, keys: &RangeInclusive<W>) -> [Option<W>; 2] {
        let (low, high, sign) = (wide(*keys.start()), wide(*keys.end()), wide(W::SIGN));
        let first = if low == 0 { -sign } else { self.last_up_to(low - 1) + 1 };
        [first, self.last_up_to(high)]
            .map(|it| (-sign..sign).contains(&it).then(|| W::truncate(it as u64)))
    }

    /// The greatest place whose key is at most `key`, or one less than all places.
    fn last_up_to(self, key: i128) -> i128 {
        let Self { map, rotation, .. } = self;
        if !map.is_float() || map.magnitude || key == wide(W::MAX) {
            return key - wide(W::SIGN);
        }
        let (from_zero, infinity) = (key - wide(map.key(W::ZERO)), wide(map.infinity));
        (from_zero - i128::from(from_zero < 0)).clamp(-infinity - 2, infinity) + rotation
    }

    /// The key at a `place`.
    pub fn key(self, place: W) -> W {
        if self.map.magnitude {
            return place ^ W::SIGN;
        }
        let flipped = W::truncate((wide(place) - self.rotation) as u64);
        let is_negative = flipped ^ self.otherwise >= W::SIGN;
        self.map.key(flipped ^ if is_negative { self.if_negative } else { self.otherwise })
    }
}

fn wide<W: SimdWord>(word: W) -> i128 {
    word.widen().into()
}
