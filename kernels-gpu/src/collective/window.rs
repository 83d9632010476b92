//! A range of entries that holds the k-th best, and the passes that narrow it.
//!
//! Each pass settles one digit. Starting from all entries, the ranges are the prefixes of radix
//! selection. Starting from the least key and the greatest, they are the buckets of bucket
//! selection. Ties need no special care: after the key's digits come the index's.

use core::convert::identity;
use core::ops::Not;

use super::block;
use super::histogram::{Choice, Counts, Histogram};
use crate::data::{Row, Team, greatest};
use crate::format::Format;
use crate::logarithmic;
use crate::params::{DIGIT_BITS, Source};
use crate::simt::register::opaque;
use crate::uint::Uint;

#[derive(Clone, Copy)]
pub struct Window<F: Format> {
    /// The best entry that could be inside.
    pub best: F::Entry,
    /// The worst. It is never 0.
    pub worst: F::Entry,
    /// How many elements are inside.
    pub len: u64,
    /// Which of them is sought, from 1.
    pub k: u64,
    /// No element has a higher index.
    pub last_index: u64,
    /// Whether the buckets are [`logarithmic`], as they are at first for what passed a guess.
    pub is_logarithmic: bool,
}

impl<F: Format> Window<F> {
    #[inline(always)]
    pub fn new(source: Source, row: Row<F>) -> Self {
        let (k, last_index) = (source.k.min(row.len), source.input.max_len - 1);
        Self {
            best: F::Entry::MAX,
            worst: row.floor,
            len: row.len,
            k,
            last_index,
            is_logarithmic: row.floor > F::Entry::ONE,
        }
    }

    /// How many elements besides the best k reach the worst edge.
    #[inline(always)]
    pub fn surplus(self) -> u64 {
        self.len - self.k
    }

    #[inline(always)]
    pub fn contains(self, entry: F::Entry) -> bool {
        (self.worst <= entry) & (entry <= self.best)
    }

    #[inline(always)]
    pub fn has_one_key(self) -> bool {
        F::key(self.best) == F::key(self.worst)
    }

    /// Counts the next digit of what these `warps` read. Gives each thread its own buckets.
    #[inline(always)]
    pub fn count(self, row: Row<F>, warps: Team) -> Counts<u32> {
        let (span, shift) = (self.best - self.worst, self.shift());
        Histogram::count(|histogram| {
            row.for_each_batch(warps, self.worst, |batch| {
                let depths = batch.map(|entry| self.best.wrapping_sub(entry));
                let is_inside = depths.map(|depth| opaque(u32::from(depth <= span)));
                let buckets = match self.is_logarithmic {
                    true => logarithmic::buckets(depths.map(|depth| span.wrapping_sub(depth))),
                    false => depths.map(|depth| depth >> shift).map(u32::from_low),
                };
                histogram.add(buckets, is_inside);
            });
        })
    }

    /// The part that is the chosen bucket.
    #[inline(always)]
    pub fn narrow(self, choice: Choice) -> Self {
        let Self { mut best, mut worst, .. } = self;
        let span = |shift| (F::Entry::ONE << shift) - F::Entry::ONE;
        if self.is_logarithmic {
            let (height, shift) = logarithmic::start(choice.bucket);
            worst = worst + height;
            best = worst + span(shift).min(best - worst);
        } else {
            best = best - (F::Entry::from_low(choice.bucket) << self.shift());
            worst = best - span(self.shift()).min(best - worst);
        }
        let bucket = Self {
            best,
            worst,
            len: choice.len,
            k: self.k - choice.above,
            is_logarithmic: false,
            ..self
        };
        bucket.between([F::key(best), !F::key(worst)])
    }

    /// Of what this block's `warps` read inside the window: the greatest key, and the complement of
    /// the least. In that form, both are maxima.
    #[inline(always)]
    pub fn extremes(self, row: Row<F>, warps: Team) -> [F::Key; 2] {
        let mut extremes = [F::Key::ZERO; 2];
        row.for_each_batch(warps, self.worst, |batch| {
            let inside = |key: fn(F::Key) -> F::Key| {
                greatest(batch.map(|entry| {
                    if self.contains(entry) { key(F::key(entry)) } else { F::Key::ZERO }
                }))
            };
            extremes = [extremes[0].max(inside(identity)), extremes[1].max(inside(Not::not))];
        });
        block::max(extremes)
    }

    /// The part that lies within these [`extremes`](Self::extremes). It also leaves out the indices
    /// that no row has, so that a window on one key spends no digit on them.
    #[inline(always)]
    pub fn between(self, [most, complement]: [F::Key; 2]) -> Self {
        let best = self.best.min(F::entry(most, 0, 0));
        Self { best, worst: self.worst.max(F::entry(!complement, self.last_index, 0)), ..self }
    }

    /// A bucket spans 2 to this power.
    #[inline(always)]
    fn shift(self) -> u32 {
        (self.best - self.worst).significant_bits().saturating_sub(DIGIT_BITS)
    }
}
