//! What a distance ranks by.
//!
//! An inner product or a cosine ranks by itself. A sum of squares can overflow or vanish although
//! the vectors are ordinary floats, and all such sums would tie. So they are summed again in a wider
//! range, and the key has room for the result:
//!
//! | Keys, as `f64` | Squared distance | Held as |
//! |---|---|---|
//! | The lowest quarter | Below the normal `f64` | The sum times [`STRETCH`]², less its last bit |
//! | The middle half | A normal `f64` | Itself |
//! | The highest quarter | Above them | The sum over [`STRETCH`]², less its last bit |
//! | NaN | NaN | Itself |

use fearless_simd::Simd;

use super::Metric;
use super::real::{Real, power_of_two};
use crate::cpu::{Kernel, Width};

/// Brings the square of any difference of two `f64` that overflows or vanishes back into range.
pub const STRETCH: f64 = power_of_two(600);
/// A quarter of the `f64` that are not NaN.
const QUARTER: i64 = f64::INFINITY.to_bits() as i64 / 2;

/// The bits of an `f64` that is in the same order as the distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub u64);

impl Key {
    /// It comes last in every metric.
    pub const NAN: Self = Self(f64::NAN.to_bits());
    /// The squared distance between equal vectors.
    pub const ZERO: Self = Self::at(-2 * QUARTER);
    /// The squared distance to a vector that has an infinity.
    pub const INFINITY: Self = Self::at(2 * QUARTER);

    /// The key of a `sum`, unless it has overflowed or vanished and needs [`rescue`](Self::rescue).
    #[inline]
    pub fn of<F: Real>(metric: Metric, sum: F) -> Option<Self> {
        let sum = F::widen_to_f64(sum);
        if metric != Metric::L2 || sum.is_nan() {
            return Some(Self(sum.to_bits()));
        }
        (sum > F::MAX_SUBNORMAL && sum.is_finite()).then(|| Self::of_normal(sum))
    }

    /// The key of the squared distance between `vectors`, whose `sum` overflowed or vanished. It stays
    /// on the same side of every normal sum.
    pub fn rescue<F: Real>(width: Width, sum: F, vectors: [&[F]; 2]) -> Self {
        let has_vanished = F::widen_to_f64(sum).is_finite();
        let squares = |before, after| width.run(WideSquares { vectors, before, after });
        let halved = |sum: f64| (sum.min(f64::INFINITY).to_bits() / 2) as i64;
        if size_of::<F>() == size_of::<f64>() {
            return Self::at(match has_vanished {
                true => halved(squares(1.0, STRETCH)) - 2 * QUARTER,
                false => halved(squares(STRETCH.recip(), 1.0)) + QUARTER,
            });
        }
        match squares(1.0, 1.0) {
            0.0 => Self::ZERO,
            f64::INFINITY => Self::INFINITY,
            wide if has_vanished => Self::of_normal(wide.min(F::MAX_SUBNORMAL)),
            wide => Self::of_normal(wide.max(power_of_two(f32::MAX_EXP))),
        }
    }

    /// The distance, to be rounded to the type that it was summed in.
    #[inline]
    pub fn distance(self, metric: Metric) -> f64 {
        match (metric, self.squares()) {
            (Metric::L2, (sum, 1.0)) => sum,
            (Metric::L2, (_, STRETCH)) => f64::INFINITY,
            (Metric::L2, (sum, unit)) => (sum * unit * unit).min(f64::MAX_SUBNORMAL),
            _ => f64::from_bits(self.0),
        }
    }

    /// The root of a squared distance, between vectors that are multiplied by `scale`.
    #[inline]
    pub fn radius(self, scale: f64) -> f64 {
        let (sum, unit) = self.squares();
        sum.sqrt() * (unit * scale)
    }

    fn of_normal(sum: f64) -> Self {
        Self::at(sum.to_bits() as i64 - QUARTER)
    }

    /// The `f64` that is so many places above zero.
    const fn at(place: i64) -> Self {
        Self(place.unsigned_abs() | (place & i64::MIN) as u64)
    }

    /// A sum of squares, and the unit of length that it is in.
    #[inline]
    fn squares(self) -> (f64, f64) {
        let (float, magnitude) = (f64::from_bits(self.0), self.0 as i64 & i64::MAX);
        let (bits, unit) = match if float < 0.0 { -magnitude } else { magnitude } {
            _ if float.is_nan() => (self.0 as i64, 1.0),
            place if place < -QUARTER => ((place + 2 * QUARTER) * 2, STRETCH.recip()),
            place if place < QUARTER => (place + QUARTER, 1.0),
            place => ((place - QUARTER) * 2, STRETCH),
        };
        (f64::from_bits(bits as u64), unit)
    }
}

/// A squared distance in `f64`. Elements that are `f64` already take one factor `before` each
/// subtraction, and one `after` it. The order of the sum is the same at every width.
pub struct WideSquares<'a, F> {
    pub vectors: [&'a [F]; 2],
    pub before: f64,
    pub after: f64,
}

impl<F: Real> Kernel for WideSquares<'_, F> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> f64 {
        const SUMS: usize = 8;
        let Self { vectors: [left, right], before, after } = self;
        let (before, after) =
            if size_of::<F>() < size_of::<f64>() { (1.0, 1.0) } else { (before, after) };
        let square = |left: F, right: F| {
            ((F::widen_to_f64(left) * before - F::widen_to_f64(right) * before) * after).powi(2)
        };
        let ((left, left_rest), (right, right_rest)) =
            (left.as_chunks::<SUMS>(), right.as_chunks::<SUMS>());
        let mut sums = [0.0; SUMS];
        for (left, right) in left.iter().zip(right) {
            for lane in 0..SUMS {
                sums[lane] += square(left[lane], right[lane]);
            }
        }
        let rest = left_rest.iter().zip(right_rest).map(|(&left, &right)| square(left, right));
        sums.into_iter().chain(rest).sum()
    }
}
