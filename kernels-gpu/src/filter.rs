//! Testing values against a threshold without working out their keys.
//!
//! Whatever the type and the order, the values that reach a key lie in at most two runs of bit
//! patterns, which start half the range apart and go the same way. For the largest floats, say:
//!
//! ```text
//! 0 … threshold … +inf, +NaN | −0 … −inf, −NaN |
//!     <──────────────────────┤            <────┤
//! ```
//!
//! One multiply-add moves the first run to start at 0, and so the second to start at the least
//! signed integer. An unsigned and a signed minimum then test a whole vector, for three instructions
//! a value. The multiplier also shifts a narrow value to the top of its register, so nothing is
//! unpacked. The test is exact: no NaN, zero or infinity takes a slower path.

use crate::format::{Format, Vector};
use crate::order::KeyFormula;
use crate::uint::Uint;

/// Passes the values whose keys reach a threshold.
#[derive(Clone, Copy)]
pub struct Filter<F: Format> {
    /// 1, or −1 if the runs go downwards.
    step: F::Key,
    offset: F::Key,
    /// Where the runs end, once they are moved.
    ends: [F::Key; 2],
}

impl<F: Format> Filter<F> {
    /// Passes nothing.
    pub const NONE: Self =
        Self { step: F::Key::ONE, offset: F::Key::ZERO, ends: [F::Key::ZERO, F::Key::SIGN] };
    const ALL: Self = Self { ends: [F::Key::SIGN, F::Key::ZERO], ..Self::NONE };

    /// Passes the values whose keys are `key` or better. No value need have that key.
    #[inline(always)]
    pub fn reaching(formula: KeyFormula<F::Key>, key: F::Key) -> Self {
        if key == F::Key::ZERO {
            Self::ALL
        } else if formula.is_float() {
            Self::of_floats(formula, key)
        } else {
            Self::of_integers(formula, key)
        }
    }

    /// Whether any value of `vector` passes.
    #[inline(always)]
    pub fn passes_any(self, vector: Vector) -> bool {
        let moved = |place| {
            let (register, shift) = vector.locate::<F>(place);
            register.wrapping_mul(self.step << shift).wrapping_add(self.offset)
        };
        let (mut least, mut least_signed) = (moved(0), moved(0));
        for value in (1..F::VECTOR_LEN).map(moved) {
            least = least.min(value);
            least_signed = if value.signed_lt(least_signed) { value } else { least_signed };
        }
        (least < self.ends[0]) | least_signed.signed_lt(self.ends[1])
    }

    #[inline(always)]
    fn upwards(start: F::Key, lens: [F::Key; 2]) -> Self {
        let offset = F::Key::ZERO.wrapping_sub(start);
        Self { step: F::Key::ONE, offset, ends: [lens[0], lens[1] ^ F::Key::SIGN] }
    }

    /// As [`upwards`](Self::upwards), for the complements of the values.
    #[inline(always)]
    fn downwards(start: F::Key, lens: [F::Key; 2]) -> Self {
        Self { step: F::Key::MAX, offset: !start, ..Self::upwards(start, lens) }
    }

    #[inline(always)]
    fn of_integers(formula: KeyFormula<F::Key>, key: F::Key) -> Self {
        let (zero, sign, unit) = (F::Key::ZERO, F::Key::SIGN, F::unit());
        let (bound, keys_reaching) = (key ^ formula.flip, zero.wrapping_sub(key));
        match (formula.is_by_magnitude(), formula.prefers_smallest()) {
            (false, false) => Self::upwards(bound, [keys_reaching, zero]),
            (false, true) => Self::downwards(!bound - (unit - F::Key::ONE), [keys_reaching, zero]),
            (true, false) if bound > sign => Self::NONE,
            (true, false) => Self::upwards(bound, [keys_reaching - bound + unit, zero]),
            (true, true) if bound >= sign => Self::ALL,
            (true, true) => Self::upwards(zero.wrapping_sub(bound), [bound + bound + unit, zero]),
        }
    }

    #[inline(always)]
    fn of_floats(formula: KeyFormula<F::Key>, key: F::Key) -> Self {
        let (zero, sign, unit) = (F::Key::ZERO, F::Key::SIGN, F::unit());
        let (smallest, nan_passes) = (formula.prefers_smallest(), formula.nan_key != zero);
        // Each sign has this many magnitudes that are numbers, and the rest are NaN.
        let numbers = formula.infinity + unit;
        let better_sign = if smallest { sign } else { zero };

        // Either the magnitudes under `least` fail on the better side of zero, or those under `most`
        // pass on the worse side.
        let key_of_zero = sign ^ formula.flip;
        let least = (key.max(key_of_zero) - key_of_zero).min(numbers);
        let most = (key_of_zero - key.min(key_of_zero) + unit).min(numbers);
        match (formula.is_by_magnitude(), key > key_of_zero, nan_passes) {
            (true, true, _) if smallest => Self::NONE,
            (true, false, _) if smallest => Self::upwards(zero, [most; 2]),
            (true, _, true) => Self::upwards(least, [sign - least; 2]),
            (true, _, false) => Self::upwards(least, [numbers - least; 2]),
            (false, true, true) => Self::downwards(zero, [sign - numbers, sign - least]),
            (false, true, false) => Self::upwards(better_sign | least, [numbers - least, zero]),
            (false, false, true) => Self::upwards(sign | numbers, [sign, sign - numbers + most]),
            (false, false, false) => Self::upwards(better_sign, [numbers, most]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Bits8, Bits32, Bits64};
    use crate::key::Word;
    use crate::order::tests::maps;

    /// Tries each value in each place of a vector, among values that fail, against each key.
    fn check<F: Format<Value = W>, W: Word + Uint>(infinity: u64, words: &[W]) {
        let vector = |value: W, place: usize, others: W| {
            let places =
                (0..F::VECTOR_LEN).rev().map(|at| if at == place { value } else { others });
            let bits = places.fold(0, |bits, word| bits << W::WIDTH | u128::from_low(word));
            Vector([0, 32, 64, 96].map(|shift| (bits >> shift) as u32))
        };
        for map in maps::<W>(infinity) {
            let formula = KeyFormula::new(map).in_register();
            for &key in words {
                let filter = Filter::<F>::reaching(formula, F::Key::from_high(key));
                let failing = words.iter().rfind(|&&value| map.key(value) < key);
                for (number, &value) in words.iter().enumerate() {
                    let vector = vector(value, number % F::VECTOR_LEN, *failing.unwrap_or(&value));
                    let reaches = map.key(value) >= key;
                    assert_eq!(filter.passes_any(vector), reaches, "{map:?} {key:x?} {value:x?}");
                }
            }
        }
    }

    #[test]
    fn every_byte_passes_exactly_the_keys_that_it_reaches() {
        // The floats have 5 bits of exponent and 2 of fraction.
        check::<Bits8, _>(0x7C, &core::array::from_fn::<u8, 256, _>(|byte| byte as u8));
    }

    #[test]
    fn wide_values_do_so_around_every_edge() {
        fn edges<W: Word>(infinity: u64) -> [W; 40] {
            let sign = W::SIGN.widen();
            let halves = [0, infinity / 2, infinity, sign - infinity];
            core::array::from_fn(|number| {
                let edge = halves[number / 10] + (number / 5 % 2) as u64 * sign;
                W::truncate(edge.wrapping_add(number as u64 % 5).wrapping_sub(2))
            })
        }
        let (single, double) = (f32::INFINITY.to_bits().into(), f64::INFINITY.to_bits());
        check::<Bits32, u32>(single, &edges(single));
        check::<Bits64, u64>(double, &edges(double));
    }
}
