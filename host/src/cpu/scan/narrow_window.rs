//! The tally of a window that few keys are in, at the speed of memory.
//!
//! ```text
//! for each group, in several streams:
//!     count the values above the window, and copy those in it or on its edges
//! tally the copies in the general way
//! ```

use fearless_simd::prelude::*;

use super::GROUP;
use super::between::set_bits;
use super::range_test::RangeTest;
use super::window_tally::{ROUND_GROUPS, WindowTally};
use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, SimdWord, total};
use crate::plan::cpu::{LINE_BYTES, STREAMS};

impl<W: SimdWord> Keys<'_, W> {
    /// Like [`tally_window`](Self::tally_window), but keys on the edges count towards `limit` too.
    pub fn tally_narrow_window(self, low: W, high: W, limit: usize) -> Option<WindowTally<W>> {
        let window = RangeTest::new(self.map, low, high);
        let beyond = high.successor().and_then(|next| RangeTest::new(self.map, next, W::MAX));
        let (Some(window), Some(beyond)) = (window, beyond) else {
            return self.tally_window(low, high, limit);
        };
        let (above, copies) =
            self.width.run(NarrowWindow { bits: self.bits, window, beyond, limit })?;
        let mut tally = self.with_bits(&copies).tally_window(low, high, limit)?;
        tally.high.above += above;
        tally.low.above += above;
        Some(tally)
    }
}

struct NarrowWindow<'a, W> {
    bits: &'a [W],
    window: RangeTest<W>,
    beyond: RangeTest<W>,
    limit: usize,
}

impl<W: SimdWord> Kernel for NarrowWindow<'_, W> {
    /// A count of values above the window, and copies of all the other values that reach it. The copies
    /// also hold the unaligned ends of the input, untested.
    type Output = Option<(usize, Vec<W>)>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        if self.window.reflects { self.read::<S, true>(simd) } else { self.read::<S, false>(simd) }
    }
}

impl<W: SimdWord> NarrowWindow<'_, W> {
    #[inline(always)]
    fn read<S: Simd, const REFLECT: bool>(self, simd: S) -> Option<(usize, Vec<W>)> {
        const STEPS: usize = ROUND_GROUPS / STREAMS;
        let Self { bits, window, beyond, limit } = self;
        let (head, aligned) =
            bits.split_at((bits.as_ptr().align_offset(LINE_BYTES) % GROUP).min(bits.len()));
        let rounds = aligned.as_chunks::<GROUP>().0.as_chunks::<STEPS>().0;
        let stream_len = rounds.len() / STREAMS;
        let tail = &aligned[stream_len * ROUND_GROUPS * GROUP..];

        let (mut above, mut copies) = (0, Vec::new());
        let mut found = [W::ZERO; ROUND_GROUPS * GROUP];
        for round in 0..stream_len {
            let streams: [_; STREAMS] = std::array::from_fn(|it| &rounds[it * stream_len + round]);
            let (mut others, mut len) = (<W::Vector<S>>::splat(simd, W::ZERO), 0);
            for step in 0..STEPS {
                for stream in streams {
                    let group = &stream[step];
                    beyond.count_others::<S, REFLECT>(simd, group, &mut others);
                    let mask = window.mask_of::<S, REFLECT>(simd, group);
                    // Copying two, wanted or not, saves a branch that could not be predicted.
                    let (second, free) = (mask & mask.wrapping_sub(1), &mut found[len..][..GROUP]);
                    free[0] = group[mask.trailing_zeros() as usize % GROUP];
                    free[1] = group[second.trailing_zeros() as usize % GROUP];
                    if mask.count_ones() > 2 {
                        free.iter_mut()
                            .zip(set_bits(mask))
                            .for_each(|(to, lane)| *to = group[lane]);
                    }
                    len += mask.count_ones() as usize;
                }
            }
            above += ROUND_GROUPS * GROUP - total::<S, W>(others);
            copies.extend_from_slice(&found[..len]);
            if copies.len() > limit {
                return None;
            }
        }
        copies.extend(head.iter().chain(tail));
        Some((above, copies))
    }
}
