//! Gathering from several places at once, which is what keeps memory busy.
//!
//! ```text
//! for each step:
//!     for each stream: append the matches of its next group to its own list
//! ```

use std::ops::Range;

use fearless_simd::prelude::*;

use super::GROUP;
use super::range_test::RangeTest;
use crate::cpu::list::Sink;
use crate::plan::cpu::LINE_BYTES;

use crate::cpu::keys::{KeyIndex, Keys, floors};
use crate::cpu::simd::{Kernel, SimdWord};

impl<W: SimdWord> Keys<'_, W> {
    /// Reads the ranges of `unread` in step, and appends what reaches `threshold` in each to the
    /// matching one of `lists`. It stops soon after it has appended `wanted` in all, or when a range
    /// ends, and leaves in each range what is still unread. Returns whether to call it again.
    pub fn gather_together(
        self,
        unread: &mut [Range<usize>],
        lists: &mut [impl Sink<W>],
        threshold: KeyIndex<W>,
        wanted: usize,
    ) -> bool {
        let start = |(unread, list)| Stream::start(self, unread, list, threshold);
        let streams: Vec<_> = unread.iter_mut().zip(lists).filter_map(start).collect();
        let Some(steps) = streams.iter().map(|stream| stream.groups.len()).min() else {
            return false;
        };
        self.width.run(Together { streams, steps, wanted });
        true
    }

    /// Appends what reaches `floor`. These keys are fewer than a group, and `first` is their index.
    fn push_few(self, first: usize, floor: W, list: &mut impl Sink<W>) {
        let mut group = [W::ZERO; GROUP];
        group[..self.len()].copy_from_slice(self.bits);
        let bits = self.iter().enumerate().map(|(lane, key)| u64::from(key >= floor) << lane);
        list.push_matches(&group, first as u64, bits.sum());
    }
}

struct Stream<'a, W, L> {
    /// The whole groups at the start of `unread` that have one floor, and so one test.
    groups: &'a [[W; GROUP]],
    test: RangeTest<W>,
    unread: &'a mut Range<usize>,
    list: &'a mut L,
}

impl<'a, W: SimdWord, L: Sink<W>> Stream<'a, W, L> {
    /// Gathers element by element up to the first whole group that starts a cache line. `None` if
    /// `unread` ends before there is one.
    fn start(
        input: Keys<'a, W>,
        unread: &'a mut Range<usize>,
        list: &'a mut L,
        threshold: KeyIndex<W>,
    ) -> Option<Self> {
        loop {
            let (range, floor) = floors(unread.clone(), threshold).next()?;
            let bits = &input.bits[range.clone()];
            let unaligned = bits.as_ptr().align_offset(LINE_BYTES) % GROUP;
            match RangeTest::new(input.map, floor, W::MAX) {
                None => unread.start = range.end,
                Some(test) if unaligned == 0 && bits.len() >= GROUP => {
                    return Some(Self { groups: bits.as_chunks().0, test, unread, list });
                }
                Some(_) => {
                    unread.start += if bits.len() < GROUP { bits.len() } else { unaligned };
                    input.slice(range.start..unread.start).push_few(range.start, floor, list);
                }
            }
        }
    }
}

struct Together<'a, W, L> {
    streams: Vec<Stream<'a, W, L>>,
    steps: usize,
    wanted: usize,
}

impl<W: SimdWord, L: Sink<W>> Kernel for Together<'_, W, L> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.streams[0].test.reflects {
            true => self.gather::<S, true>(simd),
            false => self.gather::<S, false>(simd),
        }
    }
}

impl<W: SimdWord, L: Sink<W>> Together<'_, W, L> {
    #[inline(always)]
    fn gather<S: Simd, const REFLECT: bool>(self, simd: S) {
        let Self { mut streams, steps, wanted } = self;
        let (mut step, mut appended) = (0, 0);
        while step < steps && appended < wanted {
            for Stream { groups, test, unread, list } in &mut streams {
                let group = &groups[step];
                if test.touches_of::<S, REFLECT>(simd, group) {
                    let mask = test.mask_of::<S, REFLECT>(simd, group);
                    list.push_matches(group, (unread.start + step * GROUP) as u64, mask);
                    appended += mask.count_ones() as usize;
                }
            }
            step += 1;
        }
        streams.iter_mut().for_each(|stream| stream.unread.start += step * GROUP);
    }
}
