//! From sizes to a method. Pure arithmetic, and the home of every tuning number.

pub mod axis;
pub mod cpu;
#[cfg(feature = "cuda")]
pub mod gpu;
#[cfg(feature = "cuda")]
mod guess;
pub mod knn;
pub mod ranks;
mod sample;
pub mod shortlist;
mod tuning;

use std::ops::{Range, RangeInclusive};

pub use self::sample::Sample;
pub use self::tuning::TUNING;
use crate::{Algorithm, Query, Stats};

pub const ALPHAS: RangeInclusive<u32> = 1..=32;
pub const BETAS: RangeInclusive<u32> = 1..=32;

/// The β that the paper found best, on a V100S. `docs/internals/paper.md` repeats that experiment.
const DEFAULT_BETA: u32 = 2;
/// The constant of Rule 4, as the paper tuned it on a GPU.
const RULE_4_CONSTANT: f64 = 3.0;
/// The paper's selector, for a query that names α or β alone.
const DEFAULT_SELECTOR: Algorithm = Algorithm::Radix;

/// How to select from one vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub len: usize,
    /// At most `len`.
    pub k: usize,
    pub selector: Algorithm,
    pub method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The paper's four stages.
    Delegates { subranges: Subranges, filter: bool },
    /// The selector alone.
    Direct,
    /// Whatever is fastest on the device.
    Fastest,
}

impl Plan {
    #[inline]
    pub fn new(len: usize, query: &Query) -> Self {
        let k = query.k.min(len);
        let (selector, method) = match query.algorithm {
            Algorithm::Auto if !query.tunes_delegates() => (Algorithm::Auto, Method::Fastest),
            Algorithm::Auto => (DEFAULT_SELECTOR, as_named(len, k, query)),
            named => (named, as_named(len, k, query)),
        };
        Self { len, k, selector, method }
    }

    /// This method, with the sizes of a shorter row that is launched in the same batch.
    #[cfg(feature = "cuda")]
    pub fn for_shorter(mut self, len: usize) -> Self {
        if let Method::Delegates { subranges, .. } = &mut self.method {
            subranges.len = len;
        }
        Self { len, k: self.k.min(len), ..self }
    }

    /// The figures that are known before any work is done.
    pub fn stats(&self) -> Stats {
        let len = self.len as u64;
        let mut stats = Stats { algorithm: self.selector, len, longest: len, ..Stats::default() };
        if let Method::Delegates { subranges, .. } = self.method {
            stats.alpha = Some(subranges.alpha);
            stats.beta = Some(subranges.beta as u32);
            stats.delegates = subranges.delegates() as u64;
        }
        stats
    }
}

/// The method of a query that names a selector, α or β. With fewer than k delegates there is no
/// threshold, so the selector runs alone.
fn as_named(len: usize, k: usize, query: &Query) -> Method {
    if !query.delegates || k == 0 {
        return Method::Direct;
    }
    let beta = query.beta.unwrap_or(DEFAULT_BETA);
    let alpha = query.alpha.unwrap_or_else(|| rule_4(len, k).max(beta.next_power_of_two().ilog2()));
    let subranges = Subranges { len, alpha, beta: beta as usize };
    if subranges.delegates() < k {
        return Method::Direct;
    }
    Method::Delegates { subranges, filter: query.filter }
}

/// α = ½(log₂|V| − log₂k + 3), rounded down as in the paper's example (2^30, 2^24 → 4).
fn rule_4(len: usize, k: usize) -> u32 {
    let alpha = ((len as f64 / k as f64).log2() + RULE_4_CONSTANT) / 2.0;
    (alpha as u32).min(*ALPHAS.end())
}

/// One of `parts` consecutive shares of `0..len`, whose lengths differ by at most one.
pub fn share(len: usize, parts: usize, part: usize) -> Range<usize> {
    let start = |part: usize| len / parts * part + part.min(len % parts);
    start(part)..start(part + 1)
}

/// A vector cut into subranges of 2^α elements, with β delegates each. The last may be short of
/// both: it is never padded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subranges {
    pub len: usize,
    pub alpha: u32,
    pub beta: usize,
}

impl Subranges {
    /// The number of elements in a full subrange.
    pub fn size(&self) -> usize {
        1_usize.checked_shl(self.alpha).unwrap_or(usize::MAX)
    }

    pub fn count(&self) -> usize {
        self.len.div_ceil(self.size())
    }

    /// The length of the delegate vector.
    pub fn delegates(&self) -> usize {
        self.len / self.size() * self.beta + (self.len % self.size()).min(self.beta)
    }

    /// Where a subrange lies in the input.
    pub fn elements_of(&self, subrange: usize) -> Range<usize> {
        let start = subrange * self.size();
        start..start + self.size().min(self.len - start)
    }

    /// Where a subrange's delegates lie in the delegate vector.
    pub fn delegates_of(&self, subrange: usize) -> Range<usize> {
        let start = subrange * self.beta;
        start..start + self.beta.min(self.elements_of(subrange).len())
    }

    /// Where the delegates of a run of subranges lie in the delegate vector.
    pub fn delegates_of_all(&self, subranges: Range<usize>) -> Range<usize> {
        let start = |subrange: usize| (subrange * self.beta).min(self.delegates());
        start(subranges.start)..start(subranges.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subranges(len: usize, query: Query) -> Option<Subranges> {
        match Plan::new(len, &query.algorithm(Algorithm::Radix)).method {
            Method::Delegates { subranges, .. } => Some(subranges),
            _ => None,
        }
    }

    #[test]
    fn alpha_follows_rule_4() {
        for (log_k, alpha) in [(0, 16), (13, 10), (19, 7), (24, 4), (30, 1)] {
            assert_eq!(subranges(1 << 30, Query::largest(1 << log_k)).unwrap().alpha, alpha);
        }
    }

    #[test]
    fn an_automatic_subrange_holds_beta_elements() {
        assert_eq!(subranges(1000, Query::largest(600).beta(5)).unwrap().alpha, 3);
    }

    #[test]
    fn a_short_last_subrange_has_fewer_delegates() {
        assert_eq!(subranges(33, Query::largest(1).alpha(4).beta(3)).unwrap().delegates(), 7);
    }

    #[test]
    fn fewer_than_k_delegates_means_selecting_directly() {
        assert!(subranges(64, Query::largest(8).alpha(4)).is_some());
        assert!(subranges(64, Query::largest(9).alpha(4)).is_none());
    }

    #[test]
    #[cfg(feature = "cuda")]
    fn a_shorter_row_keeps_the_method_and_has_its_own_sizes() {
        let plan = Plan::new(1000, &Query::largest(50).alpha(3)).for_shorter(40);
        assert_eq!((plan.len, plan.k, plan.stats().delegates), (40, 40, 10));
    }
}
