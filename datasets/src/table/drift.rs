//! Columns whose type drifts from one part of a data set to the next.
//!
//! Integers and floats of any width already compare exactly, as [`Value`]s. Decimals and times are
//! brought to the finest scale among the parts.

use arrow_buffer::i256;

use crate::{Bounds, Chunk, DType, Kind, Problem, Value};

impl Kind {
    /// Whether it is the type of a column that has no values.
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Other(name) if name == "Null")
    }

    /// The digits after the point in what its integers stand for.
    pub fn scale(&self) -> i8 {
        match *self {
            Self::Decimal { scale } | Self::Time { scale, .. } => scale,
            _ => 0,
        }
    }

    /// A kind that holds the values of both exactly, if there is one.
    pub fn join(&self, other: &Self) -> Option<Self> {
        self.join_in_order(other).or_else(|| other.join_in_order(self))
    }

    fn join_in_order(&self, other: &Self) -> Option<Self> {
        let scale = self.scale().max(other.scale());
        Some(match (self, other) {
            _ if self == other || other.is_null() => self.clone(),
            (Self::Time { clock, .. }, Self::Time { clock: like, .. }) if clock.is_like(like) => {
                Self::Time { clock: clock.clone(), scale }
            }
            (&Self::Typed(left), &Self::Typed(right)) if left.is_float() == right.is_float() => {
                wider(left, right).map_or(Self::Decimal { scale }, Self::Typed)
            }
            // A part with no sign in its first rows may be in any one currency.
            (Self::Amount(_), Self::Written | Self::Typed(_) | Self::Decimal { .. })
                if scale == 0 =>
            {
                self.clone()
            }
            (Self::Decimal { .. }, Self::Decimal { .. }) => Self::Decimal { scale },
            (Self::Decimal { .. }, Self::Typed(dtype)) if !dtype.is_float() => {
                Self::Decimal { scale }
            }
            (Self::Decimal { .. } | Self::Typed(_), Self::Typed(_) | Self::Written)
                if scale == 0 =>
            {
                Self::Written
            }
            _ => return None,
        })
    }
}

/// The narrowest type that holds two different types, which are both floats or both integers.
fn wider(left: DType, right: DType) -> Option<DType> {
    use DType::*;
    let is_unsigned = |dtype| matches!(dtype, U8 | U16 | U32 | U64);
    let family = match left.is_float() {
        true => &[F32, F64][..],
        false if is_unsigned(left) && is_unsigned(right) => &[U16, U32, U64],
        false => &[I16, I32, I64],
    };
    let holds = |wide: DType, narrow: DType| wide == narrow || wide.size() > narrow.size();
    family.iter().copied().find(|&wide| holds(wide, left) && holds(wide, right))
}

/// Multiplies integers by a power of ten, to give them that many more digits after the point.
#[derive(Clone, Copy)]
pub(super) struct Rescale {
    /// `None` if it is past 256 bits.
    factor: Option<i256>,
}

impl Rescale {
    pub fn by(digits: u8) -> Self {
        Self { factor: i256::from_i128(10).checked_pow(digits.into()) }
    }

    fn value(self, value: &Value) -> Option<Value> {
        Some(Value::from_integer(value.integer()?.checked_mul(self.factor?)?))
    }

    pub fn bounds(self, bounds: &Bounds) -> Option<Bounds> {
        Some(Bounds { min: self.value(&bounds.min)?, max: self.value(&bounds.max)?, ..*bounds })
    }

    pub fn chunk(self, chunk: &mut Chunk) -> Result<(), Problem> {
        let is_all_signed = chunk.signed.values.len() == chunk.present();
        if let Some(factor) = self.factor.and_then(|it| i64::try_from(it.to_i128()?).ok())
            && is_all_signed
            && chunk.signed.values.iter().all(|value| value.checked_mul(factor).is_some())
        {
            chunk.signed.values.iter_mut().for_each(|value| *value *= factor);
            return Ok(());
        }
        let mut values = Vec::from_iter(chunk.values());
        values.sort_by_key(|&(row, _)| row);
        chunk.clear_values();
        for (row, value) in values {
            let too_long = || Problem::Unrankable {
                what: "a number that passes 256 bits at the scale of another input".into(),
                fix: "write the inputs with one scale",
            };
            chunk.push(row, self.value(&value).ok_or_else(too_long)?);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Clock;

    #[test]
    fn kinds_join_only_where_nothing_is_lost() {
        use {DType::*, Kind::*};
        let decimal = |scale| Decimal { scale };
        let time = |clock, scale| Time { clock, scale };
        for (left, right, both) in [
            (Typed(I8), Typed(I32), Some(Typed(I32))),
            (Typed(U8), Typed(U16), Some(Typed(U16))),
            (Typed(U32), Typed(I32), Some(Typed(I64))),
            (Typed(U8), Typed(I16), Some(Typed(I16))),
            (Typed(U64), Typed(I8), Some(decimal(0))),
            (Typed(F16), Typed(BF16), Some(Typed(F32))),
            (Typed(F32), Typed(F64), Some(Typed(F64))),
            (Typed(I64), Typed(F32), Some(Written)),
            (Typed(F32), Other("Null".into()), Some(Typed(F32))),
            (decimal(-2), Typed(U8), Some(decimal(0))),
            (decimal(-2), Typed(F64), Some(Written)),
            (decimal(2), decimal(5), Some(decimal(5))),
            (decimal(2), Typed(F64), None),
            (decimal(2), Written, None),
            (Amount("$".into()), Written, Some(Amount("$".into()))),
            (Amount("$".into()), Amount("€".into()), None),
            (time(Clock::Local, 3), time(Clock::Local, 9), Some(time(Clock::Local, 9))),
            (time(Clock::Local, 3), time(Clock::Duration, 3), None),
            (time(Clock::Date, 0), Typed(I64), None),
        ] {
            assert_eq!(
                [left.join(&right), right.join(&left)],
                [both.clone(), both],
                "{left} {right}"
            );
        }
    }
}
