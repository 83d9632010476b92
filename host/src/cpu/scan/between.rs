//! Finding the elements whose keys are in a range.
//!
//! ```text
//! for each group of 64 elements:
//!     mask = one bit for each element whose key is in the range
//!     if mask != 0: visit the elements whose bits are set
//! ```
//!
//! A group is the same at every width and for every type: only the number of vectors in it varies.

use std::ops::ControlFlow;

use fearless_simd::prelude::*;

use super::GROUP;
use super::range_test::RangeTest;

use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord};

/// The elements of one group that are in the range. There may be none.
pub struct Matches<'a, W> {
    /// The index of the group's first element.
    pub start: usize,
    pub group: &'a [W; GROUP],
    pub mask: u64,
}

impl<W: SimdWord> Keys<'_, W> {
    /// Calls `visit` for each group with keys from `low` to `high`, both included, until it breaks.
    /// It should be `#[inline(always)]`, as a [`Kernel`] is.
    #[inline]
    pub fn for_each_group(
        self,
        low: W,
        high: W,
        visit: impl FnMut(Matches<W>) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        let Some(test) = RangeTest::new(self.map, low, high) else {
            return ControlFlow::Continue(());
        };
        let mut padded;
        let bits = match self.len() < GROUP {
            true => {
                padded = [W::ZERO; GROUP];
                padded[..self.len()].copy_from_slice(self.bits);
                &padded
            }
            false => self.bits,
        };
        self.width.run(ForEachGroup { bits, len: self.len(), test, visit })
    }

    /// Calls `visit` with every key from `low` to `high`, both included. Each is read again after its
    /// test, so if another thread is changing the input, `visit` may get any key.
    pub fn for_each_between(self, low: W, high: W, mut visit: impl FnMut(W)) {
        let _ = self.for_each_group(
            low,
            high,
            #[inline(always)]
            |Matches { group, mask, .. }| {
                set_bits(mask).for_each(|lane| visit(self.map.key(group[lane])));
                ControlFlow::Continue(())
            },
        );
    }

    /// The index of the `nth` element with this key, counting from 1. If there are fewer, because the
    /// input has changed since they were counted, it is the last index.
    pub fn position(self, key: W, mut nth: usize) -> usize {
        let found = self.for_each_group(
            key,
            key,
            #[inline(always)]
            |Matches { start, mask, .. }| {
                if nth > mask.count_ones() as usize {
                    nth -= mask.count_ones() as usize;
                    return ControlFlow::Continue(());
                }
                ControlFlow::Break(start + set_bits(mask).take(nth).last().unwrap_or(0))
            },
        );
        found.break_value().unwrap_or(self.len() - 1)
    }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    (0..mask.count_ones()).map(move |_| {
        let position = mask.trailing_zeros() as usize % GROUP;
        mask &= mask - 1;
        position
    })
}

struct ForEachGroup<'a, W, F> {
    /// At least one whole group. What is past `len` is padding.
    bits: &'a [W],
    len: usize,
    test: RangeTest<W>,
    visit: F,
}

impl<W: SimdWord, F: FnMut(Matches<W>) -> ControlFlow<usize>> Kernel for ForEachGroup<'_, W, F> {
    type Output = ControlFlow<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> ControlFlow<usize> {
        let Self { bits, len, test, mut visit } = self;
        let unpadded = u64::MAX.unbounded_shr((bits.len() - len) as u32);
        for number in 0..len.div_ceil(GROUP) {
            // The last group overlaps the one before it.
            let start = (number * GROUP).min(bits.len() - GROUP);
            let group = bits[start..].first_chunk().expect("a whole group is left");
            if test.touches(simd, group) {
                let mask = test.mask(simd, group) & unpadded & u64::MAX << (number * GROUP - start);
                visit(Matches { start, group, mask })?;
            }
        }
        ControlFlow::Continue(())
    }
}
