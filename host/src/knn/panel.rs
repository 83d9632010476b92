//! A few vectors, transposed so that each has a lane to itself.

use fearless_simd::prelude::*;

use super::real::Real;
use crate::cpu::transpose;
use crate::plan::knn::{MAX_LANES, PANEL_REGISTERS};

/// One dimension of each of a panel's vectors.
pub type Column<S, F> = [<F as Real>::Vector<S>; PANEL_REGISTERS];

pub struct Panel<S: Simd, F: Real> {
    simd: S,
    pub columns: Vec<Column<S, F>>,
}

impl<S: Simd, F: Real> Panel<S, F> {
    const LANES: usize = <F::Vector<S>>::LEN;
    /// The vectors that it holds.
    pub const LEN: usize = PANEL_REGISTERS * Self::LANES;

    #[inline(always)]
    pub fn new(simd: S, dim: usize) -> Self {
        Self { simd, columns: vec![[SimdBase::splat(simd, F::default()); PANEL_REGISTERS]; dim] }
    }

    /// Takes up to [`LEN`](Self::LEN) `vectors`. Any other lanes keep what they had.
    #[inline(always)]
    pub fn fill(&mut self, vectors: &[F]) {
        let (lanes, dim) = (Self::LANES, self.columns.len());
        for (register, vectors) in vectors.chunks(lanes * dim).take(PANEL_REGISTERS).enumerate() {
            if vectors.len() == lanes * dim && dim >= lanes {
                // The last square overlaps the one before it.
                for square in 0..dim.div_ceil(lanes) {
                    self.fill_square(vectors, register, (square * lanes).min(dim - lanes));
                }
                continue;
            }
            for (place, column) in self.columns.iter_mut().enumerate() {
                for (lane, vector) in
                    column[register].as_mut_slice().iter_mut().zip(vectors.chunks(dim))
                {
                    *lane = vector[place];
                }
            }
        }
    }

    #[inline(always)]
    fn fill_square(&mut self, vectors: &[F], register: usize, first_column: usize) {
        let (lanes, dim) = (Self::LANES, self.columns.len());
        let mut squares = [[<F::Vector<S>>::splat(self.simd, F::default()); MAX_LANES]; 2];
        for row in 0..lanes {
            let elements = &vectors[row * dim + first_column..][..lanes];
            squares[0][row] = SimdBase::from_slice(self.simd, elements);
        }
        let (columns, square) =
            (&mut self.columns[first_column..][..lanes], transpose(&mut squares));
        for column in 0..lanes {
            columns[column][register] = square[column];
        }
    }
}
