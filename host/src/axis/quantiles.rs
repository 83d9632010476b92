//! Quantiles, from the two ranks on either side of each.

use drtopk_dtype::{Primitive, with_type};
use drtopk_kernels::key::Word;

use super::interpolation::{Interpolation, Place};
use super::ranks::{Counts, Wanted, summarize};
use crate::narrowing::Totals;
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
    pub(crate) probabilities: &'a [f64],
    method: Interpolation,
    pub(crate) skips_nan: bool,
}

impl<'a> Quantiles<'a> {
    /// The quantiles of these `probabilities`, each from 0 to 1. A NaN in a slice makes them all NaN.
    pub const fn new(probabilities: &'a [f64]) -> Self {
        Self { probabilities, method: Interpolation::Linear, skips_nan: false }
    }

    /// Sets how a quantile is estimated.
    pub const fn method(self, method: Interpolation) -> Self {
        Self { method, ..self }
    }

    /// Leaves NaN out, as nulls are.
    pub const fn skip_nan(self) -> Self {
        Self { skips_nan: true, ..self }
    }

    pub(crate) fn validate(self) -> Result<(), Error> {
        let outside = self.probabilities.iter().position(|it| !(0.0..=1.0).contains(it));
        outside.map_or(Ok(()), |position| Err(Error::Probability { position }))
    }

    /// Where each quantile stands in a slice's ascending order, or `None` if it is NaN. NaN comes last
    /// in that order, so the numbers keep their ranks.
    pub(crate) fn places(self, totals: Totals) -> impl Iterator<Item = Option<Place>> {
        let numbers = totals.items - totals.nans;
        let is_defined = numbers > 0 && (self.skips_nan || totals.nans == 0);
        self.probabilities.iter().map(move |&p| is_defined.then(|| self.method.place(p, numbers)))
    }

    /// Two ranks for each quantile, where 0 asks for nothing.
    pub(crate) fn ranks(self, totals: Totals) -> impl Iterator<Item = u64> {
        self.places(totals).flat_map(|place| place.map_or([0; 2], |it| it.ranks))
    }

    /// For each slice, so many `places` that `summary` fills from its totals and the bits at its ranks.
    pub(crate) fn summarize(
        self,
        engine: &mut Engine,
        slices: &SliceSet,
        places: usize,
        summary: impl Fn(Totals, &[Option<u64>], &mut [u64]) + Sync,
    ) -> Result<Vec<u64>, Error> {
        let totals = |it: Counts| Totals { items: it.values as u64, nans: it.nans as u64 };
        let wanted = Wanted {
            order: Query::smallest(0),
            places: 2 * self.probabilities.len(),
            counts_nans: true,
            ranks: &|_, counts, out| {
                out.iter_mut().zip(self.ranks(totals(counts))).for_each(|it| *it.0 = it.1 as usize);
            },
        };
        let summary = |counts, found: &[_], out: &mut [_]| summary(totals(counts), found, out);
        summarize(engine, slices, wanted, places, &summary)
    }
}

pub fn find(
    engine: &mut Engine,
    slices: &SliceSet,
    quantiles: Quantiles,
) -> Result<Vec<f64>, Error> {
    quantiles.validate()?;
    let number = |bits: Option<u64>| bits.map_or(f64::NAN, |it| to_f64(slices.array.dtype, it));
    let interpolate = |totals, found: &[Option<u64>], out: &mut [u64]| {
        let pairs = quantiles.places(totals).zip(found.as_chunks().0);
        for (out, (place, &[low, high])) in out.iter_mut().zip(pairs) {
            *out = place.map_or(f64::NAN, |it| it.between(number(low), number(high))).to_bits();
        }
    };
    let bits = quantiles.summarize(engine, slices, quantiles.probabilities.len(), interpolate)?;
    Ok(bits.into_iter().map(f64::from_bits).collect())
}

fn to_f64(dtype: DType, bits: u64) -> f64 {
    with_type!(dtype, T => T::widen_to_f64(T::from_word(Word::truncate(bits))))
}
