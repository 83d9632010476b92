//! Hoare's quickselect on vectors, for keys that fit in the cache.
//!
//! ```text
//! while more than a few keys are left:
//!     count those above a pivot
//!     keep those if the k-th is among them, and otherwise those below it, by compressing in place
//!     if the k-th was on neither side, it is the pivot
//! rank what is left by counting
//! ```
//!
//! **Fallback:** after a fixed number of rounds, `select_nth_unstable` takes what is left. That is linear,
//! so the **worst case** is too: so many rounds that each drop next to nothing.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::Cut;
use crate::cpu::keys::Keys;
use crate::cpu::scan::GROUP;
use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::{Kernel, SimdWord, count};
use crate::plan::TUNING;
use crate::plan::cpu::{COUNTING_LEN, PIVOT_DRAWS, STACK_LEN, pivot_rank};

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    keys.width.run(Quickselect { keys, k })
}

struct Quickselect<'a, W> {
    keys: Keys<'a, W>,
    k: usize,
}

impl<W: SimdWord> Kernel for Quickselect<'_, W> {
    type Output = Cut<W>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Cut<W> {
        let (mut on_stack, mut on_heap);
        let buffer: &mut [W] = if self.keys.len() <= STACK_LEN {
            on_stack = [W::ZERO; STACK_LEN + GROUP];
            &mut on_stack
        } else {
            on_heap = vec![W::ZERO; self.keys.len() + GROUP];
            &mut on_heap
        };
        SignedKeys::copy(simd, self.keys, buffer).quickselect(self.k)
    }
}

impl<S: Simd, W: SimdWord> SignedKeys<'_, S, W> {
    #[inline(always)]
    pub fn quickselect(self, k: usize) -> Cut<W> {
        self.cut_near(k, 0)
    }

    /// A key that the best `k` reach, and that fewer than k + `slack` are above.
    #[inline(always)]
    pub fn floor(self, k: usize, slack: usize) -> W {
        self.cut_near(k, slack).key
    }

    /// The cut of the best `k`, or of up to `slack` more if a pivot happens to give that.
    #[inline(always)]
    fn cut_near(mut self, mut k: usize, slack: usize) -> Cut<W> {
        for _ in 0..TUNING.quickselect_max_rounds {
            if self.len <= COUNTING_LEN {
                let key = self.kth_by_counting(k);
                return Cut { key, ties: k - self.count_above(key) };
            }
            let (len, pivot) = (self.len, self.pivot(self.len.min(k + slack / 2)));
            let above = self.count_above(pivot);
            if above.wrapping_sub(k) < slack {
                return Cut { key: pivot, ties: 1 };
            }
            // Which side it is cannot be predicted, so both take the same path.
            let is_above = k <= above;
            self.keep_beyond(pivot, is_above);
            let better = select_unpredictable(is_above, 0, len - self.len);
            if k <= better {
                return Cut { key: pivot, ties: k - above };
            }
            k -= better;
        }
        cut_by_partition(&mut self.words[..self.len], k)
    }

    /// A sampled key that is a little nearer the middle than the k-th, so that the shorter side is kept.
    #[inline(always)]
    fn pivot(&self, k: usize) -> W {
        let (mut words, stride) = ([Self::PADDING; GROUP], self.len / PIVOT_DRAWS);
        for (draw, word) in words[..PIVOT_DRAWS].iter_mut().enumerate() {
            *word = self.words[draw * stride + stride / 2];
        }
        let sample = SignedKeys { simd: self.simd, words: &mut words, len: PIVOT_DRAWS };
        sample.kth_by_counting(pivot_rank(self.len, k))
    }

    #[inline(always)]
    fn count_above(&self, key: W) -> usize {
        let mut above = 0;
        for vector in self.vectors() {
            above += count(self.load(vector).simd_gt(self.splat(key)));
        }
        above
    }

    /// Keeps the keys that are above `pivot`, or else those below it.
    #[inline(always)]
    fn keep_beyond(&mut self, pivot: W, is_above: bool) {
        let flip = select_unpredictable(is_above, W::ZERO, W::MAX);
        let (floor, end) = (self.splat(pivot ^ flip), self.len.div_ceil(Self::LANES) * Self::LANES);
        let (mut start, mut kept) = (0, 0);
        while start < end {
            let words = Self::words_of(self.load(&self.words[start..]));
            let stays = (words ^ flip).cast_signed().simd_gt(floor);
            words.compress(stays).store_slice(&mut self.words[kept..][..Self::LANES]);
            (start, kept) = (start + Self::LANES, kept + count(stays));
        }
        // The padding is the worst key, so it was kept with those below the pivot, and is dropped here.
        self.end_at(kept.saturating_sub(select_unpredictable(is_above, 0, end - self.len)));
    }
}

/// The fallback. `words` are signed keys.
#[inline(never)]
fn cut_by_partition<W: SimdWord>(words: &mut [W], k: usize) -> Cut<W> {
    words.iter_mut().for_each(|word| *word ^= W::SIGN);
    let losers = words.len() - k;
    let key = *words.select_nth_unstable(losers).1;
    Cut::among(&words[losers..], key)
}
