//! A cheap threshold for a small k, from the maxima of columns, and the few keys that reach it.

use fearless_simd::prelude::*;

use crate::cpu::scan::GROUP;
use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::SimdWord;
use crate::plan::cpu::COUNTING_LEN;

impl<S: Simd, W: SimdWord> SignedKeys<'_, S, W> {
    /// A key that the best `k` all reach: the k-th best of the maxima of about 2k columns. `None` if that
    /// is too many to rank by counting.
    #[inline(always)]
    pub fn floor_of_columns(&self, k: usize) -> Option<W> {
        let columns = (2 * k).next_multiple_of(Self::LANES);
        if columns > COUNTING_LEN.max(Self::LANES).min(self.len / 2) {
            return None;
        }
        let mut maxima = [Self::PADDING; GROUP];
        for column in (0..columns).step_by(Self::LANES) {
            let (mut greatest, mut start) = (self.splat(W::ZERO), column);
            while start < self.len {
                greatest = greatest.max(self.load(&self.words[start..]));
                start += columns;
            }
            Self::words_of(greatest).store_slice(&mut maxima[column..][..Self::LANES]);
        }
        Some(SignedKeys { simd: self.simd, words: &mut maxima, len: columns }.kth_by_counting(k))
    }

    /// Lists the positions of the keys that reach `floor`, and counts them. `None` if they are more
    /// than a group.
    #[inline(always)]
    pub fn list_reaching(&self, floor: W, positions: &mut [u16]) -> Option<usize> {
        /// Listing this many at a time saves a branch. The excess is overwritten.
        const BURST: usize = 4;
        let mut count = 0;
        for start in (0..self.len).step_by(GROUP) {
            let (mut mask, mut next) = (self.reaching(start, floor), count);
            count += mask.count_ones() as usize;
            if count > GROUP {
                return None;
            }
            loop {
                for position in &mut positions[next..next + BURST] {
                    *position = (start + mask.trailing_zeros() as usize) as u16;
                    mask &= mask.wrapping_sub(1);
                }
                next += BURST;
                if mask == 0 {
                    break;
                }
            }
        }
        Some(count)
    }

    /// One bit for each key of the group at `start` that reaches `floor`.
    #[inline(always)]
    fn reaching(&self, start: usize, floor: W) -> u64 {
        let (group, mut below) = (&self.words[start..][..GROUP], 0);
        for vector in 0..GROUP / Self::LANES {
            let words = self.load(&group[vector * Self::LANES..]);
            below |= words.simd_lt(self.splat(floor)).to_bitmask() << (vector * Self::LANES);
        }
        !below & u64::MAX >> (start + GROUP).saturating_sub(self.len)
    }
}
