//! A [`KeyMap`] as kernels apply it: to values in the top bits of a register, with no branch on
//! their type.

use core::array;

use crate::key::{KeyMap, Word};
use crate::uint::Uint;

/// Gives the keys of a [`KeyMap`], in the top bits of a `K`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct KeyFormula<K> {
    /// Greater bits are negated: those of a negative float, or of a negative integer whose
    /// magnitude counts.
    last_unnegated: K,
    /// Set in all other values: the top bit for floats, to lift them above the negative ones.
    lift: K,
    /// As in [`KeyMap`].
    pub(crate) flip: K,
    /// A greater magnitude is a NaN. For integers, none is greater.
    pub(crate) infinity: K,
    /// As in [`KeyMap`].
    pub(crate) nan_key: K,
}

impl KeyFormula<u64> {
    /// The formula that agrees with `map`.
    pub fn new<W: Word>(map: KeyMap<W>) -> Self {
        let to_top = |word: W| word.widen() << (u64::BITS - W::WIDTH);
        let negates = map.is_float() != map.magnitude;
        Self {
            last_unnegated: if negates { u64::MAX >> 1 } else { u64::MAX },
            lift: if map.is_float() { 1 << 63 } else { 0 },
            flip: to_top(map.flip),
            infinity: if map.is_float() { to_top(map.infinity) } else { u64::MAX },
            nan_key: to_top(map.nan_key),
        }
    }

    /// The same formula, for a register that may be narrower.
    #[inline(always)]
    pub fn in_register<K: Uint>(self) -> KeyFormula<K> {
        KeyFormula {
            last_unnegated: K::from_high(self.last_unnegated),
            lift: K::from_high(self.lift),
            flip: K::from_high(self.flip),
            infinity: K::from_high(self.infinity),
            nan_key: K::from_high(self.nan_key),
        }
    }
}

impl<K: Uint> KeyFormula<K> {
    /// The keys of the values with these bits. Integers ranked by value take one instruction each.
    #[inline(always)]
    pub fn keys<const N: usize>(self, values: [K; N]) -> [K; N] {
        if !(self.is_float() | self.is_by_magnitude()) {
            return values.map(|bits| bits ^ self.flip);
        }
        let is_nan = values.map(|bits| bits & !K::SIGN).map(|magnitude| magnitude > self.infinity);
        let is_negated = values.map(|bits| bits > self.last_unnegated);
        let (negated, lifted) =
            (values.map(|bits| K::ZERO.wrapping_sub(bits)), values.map(|bits| bits | self.lift));
        let ascending: [K; N] =
            array::from_fn(|at| if is_negated[at] { negated[at] } else { lifted[at] });
        let keys = ascending.map(|ascending| ascending ^ self.flip);
        array::from_fn(|at| if is_nan[at] { self.nan_key } else { keys[at] })
    }

    /// The bits that have this key, or `None` if several values share it.
    #[inline(always)]
    pub fn bits(self, key: K) -> Option<K> {
        let ascending = key ^ self.flip;
        let is_zero_or_nan = self.is_float() & ((ascending == K::SIGN) | (key == self.nan_key));
        let bits = if ascending < self.lift {
            K::ZERO.wrapping_sub(ascending)
        } else {
            ascending ^ self.lift
        };
        (!(is_zero_or_nan | self.is_by_magnitude())).then_some(bits)
    }

    #[inline(always)]
    pub(crate) fn is_float(self) -> bool {
        self.lift != K::ZERO
    }

    #[inline(always)]
    pub(crate) fn is_by_magnitude(self) -> bool {
        self.is_float() == (self.last_unnegated == K::MAX)
    }

    #[inline(always)]
    pub(crate) fn prefers_smallest(self) -> bool {
        self.flip & !K::SIGN != K::ZERO
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::format::{Bits16, Format};
    use crate::key::{Encoding, Order};

    /// The map of every order, for both kinds of integer and for floats with this `infinity`.
    pub fn maps<W: Word>(infinity: u64) -> impl Iterator<Item = KeyMap<W>> {
        [Encoding::Unsigned, Encoding::Signed, Encoding::Float { infinity }].into_iter().flat_map(
            |encoding| {
                (0..8).map(move |flags| {
                    let [smallest, nan_last, magnitude] = [1, 2, 4].map(|flag| flags & flag != 0);
                    KeyMap::new(encoding, Order { smallest, nan_last, magnitude })
                })
            },
        )
    }

    #[test]
    fn the_formula_agrees_with_the_map_both_ways() {
        let to_top = <Bits16 as Format>::Key::from_high::<u16>;
        for map in maps::<u16>(0x7C00) {
            let formula = KeyFormula::new(map).in_register::<u32>();
            for bits in 0..=u16::MAX {
                let key = map.key(bits);
                assert_eq!(formula.keys([to_top(bits)]), [to_top(key)], "{map:?} {bits:#x}");
                assert_eq!(formula.bits(to_top(key)), map.bits(key).map(to_top));
            }
        }
    }
}
