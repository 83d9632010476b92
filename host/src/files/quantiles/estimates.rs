//! From the values at the ranks to the quantiles, and to an answer.

use drtopk_datasets::{Kind, Value};

use crate::Quantiles;
use crate::axis::Place;
use crate::files::{Answer, Note, Number, Peers, Result, Values};
use crate::narrowing::Totals;

/// The quantiles of the slices so far.
pub struct Estimates<'a> {
    quantiles: Quantiles<'a>,
    kind: Kind,
    pub values: Vec<Value>,
    nans: u64,
    /// The slices that have no numbers.
    empty: u64,
}

impl<'a> Estimates<'a> {
    /// For values of this `kind`.
    pub fn new(quantiles: Quantiles<'a>, kind: Kind) -> Self {
        Self { quantiles, kind, values: Vec::new(), nans: 0, empty: 0 }
    }

    /// Adds a slice, given the value at each of its [ranks](Quantiles::ranks).
    pub fn push(&mut self, totals: Totals, mut at_ranks: impl Iterator<Item = Option<Value>>) {
        self.nans += totals.nans;
        self.empty += u64::from(totals.nans == totals.items);
        for place in self.quantiles.places(totals) {
            self.values.push(match (place, at_ranks.next().flatten(), at_ranks.next().flatten()) {
                (Some(place), Some(low), Some(high)) => between(&self.kind, place, low, high),
                _ => Value::Float(f64::NAN),
            });
        }
    }

    /// Joins the estimates of ranks that each had slices of their own.
    pub fn gathered(self, peers: &Peers) -> Result<Self> {
        let mut sums = [self.nans, self.empty];
        peers.sum(&mut sums)?;
        let values = peers.time_as_merge(|| peers.collect(self.values))?;
        Ok(Self { values, nans: sums[0], empty: sums[1], ..self })
    }

    /// The answer for an input that is one slice.
    pub fn into_flat_answer(self, peers: &Peers, missing: u64) -> Answer {
        let shape = vec![self.values.len() as u64];
        self.into_answer(peers, shape, missing)
    }

    /// The answer for an input that had so many `missing` values. Its `shape` has the probabilities on
    /// one axis.
    pub fn into_answer(self, peers: &Peers, shape: Vec<u64>, missing: u64) -> Answer {
        let Self { quantiles, kind, values, nans, empty } = self;
        // Neither the input's type nor a time holds every estimate.
        let is_plain = matches!(kind, Kind::Typed(_)) || values.iter().any(Value::is_nan);
        let kind = if is_plain { Kind::Written } else { kind };
        let values = Values::from_column(&kind, peers.on_first(values));

        let nans = if quantiles.skips_nan { nans } else { 0 };
        let left_out = (nans + missing > 0).then(|| Note::left_out(nans, missing));
        let no_numbers = (empty > 0).then(|| Note::no_numbers((shape.len() > 1).then_some(empty)));
        Answer {
            shape,
            notes: left_out.into_iter().chain(no_numbers).collect(),
            merge_time: peers.merge_time(),
            ..Answer::flat(values, Vec::new(), 0)
        }
    }
}

fn between(kind: &Kind, place: Place, low: Value, high: Value) -> Value {
    let number = |value: &Value| Number::exact(value, kind.scale()).to_f64();
    match (kind, &low, &high) {
        _ if low == high => low,
        // A time is a whole number of ticks, and too many for an `f64` to count.
        (Kind::Time { .. }, &Value::Signed(low), &Value::Signed(high)) => {
            let ticks = (high.abs_diff(low) as f64 * place.fraction).round() as u64;
            Value::Signed(low.saturating_add_unsigned(ticks).min(high))
        }
        (Kind::Time { .. }, ..) if place.fraction < 0.5 => low,
        (Kind::Time { .. }, ..) => high,
        _ => Value::Float(place.between(number(&low), number(&high))),
    }
}
