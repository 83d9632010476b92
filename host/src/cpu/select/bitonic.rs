//! Bitonic selection, for any k: the paper's selector, on Batcher's networks.
//!
//! ```text
//! run = k, rounded up to a power of two
//! for each block of `run` keys:
//!     sort the block ascending
//!     best = max(best, block), place by place: the better half of both, as a bitonic sequence
//!     merge best back into descending order
//! ```
//!
//! The network never looks at the data to decide what to compare, so a long input runs 64 networks
//! in step, one in each column of a matrix, and every comparison is between whole vectors.
//!
//! A short block is padded with the worst key. That cannot change the k-th best key, nor how many
//! are better, and the padding has no index by which to be chosen.
//!
//! It needs no fallback, and has no **worst case**: every input takes n log² k comparisons.

use fearless_simd::Simd;

use super::Cut;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord};

const COLUMNS: usize = 64;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    let run = k.next_power_of_two();
    let reduce = |keys: Keys<W>| keys.width.run(Reduce::<W, 1> { keys, run });
    let reduce_part = |part: Keys<W>| {
        if part.len() / run < 2 * COLUMNS {
            return reduce(part);
        }
        reduce(part.with_keys(&part.width.run(Reduce::<W, COLUMNS> { keys: part, run })))
    };
    // Each part yields a whole run, so parts shorter than that would only add padding.
    let best = if keys.parts() > 1 && keys.len() / keys.parts() >= run {
        reduce(keys.with_keys(&keys.map_parts(reduce_part).concat()))
    } else {
        reduce_part(keys)
    };
    Cut::among(&best[..k], best[k - 1])
}

/// Gives `run` rows of `WIDTH` keys: the best of each column, in descending order.
struct Reduce<'a, W, const WIDTH: usize> {
    keys: Keys<'a, W>,
    run: usize,
}

impl<W: SimdWord, const WIDTH: usize> Kernel for Reduce<'_, W, WIDTH> {
    type Output = Vec<W>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Vec<W> {
        let mut best = vec![W::ZERO; self.run * WIDTH];
        let mut block = best.clone();
        for bits in self.keys.bits.chunks(block.len()) {
            for (key, &bits) in block.iter_mut().zip(bits) {
                *key = self.keys.map.key(bits);
            }
            block[bits.len()..].fill(W::ZERO);
            sort_ascending::<W, WIDTH>(&mut block);
            for (best, &key) in best.iter_mut().zip(&block) {
                *best = key.max(*best);
            }
            merge::<W, WIDTH>(&mut best, false);
        }
        best
    }
}

#[inline(always)]
fn sort_ascending<W: SimdWord, const WIDTH: usize>(keys: &mut [W]) {
    let mut len = 2 * WIDTH;
    while len <= keys.len() {
        // Neighbours sorted in opposite directions form the next round's bitonic sequence.
        for (number, sequence) in keys.chunks_exact_mut(len).enumerate() {
            merge::<W, WIDTH>(sequence, number % 2 == 0);
        }
        len *= 2;
    }
}

/// Sorts each column, given that it is bitonic.
#[inline(always)]
fn merge<W: SimdWord, const WIDTH: usize>(keys: &mut [W], ascending: bool) {
    let mut distance = keys.len() / 2;
    while distance >= WIDTH {
        for pair in keys.chunks_exact_mut(2 * distance) {
            let (front, back) = pair.split_at_mut(distance);
            let (lows, highs) = if ascending { (front, back) } else { (back, front) };
            for (low, high) in lows.iter_mut().zip(highs) {
                (*low, *high) = (W::min(*low, *high), W::max(*low, *high));
            }
        }
        distance /= 2;
    }
}
