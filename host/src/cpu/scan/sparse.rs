//! Counting the values above a range of keys, and collecting the few in it, at the speed of memory.
//!
//! ```text
//! for each round, of a few groups from each of several streams:
//!     for each group: count the values above the range, and note those in it, with no branch
//!     hand the notes to the collector
//! ```

use std::ops::ControlFlow;

use fearless_simd::prelude::*;

use super::GROUP;
use super::between::set_bits;
use super::range_test::RangeTest;
use super::window_tally::ROUND_GROUPS;
use crate::cpu::simd::{Kernel, SimdWord, total};
use crate::plan::cpu::STREAMS;

/// The groups that each stream gives to a round.
const STEPS: usize = ROUND_GROUPS / STREAMS;
/// The consecutive elements that each stream gives to a round.
pub const RUN_LEN: usize = STEPS * GROUP;
const ROUND_LEN: usize = STREAMS * RUN_LEN;

/// What a [`Sparse`] scan does with the elements in its range.
pub trait Collector<W> {
    /// What is noted of each.
    type Note: Copy + Default;
    /// So many notes are made of each group, wanted or not, to save a branch that could not be
    /// predicted. Only a group with more matches than this takes one.
    const BURST: usize;

    /// The note of the element in `lane` of `group`, which starts at `first` if the round's runs are
    /// laid end to end. For an unwanted note, `lane` is past the group.
    fn note(group: &[W; GROUP], first: usize, lane: usize) -> Self::Note;

    /// Takes the notes of a round whose runs start at `starts`. It may end the scan.
    fn take(&mut self, notes: &[Self::Note], starts: [usize; STREAMS]) -> ControlFlow<()>;
}

pub struct Sparse<'a, W, C> {
    pub bits: &'a [W],
    pub range: RangeTest<W>,
    pub above: RangeTest<W>,
    pub collector: C,
}

impl<W: SimdWord, C: Collector<W>> Kernel for Sparse<'_, W, C> {
    /// How many values are above the range, and how many were read: all but less than a round at the
    /// end. `None` if the collector ended the scan.
    type Output = Option<(usize, usize)>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        if self.range.reflects { self.read::<S, true>(simd) } else { self.read::<S, false>(simd) }
    }
}

impl<W: SimdWord, C: Collector<W>> Sparse<'_, W, C> {
    #[inline(always)]
    fn read<S: Simd, const REFLECT: bool>(self, simd: S) -> Option<(usize, usize)> {
        let Self { bits, range, above, mut collector } = self;
        let runs = bits.as_chunks::<GROUP>().0.as_chunks::<STEPS>().0;
        let (rounds, mut count) = (runs.len() / STREAMS, 0);
        let mut notes = [C::Note::default(); ROUND_LEN];
        for round in 0..rounds {
            let streams: [_; STREAMS] = std::array::from_fn(|it| &runs[it * rounds + round]);
            let (mut others, mut len) = (<W::Vector<S>>::splat(simd, W::ZERO), 0);
            for step in 0..STEPS {
                for (stream, run) in streams.iter().enumerate() {
                    let (group, first) = (&run[step], stream * RUN_LEN + step * GROUP);
                    above.count_others::<S, REFLECT>(simd, group, &mut others);
                    let mask = range.mask_of::<S, REFLECT>(simd, group);
                    let (free, mut rest) = (&mut notes[len..][..GROUP], mask);
                    for note in &mut free[..C::BURST] {
                        *note = C::note(group, first, rest.trailing_zeros() as usize);
                        rest &= rest.wrapping_sub(1);
                    }
                    if mask.count_ones() as usize > C::BURST {
                        for (note, lane) in free.iter_mut().zip(set_bits(mask)) {
                            *note = C::note(group, first, lane);
                        }
                    }
                    len += mask.count_ones() as usize;
                }
            }
            count += ROUND_LEN - total::<S, W>(others);
            let starts = std::array::from_fn(|stream| (stream * rounds + round) * RUN_LEN);
            collector.take(&notes[..len], starts).continue_value()?;
        }
        Some((count, rounds * ROUND_LEN))
    }
}
