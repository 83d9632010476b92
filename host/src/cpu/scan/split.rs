//! Splitting keys three ways about a range that few of them are in.
//!
//! ```text
//! for each group, in several streams:
//!     count the values above the range, and list the positions of those in it
//! ```

use std::ops::ControlFlow;

use fearless_simd::prelude::*;

use super::GROUP;
use super::between::{Matches, set_bits};
use super::range_test::RangeTest;
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord, total};
use crate::plan::cpu::STREAMS;

impl<W: SimdWord> Keys<'_, W> {
    /// Appends the positions of the keys from `low` to `high` to `inside`, in any order, and returns how
    /// many keys are above `high`.
    pub fn split(self, low: W, high: W, inside: &mut Vec<usize>) -> usize {
        let range = RangeTest::new(self.map, low, high);
        let beyond = high.successor().and_then(|next| RangeTest::new(self.map, next, W::MAX));
        let listed = inside.len();
        let (mut above, done) = match (range, beyond) {
            (Some(range), Some(beyond)) if low > W::ZERO => {
                self.width.run(Split { bits: self.bits, range, beyond, inside })
            }
            _ => (0, 0),
        };
        let rest = self.slice(done..self.len());
        rest.for_each_mask(low, high, &mut |start, mask| {
            inside.extend(set_bits(mask).map(|lane| done + start + lane));
        });
        above += match beyond {
            None => 0,
            Some(_) if low == W::ZERO => self.len() - (inside.len() - listed),
            Some(_) => rest.tally(high).above,
        };
        above
    }

    /// How many values are NaN.
    pub fn count_nans(self) -> usize {
        let (key, mut count) = (self.map.nan_key, 0);
        if self.map.is_float() {
            self.for_each_mask(key, key, &mut |_, mask| count += mask.count_ones() as usize);
        }
        count
    }

    /// Calls `visit` with the start and the mask of each group that has keys from `low` to `high`.
    fn for_each_mask(self, low: W, high: W, visit: &mut dyn FnMut(usize, u64)) {
        let _ = self.for_each_group(low, high, |Matches { start, mask, .. }| {
            visit(start, mask);
            ControlFlow::Continue(())
        });
    }
}

struct Split<'a, W> {
    bits: &'a [W],
    range: RangeTest<W>,
    beyond: RangeTest<W>,
    inside: &'a mut Vec<usize>,
}

impl<W: SimdWord> Kernel for Split<'_, W> {
    /// How many values are above the range, and how many were read: all but a few groups at the end.
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, usize) {
        if self.range.reflects { self.read::<S, true>(simd) } else { self.read::<S, false>(simd) }
    }
}

impl<W: SimdWord> Split<'_, W> {
    #[inline(always)]
    fn read<S: Simd, const REFLECT: bool>(self, simd: S) -> (usize, usize) {
        /// The groups that each stream gives in a round, after which lanes of one byte must be summed.
        const STEPS: usize = 8;
        const ROUND: usize = STEPS * STREAMS * GROUP;
        let Self { bits, range, beyond, inside } = self;
        let runs = bits.as_chunks::<GROUP>().0.as_chunks::<STEPS>().0;
        let (rounds, mut above, mut found) = (runs.len() / STREAMS, 0, [0_u16; ROUND]);
        for round in 0..rounds {
            let streams: [_; STREAMS] = std::array::from_fn(|it| &runs[it * rounds + round]);
            let (mut others, mut len) = (<W::Vector<S>>::splat(simd, W::ZERO), 0);
            for step in 0..STEPS {
                for (stream, run) in streams.iter().enumerate() {
                    beyond.count_others::<S, REFLECT>(simd, &run[step], &mut others);
                    let mask = range.mask_of::<S, REFLECT>(simd, &run[step]);
                    let (first, free) =
                        ((stream * STEPS + step) * GROUP, &mut found[len..][..GROUP]);
                    // Listing three, wanted or not, saves a branch that could not be predicted.
                    let mut rest = mask;
                    for place in &mut free[..3] {
                        *place = (first + rest.trailing_zeros() as usize) as u16;
                        rest &= rest.wrapping_sub(1);
                    }
                    for (place, lane) in free[3..].iter_mut().zip(set_bits(rest)) {
                        *place = (first + lane) as u16;
                    }
                    len += mask.count_ones() as usize;
                }
            }
            above += ROUND - total::<S, W>(others);
            inside.extend(found[..len].iter().map(|&place| {
                let (stream, in_run) =
                    (usize::from(place) / (STEPS * GROUP), usize::from(place) % (STEPS * GROUP));
                (stream * rounds + round) * STEPS * GROUP + in_run
            }));
        }
        (above, rounds * ROUND)
    }
}
