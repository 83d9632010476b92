//! Finding the elements whose keys are in a range.
//!
//! ```text
//! for each group of 64 elements:
//!     mask = one bit for each element whose key passes the test
//!     if mask != 0: visit the elements whose bits are set
//! ```
//!
//! A group is the same at every width and for every type: only the number of vectors in it varies.

use std::ops::ControlFlow;

use fearless_simd::prelude::*;

use super::Pass;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Lane, Loader};

pub const GROUP: usize = u64::BITS as usize;

impl<W: Lane> Keys<'_, W> {
    /// Calls `visit` with every key from `low` to `high`, both included.
    pub fn for_each_between(self, low: W, high: W, visit: impl FnMut(W)) {
        self.scan(ForEachBetween { low, high, visit });
    }

    /// The index of the `nth` element with this key, counting from 1. There must be that many.
    pub fn position(self, key: W, nth: usize) -> usize {
        self.scan(Find { key, nth })
    }
}

/// The keys from `low` to `high`.
#[derive(Clone, Copy)]
pub struct Between<W> {
    pub low: W,
    pub high: W,
}

impl<W: Lane> Between<W> {
    #[inline(always)]
    fn of_vector<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) -> u64 {
        let keys = load.keys(bits);
        (keys.simd_ge(load.splat(self.low)) & keys.simd_le(load.splat(self.high))).to_bitmask()
    }

    #[inline(always)]
    pub fn mask<S: Simd, const FLOAT: bool>(
        self,
        load: Loader<S, W, FLOAT>,
        group: &[W; GROUP],
    ) -> u64 {
        let lanes = <W::Vector<S>>::LEN;
        let mut mask = 0;
        for (vector, bits) in group.chunks_exact(lanes).enumerate() {
            mask |= self.of_vector(load, bits) << (vector * lanes);
        }
        mask
    }

    /// The first index and the mask of a group that has only the last `bits.len() % GROUP` elements.
    #[inline(always)]
    pub fn tail<S: Simd, const FLOAT: bool>(
        self,
        load: Loader<S, W, FLOAT>,
        bits: &[W],
    ) -> (usize, u64) {
        let (len, lanes) = (bits.len(), <W::Vector<S>>::LEN);
        let mut mask = 0;
        match bits.last_chunk() {
            _ if len.is_multiple_of(GROUP) => {}
            Some(group) => mask = self.mask(load, group) & u64::MAX << (GROUP - len % GROUP),
            None if len >= lanes => {
                for vector in 0..len.div_ceil(lanes) {
                    let start = (vector * lanes).min(len - lanes);
                    mask |= self.of_vector(load, &bits[start..][..lanes]) << start;
                }
            }
            None => {
                for &bits in bits.iter().rev() {
                    mask = mask << 1 | u64::from((self.low..=self.high).contains(&load.key(bits)));
                }
            }
        }
        (len.saturating_sub(GROUP), mask)
    }

    /// Calls `visit` with the first index and the mask of each group that has a match.
    #[inline(always)]
    pub fn for_each_group<S: Simd, const FLOAT: bool>(
        self,
        load: Loader<S, W, FLOAT>,
        bits: &[W],
        mut visit: impl FnMut(usize, u64) -> ControlFlow<usize>,
    ) -> ControlFlow<usize> {
        for (number, group) in bits.as_chunks().0.iter().enumerate() {
            let mask = self.mask(load, group);
            if mask != 0 {
                visit(number * GROUP, mask)?;
            }
        }
        match self.tail(load, bits) {
            (_, 0) => ControlFlow::Continue(()),
            (start, mask) => visit(start, mask),
        }
    }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    (0..mask.count_ones()).map(move |_| {
        let position = mask.trailing_zeros() as usize;
        mask &= mask - 1;
        position
    })
}

struct ForEachBetween<W, F> {
    low: W,
    high: W,
    visit: F,
}

impl<W: Lane, F: FnMut(W)> Pass<W> for ForEachBetween<W, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) {
        let Self { low, high, mut visit } = self;
        let _ = Between { low, high }.for_each_group(
            load,
            bits,
            #[inline(always)]
            |start, mask| {
                for lane in set_bits(mask) {
                    visit(load.key(bits[start + lane]));
                }
                ControlFlow::Continue(())
            },
        );
    }
}

struct Find<W> {
    key: W,
    nth: usize,
}

impl<W: Lane> Pass<W> for Find<W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(self, load: Loader<S, W, FLOAT>, bits: &[W]) -> usize {
        let mut skip = self.nth - 1;
        let found = Between { low: self.key, high: self.key }.for_each_group(
            load,
            bits,
            #[inline(always)]
            |start, mask| {
                if let Some(left) = skip.checked_sub(mask.count_ones() as usize) {
                    skip = left;
                    return ControlFlow::Continue(());
                }
                ControlFlow::Break(start + set_bits(mask).take(skip + 1).last().unwrap_or(0))
            },
        );
        found.break_value().expect("the key was counted")
    }
}
