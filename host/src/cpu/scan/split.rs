//! Splitting keys three ways about each of some ranges that few of them are in, at the speed of memory.
//!
//! ```text
//! for each group, from several streams in turn:
//!     turn its values into places, once for all the ranges
//!     for each range: count the places above it, and store a mark for each, with no branch
//! turn the marks into positions
//! ```

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;

use super::GROUP;
use super::window_tally::ROUND_GROUPS;
use crate::cpu::keys::Keys;
use crate::cpu::places::Places;
use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::{Kernel, Signed, SimdWord, count_by_lane, total};
use crate::plan::cpu::{LINE_BYTES, STREAMS};

/// How many keys are above one range, and which are inside it.
#[derive(Clone, Default)]
pub struct Split<W> {
    /// A range that starts just after its end is empty, but still counts the keys above it. With
    /// `None`, nothing is counted or listed.
    pub range: Option<RangeInclusive<W>>,
    pub above: usize,
    /// The positions of the keys in the range, in any order.
    pub inside: Vec<usize>,
    /// A buffer with a bit for each key that is outside the range. Each vector starts a new byte, since
    /// storing its mask by itself is cheaper than joining it to the others.
    marks: Vec<u8>,
    /// A buffer for the words of `marks` that show keys in the range, inverted, and their numbers.
    words: Vec<(u64, usize)>,
}

impl<W: SimdWord> Split<W> {
    pub fn about(range: RangeInclusive<W>) -> Self {
        Self { range: Some(range), ..Self::default() }
    }

    /// Lists the positions that the marks give, for vectors of so many `lanes` that start at `head`.
    #[inline(always)]
    fn list_marks(&mut self, lanes: usize, head: usize) {
        let (marks, per_byte) = (self.marks.as_chunks::<8>().0, lanes.min(8));
        let (used_bits, mut len) = (u64::from_le_bytes([u8::MAX >> (8 - per_byte); 8]), 0);
        self.words.resize(marks.len(), (0, 0));
        for (number, &bytes) in marks.iter().enumerate() {
            let word = u64::from_le_bytes(bytes) ^ used_bits;
            self.words[len] = (word, number);
            len += usize::from(word != 0);
        }
        // Each sweep takes one bit from every word and keeps those that have more, so no branch
        // depends on how many they have.
        while len > 0 {
            let words = &mut self.words[..len];
            let bits =
                words.iter().map(|(word, number)| number * 64 + word.trailing_zeros() as usize);
            self.inside.extend(bits.map(|bit| head + bit / 8 * per_byte + bit % 8));
            len = 0;
            for place in 0..words.len() {
                let (word, number) = words[place];
                words[len] = (word & (word - 1), number);
                len += usize::from(word & (word - 1) != 0);
            }
        }
    }
}

impl<W: SimdWord> Keys<'_, W> {
    /// Fills in each of `splits`, and returns the worst key. The buffers grow with these keys, so a long
    /// input should come in pieces.
    pub fn split(self, splits: &mut [Split<W>]) -> W {
        let head = (self.bits.as_ptr().align_offset(LINE_BYTES) % GROUP).min(self.len());
        let tail = self.len() - (self.len() - head) % GROUP;
        for split in splits.iter_mut() {
            split.above = 0;
            split.inside.clear();
        }
        let groups = SplitGroups { keys: self.slice(head..tail), head, splits };
        let mut worst = if head < tail { self.width.run(groups) } else { W::MAX };
        for position in (0..head).chain(tail..self.len()) {
            let key = self.map.key(self.bits[position]);
            worst = worst.min(key);
            for Split { range, above, inside, .. } in splits.iter_mut() {
                let Some(range) = range else { continue };
                *above += usize::from(key > *range.end());
                inside
                    .extend(((key >= *range.start()) & (key <= *range.end())).then_some(position));
            }
        }
        worst
    }
}

struct SplitGroups<'a, W> {
    /// Whole groups.
    keys: Keys<'a, W>,
    /// The position of the first of `keys` in the slice that is being split.
    head: usize,
    splits: &'a mut [Split<W>],
}

/// A split in progress, with its range as places.
struct Progress<'a, S: Simd, W: SimdWord> {
    low: Signed<S, W>,
    high: Signed<S, W>,
    /// The keys above the range in this round, lane by lane.
    in_round: W::Vector<S>,
    above: &'a mut usize,
    marks: &'a mut [u8],
}

impl<W: SimdWord> Kernel for SplitGroups<'_, W> {
    type Output = W;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> W {
        let Self { keys, head, splits } = self;
        let (places, load, lanes) = (Places::new(keys.map), keys.loader(simd), <W::Vector<S>>::LEN);
        let (groups, zero) = (keys.bits.as_chunks::<GROUP>().0, load.splat(W::ZERO));
        let mut all = Vec::<Progress<S, W>>::with_capacity(splits.len());
        for Split { range, above, marks, .. } in splits.iter_mut() {
            let edges = range.as_ref().map(|range| places.of_range(keys.map, range));
            if let Some([Some(low), Some(high)]) = edges {
                let (low, high) = (
                    load.splat(low ^ W::SIGN).cast_signed(),
                    load.splat(high ^ W::SIGN).cast_signed(),
                );
                marks.resize(keys.len() / lanes.min(8), 0);
                all.push(Progress { low, high, in_round: zero, above, marks });
            } else {
                *above = if let Some([_, None]) = edges { keys.len() } else { 0 };
                marks.clear();
            }
        }

        let worst = places.specialize(
            #[inline(always)]
            |places| read_groups(simd, places, groups, &mut all),
        );
        for split in splits {
            split.list_marks(lanes, head);
        }
        keys.map.key(places.value_at(worst))
    }
}

/// Adds each of `groups` to `all` the splits, and returns the least place.
#[inline(always)]
fn read_groups<S: Simd, W: SimdWord>(
    simd: S,
    places: Places<W>,
    groups: &[[W; GROUP]],
    all: &mut [Progress<S, W>],
) -> W {
    let (lanes, zero) = (<W::Vector<S>>::LEN, <W::Vector<S>>::splat(simd, W::ZERO));
    let stream_len = groups.len().div_ceil(STREAMS);
    let (turns, mut worst) =
        (stream_len * STREAMS, <W::Vector<S>>::splat(simd, !W::SIGN).cast_signed());
    for round in (0..turns).step_by(ROUND_GROUPS) {
        for turn in round..turns.min(round + ROUND_GROUPS) {
            let number = turn % STREAMS * stream_len + turn / STREAMS;
            let Some(group) = groups.get(number) else { continue };
            // No vector has fewer than two lanes.
            let (vectors, mut filled) = (&mut [worst; GROUP / 2][..GROUP / lanes], 0);
            places.for_each(
                simd,
                group.chunks_exact(lanes),
                #[inline(always)]
                |vector| {
                    vectors[filled] = vector;
                    (worst, filled) = (worst.min(vector), filled + 1);
                },
            );
            for progress in all.iter_mut() {
                progress.add(number, vectors);
            }
        }
        for Progress { in_round, above, .. } in all.iter_mut() {
            **above += total::<S, W>(std::mem::replace(in_round, zero));
        }
    }
    (SignedKeys::<S, W>::words_of(worst) ^ W::SIGN).reduce_min()
}

impl<S: Simd, W: SimdWord> Progress<'_, S, W> {
    /// Takes the places of the group with this `number`.
    #[inline(always)]
    fn add(&mut self, number: usize, vectors: &[Signed<S, W>]) {
        let Self { low, high, mut in_round, .. } = *self;
        let bytes = <W::Vector<S>>::LEN.div_ceil(8);
        let marks = &mut self.marks[number * vectors.len() * bytes..][..vectors.len() * bytes];
        for (at, &places) in vectors.iter().enumerate() {
            let is_above = places.simd_gt(high);
            count_by_lane::<S, W>(&mut in_round, is_above);
            let outside = (is_above | places.simd_lt(low)).to_bitmask().to_le_bytes();
            marks[at * bytes..][..bytes].copy_from_slice(&outside[..bytes]);
        }
        self.in_round = in_round;
    }
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::{Encoding, KeyMap, Order};

    use super::*;
    use crate::cpu::Width;

    /// Eight bits have every kind of value, and few enough edges to try them all.
    #[test]
    fn every_edge_splits_as_the_keys_do() {
        let values = Vec::from_iter((0..=u8::MAX).cycle().take(400));
        let encodings = [Encoding::Unsigned, Encoding::Signed, Encoding::Float { infinity: 0x78 }];
        for (flags, width) in (0..24).zip(Vec::from_iter(Width::available()).into_iter().cycle()) {
            let [smallest, nan_last, magnitude] = [1, 2, 4].map(|flag| flags & flag != 0);
            let map = KeyMap::new(encodings[flags / 8], Order { smallest, nan_last, magnitude });
            let keys = Keys { bits: &values, map, width, threads: 1, exceeds_l2: false };
            for edge in 0..=u8::MAX {
                let ranges = [0..=edge, edge..=edge, edge..=u8::MAX, edge.saturating_add(1)..=edge];
                let mut splits = ranges.clone().map(Split::about);
                keys.split(&mut splits);
                for (range, mut split) in ranges.into_iter().zip(splits) {
                    let inside =
                        (0..values.len()).filter(|&at| range.contains(&map.key(values[at])));
                    let above = keys.iter().filter(|key| key > range.end()).count();
                    split.inside.sort_unstable();
                    assert_eq!(
                        (split.above, split.inside),
                        (above, inside.collect()),
                        "{map:?} {range:?}"
                    );
                }
                assert_eq!(keys.with_bits(&[edge; 3 * GROUP]).split(&mut []), map.key(edge));
            }
        }
    }
}
