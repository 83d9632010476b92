//! The screen's test, and the proof that it passes every pair that could win.
//!
//! # The test
//!
//! The screen sees `f32` *images*: x of a base vector b, and y of a query q. For `l2` both are
//! multiplied by one power of two, which is nearly always 1 and is left out below. Otherwise y is
//! q/|q|. A *centre* c near the queries takes away what they have in common. With y′ = y − c:
//!
//! | Metric | x′ | Bias | A pair passes if |
//! |---|---|---|---|
//! | `l2` | x − c | −\|x′\|²/2 | ⟨y′, x′⟩ + bias ≥ (\|y′\|² − r²)/2, where r² is the threshold T |
//! | `ip` | x | ⟨c, x⟩ | ⟨y′, x′⟩ + bias ≥ T/\|q\| |
//! | `cosine` | x | ⟨c, x⟩ | (⟨y′, x′⟩ + bias)/\|x\| ≥ T/\|q\| |
//!
//! `direct` makes each query its own centre, so that y′ = 0. `quantised` works out ⟨y′, x′⟩ in integers.
//!
//! # The proof
//!
//! Let the dimension n be at most 2^16, u = 2^−24, and γ = (n + 16)(1 + 2^−7)u. In any order, fused or
//! not, an `f32` sum of n products of rounded differences is wrong by at most γ − 13u times the sum
//! of their magnitudes, plus 2^−133 for underflow (Higham's γ_(n+2), with nu ≤ 2^−8). The 13u to spare
//! pay for single roundings, and for all sums in `f64`, each of which is wrong by less than 2^−12 u.
//! Take a pair whose *computed* distance reaches T. Each step errs towards passing it.
//!
//! 1. **Length.** S is the computed |x′|². So N = √S (1 + γ) + 2^−40 is at least |x′|.
//! 2. **`l2`.** The exact path's sum is a normal float, so underflow cost it at most nu of itself, or
//!    else it was rescued and is within the same limits. Hence |q − b| ≤ √T (1 + γ − 6u). If the types
//!    are too wide for `f32`, the images move by u|q| and u|b| ≤ u(|q| + |q − b|). Therefore
//!    |y − x| ≤ r = √T (1 + γ) + 3u|q| + 2^−60, whose last term covers underflow in the images and in S.
//!    The table's inequality is |y′ − x′|² ≤ r², expanded, and −S (1 − γ)/2 is at least its bias.
//! 3. **`ip`.** The exact path's sum over |q| is within 3uN of ⟨y, x⟩: that is the rounding of both
//!    images, and its own. It cannot overflow, or underflow by a share of N that matters, for |q| is
//!    within 2^±400. As |c| ≤ 1 + u, the computed ⟨c, x⟩ + γN covers this and its own error.
//! 4. **`cosine`.** Step 3 bounds ⟨q, b⟩/|q|. It is then multiplied by 1/√S, which is within a
//!    factor 1 ± γ of 1/|b|. A cosine is at most 1, so lowering the limit by γ covers that.
//! 5. **Integers.** With M = [`LENGTH`], X is x′M/N rounded to integers, and Y likewise. Each moves by
//!    at most √n/2 from a vector no longer than M, and by under 1/64 more from rounding in floats. With
//!    h = √n/2 + 1/8, ⟨y′, x′⟩ ≤ (⟨Y, X⟩ + 2hM + h²) times both steps N/M. That has over 100uM² to spare
//!    for converting the sum and multiplying it. Nothing overflows: (M + h)² + 2hM + h² < 2^31.
//! 6. **The comparison.** The limit is rounded down to an `f32`. Adding the bias is the last rounding,
//!    which cannot carry a sum from above an `f32` to below it.
//!
//! # Out of range
//!
//! A query has no limit, and is not screened, if T is NaN, or |q| or r is extreme. If b has a NaN, so
//! has its distance, which cannot reach T. If S overflows, then for `l2` |x′| > 2^63 while |y′| and r
//! are at most 2^50, so the pair cannot win, and its score of −∞ or NaN fails. For the other metrics such
//! a vector always passes, as does one that is too short for step 4.

use fearless_simd::prelude::*;

use crate::Metric;
use crate::knn::key::Key;
use crate::knn::real::{Real, power_of_two};

/// The greatest dimension for which the proof holds.
pub const MAX_DIM: usize = 1 << 16;
/// M, the length of a vector of integers. Its elements fit an `i16`.
pub const LENGTH: f32 = 32_000.0;
/// u, the relative error of one rounding to `f32`.
const ROUNDING: f64 = power_of_two(-24);
/// The least that N can be.
const MIN_LENGTH: f32 = power_of_two(-40) as f32;

/// The margins of one search.
#[derive(Clone, Copy)]
pub struct Bound {
    pub metric: Metric,
    /// The power of two that the images are multiplied by.
    pub scale: f64,
    /// Whether making an image can round more than a subnormal.
    is_lossy: bool,
    gamma: f32,
    /// 2hM + h², from which each sum of integers starts.
    pub integer_margin: i32,
}

/// What the test needs to know of a query.
#[derive(Clone, Copy)]
pub struct Probe {
    /// |q|, or NaN if that is extreme.
    pub length: f64,
    /// |y′|.
    pub offset: f64,
}

impl Probe {
    /// What one unit of Y stands for.
    pub fn step(self) -> f32 {
        (self.offset as f32).next_up().max(MIN_LENGTH) / LENGTH
    }
}

/// What the test needs to know of a register of base vectors.
pub struct Terms<S: Simd> {
    /// N.
    pub length: S::f32s,
    /// What one unit of X adds to the score, for each unit of y′.
    pub step: S::f32s,
    pub bias: S::f32s,
}

impl Bound {
    pub fn new(metric: Metric, dim: usize, scale: f64, is_lossy: bool) -> Self {
        assert!(dim <= MAX_DIM);
        let gamma = (dim + 16) as f64 * (1.0 + power_of_two(-7)) * ROUNDING;
        let h = (dim as f64).sqrt() / 2.0 + 0.125;
        let integer_margin = (2.0 * h * f64::from(LENGTH) + h * h).ceil() as i32;
        Self { metric, scale, is_lossy, gamma: (gamma as f32).next_up(), integer_margin }
    }

    /// Writes the `image` of `query`, and returns its length. If that is extreme, they are zero and NaN.
    pub fn image<F: Real>(self, query: &[F], image: &mut [f32]) -> f64 {
        let scaled = || query.iter().map(|&it| F::widen_to_f64(it) * self.scale);
        let length = scaled().map(|it| it * it).sum::<f64>().sqrt();
        let (usable, factor) = match self.metric {
            Metric::L2 => (0.0..=power_of_two(48), 1.0),
            _ => (power_of_two(-400)..=power_of_two(400), length.recip()),
        };
        if !usable.contains(&length) {
            image.fill(0.0);
            return f64::NAN;
        }
        image.iter_mut().zip(scaled()).for_each(|(to, it)| *to = (it * factor) as f32);
        length
    }

    /// Shortens a `centre` that is longer than an image can be.
    pub fn confine(self, centre: &mut [f32]) {
        let longest = if self.metric == Metric::L2 { power_of_two(48) } else { 1.0 };
        let length = centre.iter().map(|&it| f64::from(it).powi(2)).sum::<f64>().sqrt();
        let factor = (longest / length).min(1.0);
        centre.iter_mut().for_each(|it| *it = (f64::from(*it) * factor) as f32);
    }

    /// The score that a vector must reach if its distance is to reach `threshold`.
    #[inline]
    pub fn limit(self, Probe { length, offset }: Probe, threshold: Key) -> Option<f32> {
        let gamma = f64::from(self.gamma);
        let limit = match self.metric {
            Metric::L2 => {
                let moved = length * if self.is_lossy { 3.0 * ROUNDING } else { 0.0 };
                let r = threshold.radius(self.scale) * (1.0 + gamma) + moved + power_of_two(-60);
                (r <= power_of_two(50))
                    .then(|| (offset * offset * (1.0 - ROUNDING) - r * r) / 2.0)?
            }
            Metric::InnerProduct => threshold.distance(self.metric) / length,
            Metric::Cosine => threshold.distance(self.metric) / length - gamma,
        };
        (!limit.is_nan()).then(|| (limit as f32).next_down())
    }

    /// The terms of the vectors whose |x′|² and ⟨c, x⟩ were computed as `squares` and `products`.
    #[inline(always)]
    pub fn terms<S: Simd>(self, simd: S, squares: S::f32s, products: S::f32s) -> Terms<S> {
        let root = squares.sqrt();
        let length = root * (1.0 + self.gamma) + MIN_LENGTH;
        let step = length * LENGTH.recip();
        if self.metric == Metric::L2 {
            return Terms { length, step, bias: squares * ((self.gamma - 1.0) / 2.0) };
        }
        let (mut step, mut bias) = (step, products + length * self.gamma);
        let mut always_passes = root.simd_eq(f32::INFINITY);
        if self.metric == Metric::Cosine {
            (step, bias) = (step / root, bias / root);
            always_passes |= root.simd_lt(MIN_LENGTH);
        }
        Terms {
            length,
            step: always_passes.select(S::f32s::splat(simd, 0.0), step),
            bias: always_passes.select(S::f32s::splat(simd, f32::INFINITY), bias),
        }
    }
}
