//! The best one or two elements of each of many short subranges.
//!
//! ```text
//! for each subrange:
//!     keep the best two keys of each lane, and reduce those to the β-th best of all
//!     read it again, from the L1 cache, for the places that reach that key
//! ```

use fearless_simd::prelude::*;

use super::{GROUP, set_bits};
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::simd::{Kernel, Loader, SimdWord, count};

impl<W: SimdWord> Keys<'_, W> {
    /// Fills `out` with the best `beta`, which is 1 or 2, of each subrange of 2^`alpha`, in index
    /// order. Indices count from `first`.
    pub fn few_delegates(self, alpha: u32, beta: usize, first: usize, out: List<W>) {
        self.width.run(FewDelegates { keys: self, len: 1 << alpha, beta, first, out });
    }
}

struct FewDelegates<'a, W> {
    keys: Keys<'a, W>,
    len: usize,
    beta: usize,
    first: usize,
    out: List<'a, W>,
}

impl<W: SimdWord> Kernel for FewDelegates<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { keys, len, beta, first, mut out } = self;
        let load = keys.loader(simd);
        for (subrange, start) in keys.bits.chunks_exact(len).zip((first..).step_by(len)) {
            let [best, second] = best_two(load, subrange);
            let last = if beta == 1 { best } else { second };
            let (mut ties, mut out) = (beta - usize::from(best > last), out.split_off(beta));
            for (group, first) in subrange.chunks(GROUP).zip((start..).step_by(GROUP)) {
                for lane in set_bits(reaching(load, group, last)) {
                    let is_tie = keys.map.key(group[lane]) == last;
                    if (!is_tie | (ties > 0)) && out.len() > 0 {
                        ties -= usize::from(is_tie);
                        out.split_off(1).set(0, group[lane], (first + lane) as u64);
                    }
                }
                if out.len() == 0 {
                    break;
                }
            }
            // Places are left over only if the input changed between the two reads.
            if out.len() > 0 {
                out.pad(keys, 0);
            }
        }
    }
}

/// The best two keys of `bits`, which must be whole vectors, or else shorter than one.
#[inline(always)]
fn best_two<S: Simd, W: SimdWord>(load: Loader<S, W>, bits: &[W]) -> [W; 2] {
    let lanes = <W::Vector<S>>::LEN;
    if bits.len() < lanes {
        let keep = |[best, second]: [W; 2], key: W| [best.max(key), second.max(best.min(key))];
        return bits.iter().map(|&bits| load.map.key(bits)).fold([W::ZERO; 2], keep);
    }
    let (mut bests, mut seconds) = (load.splat(W::ZERO), load.splat(W::ZERO));
    for vector in bits.chunks_exact(lanes) {
        let keys = load.keys(vector);
        (bests, seconds) = (bests.max(keys), seconds.max(bests.min(keys)));
    }
    let best = bests.reduce_max();
    let is_best = bests.simd_eq(best);
    [best, if count(is_best) > 1 { best } else { is_best.select(seconds, bests).reduce_max() }]
}

/// A mask of the values whose keys are `floor` or more. `bits` holds a group at most.
#[inline(always)]
fn reaching<S: Simd, W: SimdWord>(load: Loader<S, W>, bits: &[W], floor: W) -> u64 {
    let (lanes, mut mask) = (<W::Vector<S>>::LEN, 0);
    if bits.len() < lanes {
        let reaches = |&bits: &W| u64::from(load.map.key(bits) >= floor);
        return bits.iter().rev().fold(0, |mask, bits| mask << 1 | reaches(bits));
    }
    for (number, vector) in bits.chunks_exact(lanes).enumerate() {
        mask |= load.keys(vector).simd_ge(floor).to_bitmask() << (number * lanes);
    }
    mask
}
