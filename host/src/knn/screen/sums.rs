//! The screen's one read of the base: sums in `f32`, along the vectors as they lie.
//!
//! Nothing is transposed or copied, and the block is read as several streams, so with one centre it
//! runs at the speed of memory.

use std::array;

use fearless_simd::prelude::*;

use super::bound::{Bound, Terms};
use crate::Metric;
use crate::cpu::Kernel;
use crate::plan::knn::{MAX_LANES, PANEL_REGISTERS, STREAMS};

/// For each centre c, a row with each vector's |x′|², and a row with its ⟨c, x⟩.
#[derive(Default)]
pub struct Sums {
    floats: Vec<f32>,
    /// The length of a row, which is padded to whole panels.
    pitch: usize,
}

impl Sums {
    /// The terms of a register of vectors, from row `first` of the block on.
    #[inline(always)]
    pub fn terms<S: Simd>(&self, simd: S, bound: Bound, centre: usize, first: usize) -> Terms<S> {
        let squares = 2 * centre * self.pitch + first;
        let products = load(simd, &self.floats, squares + self.pitch);
        bound.terms(simd, load(simd, &self.floats, squares), products)
    }
}

/// The register of `floats` from `start` on. Past their end it has zeros.
#[inline(always)]
pub fn load<S: Simd>(simd: S, floats: &[f32], start: usize) -> S::f32s {
    #[cold]
    fn padded(floats: &[f32], start: usize) -> [f32; MAX_LANES] {
        array::from_fn(|lane| floats.get(start + lane).copied().unwrap_or(0.0))
    }
    match floats.get(start..start + S::f32s::LEN) {
        Some(floats) => S::f32s::from_slice(simd, floats),
        None => S::f32s::from_slice(simd, &padded(floats, start)[..S::f32s::LEN]),
    }
}

/// Fills `sums` for the images in `base`.
pub struct Sum<'a> {
    pub metric: Metric,
    pub dim: usize,
    pub base: &'a [f32],
    /// One after another, and then a register of padding.
    pub centres: &'a [f32],
    pub sums: &'a mut Sums,
}

impl Kernel for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::L2 => self.fill::<S, true>(simd),
            Metric::InnerProduct | Metric::Cosine => self.fill::<S, false>(simd),
        }
    }
}

impl Sum<'_> {
    #[inline(always)]
    fn fill<S: Simd, const L2: bool>(mut self, simd: S) {
        let (rows, count) =
            (self.base.len() / self.dim, (self.centres.len() - MAX_LANES) / self.dim);
        self.sums.pitch = rows.next_multiple_of(PANEL_REGISTERS * S::f32s::LEN);
        self.sums.floats.resize(count * 2 * self.sums.pitch, 0.0);

        let stream_len = rows.div_ceil(STREAMS);
        for step in 0..stream_len {
            let rows = array::from_fn(|stream| (stream * stream_len + step).min(rows - 1));
            // One centre alone waits for the latency of its multiply-adds.
            for pair in 0..count / 2 {
                self.sum::<S, L2, 2>(simd, rows, 2 * pair);
            }
            if count % 2 == 1 {
                self.sum::<S, L2, 1>(simd, rows, count - 1);
            }
        }
    }

    /// The sums of some `rows`, for so many `CENTRES` from the `first` on.
    #[inline(always)]
    fn sum<S: Simd, const L2: bool, const CENTRES: usize>(
        &mut self,
        simd: S,
        rows: [usize; STREAMS],
        first: usize,
    ) {
        let Self { dim, base, centres, .. } = *self;
        let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
        let (registers, whole) = (dim / lanes, dim / lanes * lanes);
        let vectors: [&[f32]; STREAMS] = array::from_fn(|it| &base[rows[it] * dim..][..whole]);
        let own: [&[f32]; CENTRES] = array::from_fn(|it| &centres[(first + it) * dim..][..whole]);

        let mut sums = [[[zero; 2]; CENTRES]; STREAMS];
        for register in 0..registers {
            let range = register * lanes..register * lanes + lanes;
            for (sums, vector) in sums.iter_mut().zip(vectors) {
                let x = S::f32s::from_slice(simd, &vector[range.clone()]);
                for (sums, centre) in sums.iter_mut().zip(own) {
                    add::<S, L2>(sums, x, S::f32s::from_slice(simd, &centre[range.clone()]));
                }
            }
        }
        if whole < dim {
            // The last register runs on into the next vector.
            let is_own = S::mask32s::from_bitmask(simd, (1 << (dim % lanes)) - 1);
            for (sums, row) in sums.iter_mut().zip(rows) {
                let x = is_own.select(load(simd, base, row * dim + whole), zero);
                for (number, sums) in sums.iter_mut().enumerate() {
                    let c = load(simd, centres, (first + number) * dim + whole);
                    add::<S, L2>(sums, x, is_own.select(c, zero));
                }
            }
        }

        let Sums { floats, pitch } = self.sums;
        for (row, sums) in rows.into_iter().zip(sums) {
            for number in 0..CENTRES {
                let place = 2 * (first + number) * *pitch + row;
                // Without a centre to subtract, the squares are the same for all.
                floats[place] = sums[if L2 { number } else { 0 }][0].reduce_sum();
                if !L2 {
                    floats[place + *pitch] = sums[number][1].reduce_sum();
                }
            }
        }
    }
}

#[inline(always)]
fn add<S: Simd, const L2: bool>([squares, products]: &mut [S::f32s; 2], x: S::f32s, c: S::f32s) {
    if L2 {
        *squares = (x - c).mul_add(x - c, *squares);
    } else {
        (*squares, *products) = (x.mul_add(x, *squares), x.mul_add(c, *products));
    }
}
