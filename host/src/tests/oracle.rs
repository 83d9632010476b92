//! The right answer, by a stable sort on the language's own comparisons. It uses no keys.

use std::cmp::Ordering;

use crate::{Element, Query, bf16, f16};

/// An element type, and its values that are most likely to be mishandled.
pub trait Value: Element + bytemuck::Pod {
    fn specials() -> Vec<Self>;
    /// The absolute value, in a type that is wide enough for every one.
    fn magnitude(self) -> impl PartialOrd;
    /// An integer wraps.
    fn negated(self) -> Self;
}

macro_rules! values {
    (integers: $($integer:ty)*; floats: $($float:ty)*) => {
        $(impl Value for $integer {
            fn specials() -> Vec<Self> {
                vec![Self::MIN, Self::MIN + 1, !0, 0, 1, Self::MAX / 2, Self::MAX - 1, Self::MAX]
            }

            fn magnitude(self) -> impl PartialOrd {
                i128::from(self).abs()
            }

            fn negated(self) -> Self {
                self.wrapping_neg()
            }
        })*
        $(impl Value for $float {
            fn specials() -> Vec<Self> {
                let first_nan = Self::from_bits(Self::INFINITY.to_bits() + 1);
                let by_bits = [0, 1, !0].map(Self::from_bits);
                let named = [Self::NAN, first_nan, Self::INFINITY, Self::MAX, Self::MIN_POSITIVE];
                by_bits.into_iter().chain(named).flat_map(|value| [value, -value]).collect()
            }

            fn magnitude(self) -> impl PartialOrd {
                f64::from(self).abs()
            }

            fn negated(self) -> Self {
                -self
            }
        })*
    };
}
values!(integers: u8 u16 u32 u64 i8 i16 i32 i64; floats: f16 bf16 f32 f64);

/// The indices of the best k, best first.
pub fn best<T: Value>(values: &[T], query: Query) -> Vec<u64> {
    if query.order.magnitude {
        best_as_given(&Vec::from_iter(values.iter().map(|value| value.magnitude())), query)
    } else {
        best_as_given(values, query)
    }
}

fn best_as_given<T: PartialOrd>(values: &[T], query: Query) -> Vec<u64> {
    let mut indices: Vec<u64> = (0..values.len() as u64).collect();
    indices.sort_by(|&a, &b| compare(&values[a as usize], &values[b as usize], query));
    indices.truncate(query.k);
    indices
}

/// `Less` if `a` comes before `b`.
fn compare<T: PartialOrd>(a: &T, b: &T, query: Query) -> Ordering {
    let is_nan = |value: &T| value.partial_cmp(value).is_none();
    let nan_after_numbers = is_nan(a).cmp(&is_nan(b));
    match a.partial_cmp(b) {
        None if query.order.nan_last || query.order.smallest => nan_after_numbers,
        None => nan_after_numbers.reverse(),
        Some(ascending) if query.order.smallest => ascending,
        Some(ascending) => ascending.reverse(),
    }
}
