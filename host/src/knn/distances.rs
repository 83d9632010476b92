//! Distances from a group of queries to a block of vectors, by brute force.
//!
//! ```text
//! for each panel of base vectors:   transpose it, so that each lane holds one vector
//!     for each few queries:
//!         for each dimension:       sum[query] += (panel[dimension] - query[dimension])²
//! ```
//!
//! Expanding the square to |a|² − 2ab + |b|² would cancel. Here every sum has a lane to itself and
//! runs in the order of the dimensions, so it does not depend on the group, the block or the threads.

use fearless_simd::prelude::*;

use super::Metric;
use super::vectors::Real;
use crate::cpu::Kernel;
use crate::plan::knn::{MAX_LANES, PANEL_REGISTERS, QUERIES_AT_ONCE};

/// Sets `out[q][b]` to the distance from vector `q` of `queries` to vector `b` of `base`. For the
/// cosine, both must be normalised already.
pub struct Distances<'a, 'rows, F> {
    pub metric: Metric,
    pub dim: usize,
    pub base: &'a [F],
    pub queries: &'a [F],
    pub out: &'a mut [&'rows mut [F]],
}

impl<F: Real> Kernel for Distances<'_, '_, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::L2 => self.fill::<S, true>(simd),
            Metric::InnerProduct | Metric::Cosine => self.fill::<S, false>(simd),
        }
    }
}

/// One dimension of each of a panel's vectors.
type PanelRow<S, F> = [<F as Real>::Vector<S>; PANEL_REGISTERS];

impl<F: Real> Distances<'_, '_, F> {
    #[inline(always)]
    fn fill<S: Simd, const L2: bool>(self, simd: S) {
        let Self { dim, base, queries, out, .. } = self;
        let lanes = <F::Vector<S>>::LEN;
        let panel_vectors = PANEL_REGISTERS * lanes;
        let zero = <F::Vector<S>>::splat(simd, F::default());
        let mut panel = vec![[zero; PANEL_REGISTERS]; dim];

        for (number, vectors) in base.chunks(panel_vectors * dim).enumerate() {
            for (register, vectors) in vectors.chunks(lanes * dim).enumerate() {
                transpose::<S, F>(simd, vectors, &mut panel, register);
            }
            let first = number * panel_vectors;
            let (groups, others) = out.as_chunks_mut::<QUERIES_AT_ONCE>();
            let (grouped, single) = queries.split_at(groups.len() * QUERIES_AT_ONCE * dim);
            for (out, queries) in groups.iter_mut().zip(grouped.chunks(QUERIES_AT_ONCE * dim)) {
                measure::<S, F, L2, QUERIES_AT_ONCE>(simd, &panel, queries, out, first);
            }
            for (out, query) in others.iter_mut().zip(single.chunks(dim)) {
                measure::<S, F, L2, 1>(simd, &panel, query, std::array::from_mut(out), first);
            }
        }
    }
}

/// Transposes up to a register's worth of `vectors` into one register of each row of `panel`.
#[inline(always)]
fn transpose<S: Simd, F: Real>(
    simd: S,
    vectors: &[F],
    panel: &mut [PanelRow<S, F>],
    register: usize,
) {
    let (lanes, dim) = (<F::Vector<S>>::LEN, panel.len());
    let squares = if vectors.len() == lanes * dim { dim / lanes } else { 0 };
    for (number, out) in panel.chunks_exact_mut(lanes).take(squares).enumerate() {
        let mut square = [<F::Vector<S>>::splat(simd, F::default()); MAX_LANES];
        for row in 0..lanes {
            square[row] =
                SimdBase::from_slice(simd, &vectors[row * dim + number * lanes..][..lanes]);
        }
        // Each perfect shuffle rotates the bits of (row, column) by one place.
        for _ in 0..lanes.ilog2() {
            let before = square;
            for row in 0..lanes / 2 {
                (square[2 * row], square[2 * row + 1]) =
                    before[row].interleave(before[row + lanes / 2]);
            }
        }
        for column in 0..lanes {
            out[column][register] = square[column];
        }
    }
    for (column, out) in panel.iter_mut().enumerate().skip(squares * lanes) {
        for (lane, vector) in out[register].as_mut_slice().iter_mut().zip(vectors.chunks(dim)) {
            *lane = vector[column];
        }
    }
}

/// Writes the distances from each of `queries` to the panel's vectors, from place `first` of its
/// row of `out`. Lanes past the end of the row are dropped.
#[inline(always)]
fn measure<S: Simd, F: Real, const L2: bool, const QUERIES: usize>(
    simd: S,
    panel: &[PanelRow<S, F>],
    queries: &[F],
    out: &mut [&mut [F]; QUERIES],
    first: usize,
) {
    let (lanes, dim) = (<F::Vector<S>>::LEN, panel.len());
    let queries: [&[F]; QUERIES] = std::array::from_fn(|query| &queries[query * dim..][..dim]);
    let mut sums = [[<F::Vector<S>>::splat(simd, F::default()); PANEL_REGISTERS]; QUERIES];
    for (column, panel_row) in panel.iter().enumerate() {
        for query in 0..QUERIES {
            let element = <F::Vector<S>>::splat(simd, queries[query][column]);
            for (sum, &base) in sums[query].iter_mut().zip(panel_row) {
                let (left, right) =
                    if L2 { (base - element, base - element) } else { (base, element) };
                *sum = left.mul_add(right, *sum);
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
