//! Quantiles, from the two ranks on either side of each.

use drtopk_dtype::{Primitive, with_type};
use drtopk_kernels::key::Word;

use super::ranks::{Counts, Wanted, summarize};
use crate::view::SliceSet;
use crate::{DType, Engine, Error, Query};

/// Which quantiles to find. They are worked out in `f64`, whatever the input's type.
///
/// ```
/// use drtopk::{Engine, Quantiles, View};
///
/// let latencies = [40.0, 10.0, f32::NAN, 30.0, 20.0];
/// let all = View::from(&latencies[..]).flat();
/// let quantiles = Quantiles::new(&[0.5, 1.0]);
///
/// let mut engine = Engine::cpu();
/// assert!(engine.quantiles(&all, quantiles)?[0].is_nan());
/// assert_eq!(engine.quantiles(&all, quantiles.skip_nan())?, [25.0, 40.0]);
/// # Ok::<(), drtopk::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Quantiles<'a> {
    probabilities: &'a [f64],
    method: Interpolation,
    skips_nan: bool,
}

/// What a quantile is, when it falls between two values. Among `n` sorted values, the quantile `p`
/// stands at `p * (n - 1)`, counting from 0. The names are NumPy's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// A point on the line between the two.
    #[default]
    Linear,
    /// The lower one.
    Lower,
    /// The higher one.
    Higher,
    /// The nearer one. Halfway between, the one at an even place.
    Nearest,
    /// Their mean.
    Midpoint,
}

impl<'a> Quantiles<'a> {
    /// The quantiles of these `probabilities`, each from 0 to 1. A NaN in a slice makes them all NaN.
    pub const fn new(probabilities: &'a [f64]) -> Self {
        Self { probabilities, method: Interpolation::Linear, skips_nan: false }
    }

    /// Sets what a quantile is between two values.
    pub const fn method(self, method: Interpolation) -> Self {
        Self { method, ..self }
    }

    /// Leaves NaN out, as nulls are.
    pub const fn skip_nan(self) -> Self {
        Self { skips_nan: true, ..self }
    }

    /// Where each quantile stands among a slice's sorted numbers, from 0, unless they are all NaN.
    fn positions(self, counts: Counts) -> Option<impl Iterator<Item = f64>> {
        let last =
            counts.numbers().checked_sub(1).filter(|_| self.skips_nan || counts.nans == 0)?;
        Some(self.probabilities.iter().map(move |probability| {
            let position = probability * last as f64;
            match self.method {
                Interpolation::Linear => position,
                Interpolation::Lower => position.floor(),
                Interpolation::Higher => position.ceil(),
                Interpolation::Nearest => position.round_ties_even(),
                Interpolation::Midpoint => position.floor().midpoint(position.ceil()),
            }
        }))
    }
}

pub fn find(
    engine: &mut Engine,
    slices: &SliceSet,
    quantiles: Quantiles,
) -> Result<Vec<f64>, Error> {
    let Quantiles { probabilities, .. } = quantiles;
    if let Some(position) = probabilities.iter().position(|it| !(0.0..=1.0).contains(it)) {
        return Err(Error::Probability { position });
    }
    let ranks = |_, counts, ranks: &mut [usize]| {
        ranks.fill(0);
        let positions = quantiles.positions(counts).into_iter().flatten();
        for (pair, position) in ranks.as_chunks_mut().0.iter_mut().zip(positions) {
            *pair = [position.floor(), position.ceil()].map(|it| it as usize + 1);
        }
    };
    let number = |bits: Option<u64>| bits.map_or(f64::NAN, |it| to_f64(slices.array.dtype, it));
    let interpolate = |counts, found: &[Option<u64>], out: &mut [u64]| {
        out.fill(f64::NAN.to_bits());
        let positions = quantiles.positions(counts).into_iter().flatten();
        for ((out, &[low, high]), position) in
            out.iter_mut().zip(found.as_chunks().0).zip(positions)
        {
            *out = between(number(low), number(high), position.fract()).to_bits();
        }
    };
    // In ascending order NaN comes last, so the numbers keep their ranks.
    let (order, count) = (Query::smallest(0), probabilities.len());
    let wanted = Wanted { order, places: 2 * count, counts_nans: true, ranks: &ranks };
    Ok(summarize(engine, slices, wanted, count, &interpolate)?
        .into_iter()
        .map(f64::from_bits)
        .collect())
}

fn to_f64(dtype: DType, bits: u64) -> f64 {
    with_type!(dtype, T => T::widen_to_f64(T::from_word(Word::truncate(bits))))
}

/// The point a `fraction` of the way from `low` to `high`. Measuring from the nearer end keeps it
/// between the two.
fn between(low: f64, high: f64, fraction: f64) -> f64 {
    match high - low {
        _ if low == high => low,
        // An end is infinite, or their distance overflows.
        distance if !distance.is_finite() => low * (1.0 - fraction) + high * fraction,
        distance if fraction < 0.5 => low + distance * fraction,
        distance => high - distance * (1.0 - fraction),
    }
}
