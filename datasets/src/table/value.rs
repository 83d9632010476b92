//! A number from a table.

use std::cmp::Ordering;

use arrow_buffer::i256;

use super::extreme::Extreme;

/// A number, exactly as its cell holds it. Values of different variants compare exactly too.
#[derive(Clone, Debug)]
pub enum Value {
    /// An integer that fits.
    Signed(i64),
    /// One from an unsigned column, or past `i64::MAX`.
    Unsigned(u64),
    /// An integer that 64 bits cannot hold.
    Wide(Box<i256>),
    /// Any float.
    Float(f64),
    /// A number in text that lies past the range of a float.
    Extreme(Box<Extreme>),
}

impl Value {
    pub(crate) fn from_integer(integer: i256) -> Self {
        let narrow = integer.to_i128().and_then(|integer| {
            let signed = i64::try_from(integer).map(Self::Signed);
            signed.or_else(|_| u64::try_from(integer).map(Self::Unsigned)).ok()
        });
        narrow.unwrap_or_else(|| Self::Wide(Box::new(integer)))
    }

    /// The integer with these bytes, as a `Wide` one gives them.
    pub fn from_le_bytes(bytes: [u8; 32]) -> Self {
        Self::from_integer(i256::from_le_bytes(bytes))
    }

    pub(super) fn integer(&self) -> Option<i256> {
        if let Widened::Integer(integer) = self.widen() { Some(integer) } else { None }
    }

    fn widen(&self) -> Widened {
        match *self {
            Self::Signed(integer) => Widened::Integer(i256::from_i128(integer.into())),
            Self::Unsigned(integer) => Widened::Integer(i256::from_i128(integer.into())),
            Self::Wide(ref integer) => Widened::Integer(**integer),
            Self::Float(float) => Widened::Float(float),
            Self::Extreme(ref extreme) => Widened::Extreme(**extreme),
        }
    }

    /// Whether it is a NaN.
    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Float(float) if float.is_nan())
    }

    /// Compares absolute values, exactly. A NaN has no order.
    #[inline]
    pub fn compare_magnitudes(&self, other: &Self) -> Option<Ordering> {
        // The least integer has no positive counterpart, so both sides are made negative.
        let negative = |value: &Self| match value.widen() {
            Widened::Integer(integer) => Widened::Integer(integer.min(integer.wrapping_neg())),
            Widened::Float(float) => Widened::Float(-float.abs()),
            Widened::Extreme(extreme) => Widened::Extreme(extreme.negative()),
        };
        match (self, other) {
            (Self::Signed(left), Self::Signed(right)) => {
                left.unsigned_abs().partial_cmp(&right.unsigned_abs())
            }
            (Self::Float(left), Self::Float(right)) => left.abs().partial_cmp(&right.abs()),
            _ => compare_widened(negative(other), negative(self)),
        }
    }

    /// In decimal. An integer is first divided by 10^`scale`.
    pub fn to_decimal(&self, scale: i8) -> String {
        let integer = match self.widen() {
            Widened::Integer(integer) => integer.to_string(),
            Widened::Float(float) => return float.to_string(),
            Widened::Extreme(extreme) => return extreme.to_string(),
        };
        let places = usize::from(scale.unsigned_abs());
        if scale <= 0 {
            return if integer == "0" { integer } else { integer + &"0".repeat(places) };
        }
        let (sign, digits) = integer.split_at(usize::from(integer.starts_with('-')));
        let digits = format!("{digits:0>width$}", width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        format!("{sign}{whole}.{fraction}")
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Signed(left), Self::Signed(right)) => left.partial_cmp(right),
            (Self::Float(left), Self::Float(right)) => left.partial_cmp(right),
            _ => compare_widened(self.widen(), other.widen()),
        }
    }
}

/// A value in the widest type of its kind.
#[derive(Clone, Copy)]
enum Widened {
    Integer(i256),
    Float(f64),
    Extreme(Extreme),
}

fn compare_widened(left: Widened, right: Widened) -> Option<Ordering> {
    use Widened::{Extreme, Float, Integer};
    match (left, right) {
        (Integer(left), Integer(right)) => left.partial_cmp(&right),
        (Float(left), Float(right)) => left.partial_cmp(&right),
        (Extreme(left), Extreme(right)) => Some(left.compare(right)),
        (Extreme(extreme), Float(float)) => extreme.compare_with_float(float),
        // No extreme number lies between two integers of one sign.
        (Extreme(extreme), Integer(integer)) => {
            extreme.compare_with_float(integer.signum().as_i128() as f64)
        }
        (Float(_), Integer(_)) | (_, Extreme(_)) => {
            compare_widened(right, left).map(Ordering::reverse)
        }
        (Integer(integer), Float(float)) => {
            let whole = match float.abs() < 2_f64.powi(127) {
                true => Some(i256::from_i128(float as i128)),
                false => i256::from_f64(float),
            };
            match whole {
                Some(whole) => Some(integer.cmp(&whole).then(0.0.partial_cmp(&float.fract())?)),
                None => 0.0.partial_cmp(&float),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Value::{Float, Signed, Unsigned};
    use super::*;

    #[test]
    fn integers_and_floats_compare_exactly() {
        let ascending = [
            Float(f64::NEG_INFINITY),
            Value::from_integer(i256::MIN + i256::ONE),
            Signed(i64::MIN),
            Float(-0.5),
            Unsigned(0),
            Float(2_f64.powi(53)),
            Signed((1 << 53) + 1),
            Unsigned(u64::MAX),
            Float(2_f64.powi(64)),
            Value::from_integer(i256::from_i128((1 << 64) + 1)),
            Float(1e40),
            Value::from_integer(i256::MAX),
            Float(1e300),
        ];
        for (left_place, left) in ascending.iter().enumerate() {
            for (right_place, right) in ascending.iter().enumerate() {
                assert_eq!(left.partial_cmp(right), left_place.partial_cmp(&right_place));
            }
            assert_eq!(left.partial_cmp(&Float(f64::NAN)), None);
        }
        assert_eq!(Float(-0.0), Signed(0));
    }

    #[test]
    fn magnitudes_compare_exactly() {
        let wide = Value::from_integer;
        let ascending = [
            vec![Signed(0), Float(-0.0), Unsigned(0)],
            vec![Float(-0.5), Float(0.5)],
            vec![Signed(-1), Signed(1), Float(-1.0)],
            vec![Signed(i64::MAX), Signed(-i64::MAX)],
            vec![Signed(i64::MIN), Unsigned(1 << 63), Float(2_f64.powi(63))],
            vec![Unsigned(u64::MAX), wide(i256::from_i128(1 - (1 << 64)))],
            vec![wide(i256::MAX), wide(-i256::MAX)],
            vec![wide(i256::MIN)],
            vec![Float(-1e300)],
            vec![Float(f64::NEG_INFINITY), Float(f64::INFINITY)],
        ];
        let placed = || (0..).zip(&ascending).flat_map(|(at, ties)| ties.iter().zip([at; 3]));
        for (left, left_place) in placed() {
            for (right, right_place) in placed() {
                let due = left_place.partial_cmp(&right_place);
                assert_eq!(left.compare_magnitudes(right), due, "{left:?} {right:?}");
            }
            assert_eq!(left.compare_magnitudes(&Float(f64::NAN)), None);
        }
    }

    #[test]
    fn decimals_keep_their_places() {
        let cases = [(-5, 2), (1200, 2), (12, -2), (0, -2), (7, 0)];
        let printed = cases.map(|(integer, scale)| Signed(integer).to_decimal(scale));
        assert_eq!(printed, ["-0.05", "12.00", "1200", "0", "7"]);
    }
}
