//! The screen for a few queries. Each is its own centre, so a vector's bias is its whole score.

use fearless_simd::prelude::*;

use super::bound::Bound;
use super::marks::Marks;
use super::sums::Sums;
use crate::cpu::Kernel;
use crate::plan::knn::PANEL_REGISTERS;

/// Marks those of so many `rows` that reach each query's limit.
pub struct Scan<'a> {
    pub bound: Bound,
    pub rows: usize,
    pub sums: &'a Sums,
    pub limits: &'a [f32],
    pub marks: &'a mut Marks,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (lanes, len) = (S::f32s::LEN, PANEL_REGISTERS * S::f32s::LEN);
        for (query, &limit) in self.limits.iter().enumerate() {
            for first in (0..self.rows).step_by(len) {
                let mut bits = 0;
                for lane in (0..len).step_by(lanes) {
                    let score = self.sums.terms(simd, self.bound, query, first + lane).bias;
                    bits |= score.simd_ge(limit).to_bitmask() << lane;
                }
                self.marks.set(query, first, len, bits);
            }
        }
    }
}
