//! Quickselect on vectors, for keys that fit in the cache.
//!
//! ```text
//! while more than a few keys are left:
//!     count those above a pivot, and those that equal it
//!     keep the side that holds the k-th, by compressing each vector in place
//! rank what is left by counting
//! ```
//!
//! The last vector is padded with the worst key, and real ones are dropped like padding. Neither
//! changes the k-th best key, nor how many are better.

use fearless_simd::prelude::*;

use super::Cut;
use crate::cpu::counting;
use crate::cpu::keys::Keys;
use crate::cpu::scan::GROUP;
use crate::cpu::simd::{Kernel, Lane, count};
use crate::plan::cpu::{COUNTING_LEN, PIVOT_DRAWS, STACK_LEN, pivot_rank};

/// Bad pivots can make the work quadratic. After this many, the standard library takes over.
const MAX_ROUNDS: usize = if cfg!(test) { 4 } else { 32 };

pub fn cut<W: Lane>(keys: Keys<W>, k: usize) -> Cut<W> {
    keys.width.run(Quickselect { keys, k })
}

struct Quickselect<'a, W> {
    keys: Keys<'a, W>,
    k: usize,
}

impl<W: Lane> Kernel for Quickselect<'_, W> {
    type Output = Cut<W>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Cut<W> {
        let (load, bits) = (self.keys.loader(simd), self.keys.bits);
        let (mut on_stack, mut on_heap);
        let keys: &mut [W] = if bits.len() <= STACK_LEN {
            on_stack = [W::ZERO; STACK_LEN + GROUP];
            &mut on_stack
        } else {
            on_heap = vec![W::ZERO; bits.len() + GROUP];
            &mut on_heap
        };
        load.copy_keys(bits, keys);
        quickselect(simd, keys, bits.len(), self.k)
    }
}

/// The cut among the first `len` of `keys`, which a group of padding follows. It spoils them.
#[inline(always)]
pub fn quickselect<S: Simd, W: Lane>(simd: S, keys: &mut [W], len: usize, k: usize) -> Cut<W> {
    Remaining { simd, keys, len }.cut(k)
}

/// The first `len` of `keys`, and then a group of padding.
struct Remaining<'a, S, W> {
    simd: S,
    keys: &'a mut [W],
    len: usize,
}

impl<S: Simd, W: Lane> Remaining<'_, S, W> {
    const LANES: usize = <W::Vector<S>>::LEN;

    #[inline(always)]
    fn cut(mut self, mut k: usize) -> Cut<W> {
        for _ in 0..MAX_ROUNDS {
            if k > self.len {
                break;
            } else if self.len <= COUNTING_LEN {
                let key = counting::kth(self.simd, self.keys, self.len, k);
                return Cut { key, ties: k - self.count_from(key).0 };
            }
            let pivot = self.pivot(k);
            let (above, reaching) = self.count_from(pivot);
            if (above < k) & (k <= reaching) {
                return Cut { key: pivot, ties: k - above };
            }
            // Which side it is cannot be predicted, so both take the same path.
            let (floor, ceiling, better) = std::hint::select_unpredictable(
                k <= above,
                (pivot, W::MAX, 0),
                (W::ZERO, !(!pivot).successor().unwrap_or(W::MAX), reaching),
            );
            self.keep(floor, ceiling);
            k -= better;
        }
        cut_by_partition(&mut self.keys[..self.len], k)
    }

    #[inline(always)]
    fn vector(&self, number: usize) -> W::Vector<S> {
        SimdBase::from_slice(self.simd, &self.keys[number * Self::LANES..][..Self::LANES])
    }

    #[inline(always)]
    fn splat(&self, word: W) -> W::Vector<S> {
        SimdBase::splat(self.simd, word)
    }

    #[inline(always)]
    fn vectors(&self) -> std::ops::Range<usize> {
        0..self.len.div_ceil(Self::LANES)
    }

    /// A sampled key from just beyond the k-th, so that the side which is kept is the shorter one.
    #[inline(always)]
    fn pivot(&self, k: usize) -> W {
        let (mut sample, stride) = ([W::ZERO; GROUP], self.len / PIVOT_DRAWS);
        for (draw, key) in sample[..PIVOT_DRAWS].iter_mut().enumerate() {
            *key = self.keys[draw * stride + stride / 2];
        }
        counting::kth(self.simd, &sample, PIVOT_DRAWS, pivot_rank(self.len, k))
    }

    /// How many keys are above `key`, and how many reach it.
    #[inline(always)]
    fn count_from(&self, key: W) -> (usize, usize) {
        let (mut above, mut reaching) = (0, 0);
        for number in self.vectors() {
            above += count(self.vector(number).simd_gt(self.splat(key)));
            reaching += count(self.vector(number).simd_ge(self.splat(key)));
        }
        (above, reaching)
    }

    /// Keeps the keys that are above `floor` and not above `ceiling`.
    #[inline(always)]
    fn keep(&mut self, floor: W, ceiling: W) {
        let mut kept = 0;
        for number in self.vectors() {
            let keys = self.vector(number);
            let stays = keys.simd_gt(self.splat(floor)) & keys.simd_le(self.splat(ceiling));
            keys.compress(stays).store_slice(&mut self.keys[kept..][..Self::LANES]);
            kept += count(stays);
        }
        self.len = kept;
        self.keys[kept..][..Self::LANES.max(counting::RUN)].fill(W::ZERO);
    }
}

/// The cut among `keys`, followed by as many of the worst key as it takes.
#[inline(never)]
fn cut_by_partition<W: Lane>(keys: &mut [W], k: usize) -> Cut<W> {
    let Some(losers) = keys.len().checked_sub(k) else {
        return Cut { key: W::ZERO, ties: k - keys.len() };
    };
    let key = *keys.select_nth_unstable(losers).1;
    Cut::among(&keys[losers..], key)
}
