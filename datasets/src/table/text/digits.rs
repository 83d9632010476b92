//! The commonest numbers, parsed eight digits at a time. Lengths and signs come at random, so little
//! here branches on them. `None` means only that the general parser must decide.

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
/// The most digits that always fit in a `u64`.
const MAX_DIGITS: usize = 19;

/// A power of ten, and how to divide by it.
#[derive(Clone, Copy)]
struct Scale {
    power: u64,
    /// The top 64 bits of 1/`power`, rounded down.
    reciprocal: u64,
}

const SCALES: [Scale; MAX_DIGITS + 1] = {
    let (mut scales, mut exponent) = ([Scale { power: 0, reciprocal: 0 }; MAX_DIGITS + 1], 0);
    while exponent <= MAX_DIGITS {
        let power = 10_u64.pow(exponent as u32);
        let reciprocal = (u128::MAX >> 1) / (power << power.leading_zeros()) as u128;
        scales[exponent] = Scale { power, reciprocal: reciprocal as u64 };
        exponent += 1;
    }
    scales
};

/// Up to 18 digits, which cannot overflow. Not `-0`, which only a float can hold.
#[inline(always)]
pub(super) fn short_integer(cell: &[u8]) -> Option<i64> {
    let (is_negative, unsigned) = split_sign(cell);
    let magnitude = digits(unsigned).filter(|_| (1..MAX_DIGITS).contains(&unsigned.len()))? as i64;
    let value = if is_negative { -magnitude } else { magnitude };
    (!is_negative | (magnitude > 0)).then_some(value)
}

/// A decimal with no exponent, a point among its first nine bytes, and digits that fit in a `u64`.
#[inline(always)]
pub(super) fn short_decimal(cell: &[u8]) -> Option<f64> {
    let (is_negative, unsigned) = split_sign(cell);
    let start = u64::from_le_bytes(*unsigned.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    let point = non_digits(start).trailing_zeros() as usize / 8;
    let [b'.', fraction @ ..] = &unsigned[point..] else { return None };

    let scale = *SCALES.get(fraction.len())?;
    let numerator =
        join(first(start, point)).checked_mul(scale.power)?.checked_add(digits(fraction)?)?;
    Some(f64::from_bits(quotient(numerator, scale)?.to_bits() | u64::from(is_negative) << 63))
}

#[inline(always)]
fn split_sign(cell: &[u8]) -> (bool, &[u8]) {
    let is_negative = cell.first() == Some(&b'-');
    (is_negative, &cell[usize::from(is_negative)..])
}

/// The number that up to [`MAX_DIGITS`] digits spell.
#[inline(always)]
fn digits(bytes: &[u8]) -> Option<u64> {
    let ones = |eight: &[u8; 8]| u64::from_le_bytes(*eight) ^ (EACH_BYTE * u64::from(b'0'));
    let checked = |ones| (non_digits(ones) == 0).then(|| join(ones));
    let Some(start) = bytes.first_chunk() else {
        let append = |number, digit: &u8| {
            digit.is_ascii_digit().then(|| number * 10 + u64::from(digit - b'0'))
        };
        return bytes.iter().try_fold(0, append);
    };
    let (odd, eights) = bytes.as_rchunks();
    let number = checked(first(ones(start), odd.len())).filter(|_| bytes.len() <= MAX_DIGITS)?;
    eights
        .iter()
        .try_fold(number, |number, eight| Some(number * 100_000_000 + checked(ones(eight))?))
}

/// The first `count` of eight digits, with zeros ahead of them.
#[inline(always)]
fn first(ones: u64, count: usize) -> u64 {
    ones.unbounded_shl(8 * (8 - count) as u32)
}

/// The top bit of the first byte that is above 9, and perhaps of later ones.
#[inline(always)]
fn non_digits(ones: u64) -> u64 {
    (ones | ones.wrapping_add(EACH_BYTE * (0x80 - 10))) & (EACH_BYTE * 0x80)
}

/// Joins neighbouring digits into pairs, fours and an eight, each step in one multiplication.
#[inline(always)]
fn join(ones: u64) -> u64 {
    let pairs = (ones * 10 + (ones >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    (fours & 0xFFFF) * 10_000 + (fours >> 32)
}

/// The quotient, correctly rounded. Multiplying by the reciprocal gives 61 bits that are too low by
/// less than 2. If both ends of that range round to the same float, so does the quotient.
#[inline(always)]
fn quotient(numerator: u64, scale: Scale) -> Option<f64> {
    let (up, down) = ((numerator | 1).leading_zeros(), scale.power.leading_zeros());
    let least = ((u128::from(numerator << up) * u128::from(scale.reciprocal)) >> 66) as i64;
    let unit = f64::from_bits(u64::from(1023 + down - up - 61) << 52);
    (least as f64 == (least + 2) as f64).then_some(least as f64 * unit)
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn what_is_parsed_is_what_the_standard_library_parses() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let (mut decimals, mut integers) = (0, 0);
        for _ in 0..300_000 {
            let alphabet: &[u8] = [&b"0123456789"[..], b"09", b"0005"][rng.random_range(0..3)];
            let len = rng.random_range(1..24);
            let mut cell: Vec<u8> =
                (0..len).map(|_| alphabet[rng.random_range(0..alphabet.len())]).collect();
            for (byte, reach, chance) in [(b'.', 10, 0.7), (b'-', 1, 0.3), (rng.random(), 24, 0.1)]
            {
                if rng.random_bool(chance) {
                    cell[rng.random_range(0..len.min(reach))] = byte;
                }
            }
            let text = String::from_utf8_lossy(&cell);
            if let Some(decimal) = short_decimal(&cell) {
                assert_eq!(Ok(decimal.to_bits()), text.parse().map(f64::to_bits), "{text}");
                decimals += 1;
            }
            if let Some(integer) = short_integer(&cell) {
                assert_eq!(Ok(integer), text.parse(), "{text}");
                integers += 1;
            }
        }
        assert!(decimals > 50_000 && integers > 50_000);
    }

    #[test]
    fn a_quotient_near_halfway_between_two_floats_is_never_rounded_wrongly() {
        for odd in ((1 << 53) + 1..).step_by(2_000_000_002).take(1000) {
            for numerator in 1000 * odd - 20..1000 * odd + 20 {
                let exact: f64 = format!("{numerator}e-3").parse().unwrap();
                assert!(quotient(numerator, SCALES[3]).is_none_or(|it| it == exact), "{numerator}");
            }
            assert_eq!(quotient(1000 * odd + 500, SCALES[3]), Some((odd + 1) as f64));
        }
    }
}
