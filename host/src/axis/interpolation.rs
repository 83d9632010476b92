//! Where each method places a quantile among sorted values.
//!
//! The order of the arithmetic is NumPy's, and decides the last bit of a result. Do not simplify it.

/// How a quantile is estimated from `n` sorted values. The names and the results are NumPy's, and all
/// but `Lower`, `Higher`, `Nearest` and `Midpoint` are the types of Hyndman and Fan's "Sample quantiles
/// in statistical packages" (1996). Places count from 0, and stop at the two ends.
///
/// ```
/// use drtopk::{Engine, Interpolation, Quantiles, View};
///
/// let all = View::from(&[10, 20, 30, 40][..]).flat();
/// let quartile = |method| Engine::cpu().quantiles(&all, Quantiles::new(&[0.25]).method(method));
/// assert_eq!(quartile(Interpolation::Linear)?, [17.5]);
/// assert_eq!(quartile(Interpolation::Weibull)?, [12.5]);
/// assert_eq!(Interpolation::InvertedCdf.name(), "inverted_cdf");
/// # Ok::<(), drtopk::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// The point at `p (n − 1)`, on the line between the two values beside it. Type 7.
    #[default]
    Linear,
    /// The lower of those two values.
    Lower,
    /// The higher one.
    Higher,
    /// The nearer one. Halfway between, the one at an even place.
    Nearest,
    /// Their mean.
    Midpoint,
    /// The least value that a share `p` of them do not exceed. Type 1.
    InvertedCdf,
    /// Like `InvertedCdf`, but where that jumps, the mean of its two sides. Type 2.
    AveragedInvertedCdf,
    /// The value nearest to `p n − 1`. Halfway between, the one at an odd place. Type 3.
    ClosestObservation,
    /// The point at `p n − 1`. Type 4.
    InterpolatedInvertedCdf,
    /// The point at `p n − 1/2`. Type 5.
    Hazen,
    /// The point at `p (n + 1) − 1`. Type 6.
    Weibull,
    /// The point at `p (n + 1/3) − 2/3`. Type 8.
    MedianUnbiased,
    /// The point at `p (n + 1/4) − 5/8`. Type 9.
    NormalUnbiased,
}

impl Interpolation {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Linear,
        Self::Lower,
        Self::Higher,
        Self::Nearest,
        Self::Midpoint,
        Self::InvertedCdf,
        Self::AveragedInvertedCdf,
        Self::ClosestObservation,
        Self::InterpolatedInvertedCdf,
        Self::Hazen,
        Self::Weibull,
        Self::MedianUnbiased,
        Self::NormalUnbiased,
    ];

    /// What NumPy calls it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Lower => "lower",
            Self::Higher => "higher",
            Self::Nearest => "nearest",
            Self::Midpoint => "midpoint",
            Self::InvertedCdf => "inverted_cdf",
            Self::AveragedInvertedCdf => "averaged_inverted_cdf",
            Self::ClosestObservation => "closest_observation",
            Self::InterpolatedInvertedCdf => "interpolated_inverted_cdf",
            Self::Hazen => "hazen",
            Self::Weibull => "weibull",
            Self::MedianUnbiased => "median_unbiased",
            Self::NormalUnbiased => "normal_unbiased",
        }
    }

    /// Where the quantile `p` stands among `len` values, of which there is at least one.
    pub(crate) fn place(self, p: f64, len: u64) -> Place {
        let n = len as f64;
        let (linear, by_share) = ((n - 1.0) * p, n * p - 1.0);
        let plotted = |alpha: f64, beta: f64| n * p + (alpha + p * (1.0 - alpha - beta)) - 1.0;
        let position = match self {
            Self::Linear => linear,
            Self::Lower => linear.floor(),
            Self::Higher => linear.ceil(),
            Self::Nearest => linear.round_ties_even(),
            Self::Midpoint => linear.floor().midpoint(linear.ceil()),
            Self::InvertedCdf => by_share.ceil(),
            Self::AveragedInvertedCdf => by_share.ceil().midpoint(by_share.floor() + 1.0),
            Self::ClosestObservation if (by_share - 0.5) % 2.0 == 1.0 => by_share - 0.5,
            Self::ClosestObservation => (by_share - 0.5).floor() + 1.0,
            Self::InterpolatedInvertedCdf => plotted(0.0, 1.0),
            Self::Hazen => plotted(0.5, 0.5),
            Self::Weibull => plotted(0.0, 0.0),
            Self::MedianUnbiased => plotted(1.0 / 3.0, 1.0 / 3.0),
            Self::NormalUnbiased => plotted(0.375, 0.375),
        };
        let position = position.clamp(0.0, n - 1.0);
        let ranks = [position.floor(), position.ceil()].map(|it| (it as u64 + 1).min(len));
        Place { ranks, fraction: position.fract() }
    }
}

/// A quantile lies a `fraction` of the way between the values at two `ranks`, which count from 1.
#[derive(Clone, Copy)]
pub struct Place {
    pub ranks: [u64; 2],
    pub fraction: f64,
}

impl Place {
    /// The quantile, given the values at the ranks. Measuring from the nearer one keeps it between them.
    pub fn between(self, low: f64, high: f64) -> f64 {
        let Self { fraction, .. } = self;
        match high - low {
            _ if low == high => low,
            // An end is infinite, or their distance overflows.
            distance if !distance.is_finite() => low * (1.0 - fraction) + high * fraction,
            distance if fraction < 0.5 => low + distance * fraction,
            distance => high - distance * (1.0 - fraction),
        }
    }
}
