//! The exact distances: of every pair in a block, or of a list of pairs.
//!
//! ```text
//! for each panel of base vectors:   transpose it, so that each lane holds one vector
//!     for each few queries:
//!         for each dimension:       sum[query] += (panel[dimension] - query[dimension])²
//! ```
//!
//! Expanding the square to |a|² − 2ab + |b|² would cancel. Here every sum has a lane to itself and
//! runs in the order of the dimensions, so it does not depend on the group, the block or the threads.
//! For the cosine, both sides must be normalised already.

use std::array;

use fearless_simd::prelude::*;

use super::Metric;
use super::panel::{Column, Panel};
use super::real::Real;
use crate::cpu::Kernel;
use crate::plan::knn::{PAIRS_AT_ONCE, PANEL_REGISTERS, QUERIES_AT_ONCE};

/// One step of a distance, which defines its bits.
#[inline(always)]
fn add_term<S: Simd, V: SimdFloat<S>, const L2: bool>(sum: V, base: V, query: V) -> V {
    let (left, right) = if L2 { (base - query, base - query) } else { (base, query) };
    left.mul_add(right, sum)
}

/// Sets `out[q][b]` to the distance from `queries[q]` to vector `b` of `base`.
pub struct AllPairs<'a, 'rows, F> {
    pub metric: Metric,
    pub dim: usize,
    pub base: &'a [F],
    pub queries: &'a [&'a [F]],
    pub out: &'a mut [&'rows mut [F]],
}

impl<F: Real> Kernel for AllPairs<'_, '_, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::L2 => self.fill::<S, true>(simd),
            Metric::InnerProduct | Metric::Cosine => self.fill::<S, false>(simd),
        }
    }
}

impl<F: Real> AllPairs<'_, '_, F> {
    #[inline(always)]
    fn fill<S: Simd, const L2: bool>(self, simd: S) {
        let Self { dim, base, queries, out, .. } = self;
        let mut panel = Panel::<S, F>::new(simd, dim);
        let (grouped, single) = queries.as_chunks::<QUERIES_AT_ONCE>();
        for (number, vectors) in base.chunks(Panel::<S, F>::LEN * dim).enumerate() {
            panel.fill(vectors);
            let (columns, first) = (&panel.columns[..], number * Panel::<S, F>::LEN);
            let (groups, others) = out.as_chunks_mut::<QUERIES_AT_ONCE>();
            for (out, &queries) in groups.iter_mut().zip(grouped) {
                measure::<S, F, L2, QUERIES_AT_ONCE>(simd, columns, queries, out, first);
            }
            for (out, &query) in others.iter_mut().zip(single) {
                measure::<S, F, L2, 1>(simd, columns, [query], array::from_mut(out), first);
            }
        }
    }
}

/// Writes the distances from each of `queries` to the panel's vectors, from place `first` of its
/// row of `out`. Lanes past the end of the row are dropped.
#[inline(always)]
fn measure<S: Simd, F: Real, const L2: bool, const QUERIES: usize>(
    simd: S,
    panel: &[Column<S, F>],
    queries: [&[F]; QUERIES],
    out: &mut [&mut [F]; QUERIES],
    first: usize,
) {
    let (lanes, dim) = (<F::Vector<S>>::LEN, panel.len());
    let queries: [&[F]; QUERIES] = array::from_fn(|query| &queries[query][..dim]);
    let mut sums = [[<F::Vector<S>>::splat(simd, F::default()); PANEL_REGISTERS]; QUERIES];
    for (place, column) in panel.iter().enumerate() {
        for query in 0..QUERIES {
            let element = <F::Vector<S>>::splat(simd, queries[query][place]);
            for (sum, &base) in sums[query].iter_mut().zip(column) {
                *sum = add_term::<S, _, L2>(*sum, base, element);
            }
        }
    }
    for (out, sums) in out.iter_mut().zip(sums) {
        for (out, sum) in out[first..].chunks_mut(lanes).zip(sums) {
            if out.len() == lanes {
                sum.store_slice(out);
            } else {
                out.copy_from_slice(&sum.as_slice()[..out.len()]);
            }
        }
    }
}

/// A query and a base vector, and the distance between them.
#[derive(Clone, Copy)]
pub struct Pair<F> {
    pub query: usize,
    /// The vector's row in its block.
    pub row: usize,
    /// Its place among the vectors that are ready to be measured.
    pub place: usize,
    pub sum: F,
}

/// Sets the `sum` of each of `pairs`, to the bits that [`AllPairs`] gives.
pub struct SomePairs<'a, F> {
    pub metric: Metric,
    pub dim: usize,
    pub base: &'a [F],
    pub queries: &'a [F],
    pub pairs: &'a mut [Pair<F>],
}

impl<F: Real> Kernel for SomePairs<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::L2 => self.fill::<S, true>(simd),
            Metric::InnerProduct | Metric::Cosine => self.fill::<S, false>(simd),
        }
    }
}

impl<F: Real> SomePairs<'_, F> {
    /// Each sum takes a whole register, since transposing both sides would cost as much.
    #[inline(always)]
    fn fill<S: Simd, const L2: bool>(self, simd: S) {
        let Self { dim, base, queries, pairs, .. } = self;
        for pairs in pairs.chunks_mut(PAIRS_AT_ONCE) {
            let vectors: [[&[F]; 2]; PAIRS_AT_ONCE] = array::from_fn(|number| {
                let Pair { query, place, .. } = pairs[number.min(pairs.len() - 1)];
                [&base[place * dim..][..dim], &queries[query * dim..][..dim]]
            });
            let mut sums = [<F::Narrow<S>>::splat(simd, F::default()); PAIRS_AT_ONCE];
            for column in 0..dim {
                for (sum, [base, query]) in sums.iter_mut().zip(vectors) {
                    let base = SimdBase::splat(simd, base[column]);
                    *sum = add_term::<S, _, L2>(*sum, base, SimdBase::splat(simd, query[column]));
                }
            }
            pairs.iter_mut().zip(sums).for_each(|(pair, sum)| pair.sum = sum[0]);
        }
    }
}
