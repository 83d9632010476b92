//! Any number of ranks of a long slice, whatever it holds: radix selection, for all of them at once.
//!
//! An element's key and index make one *ordinal*, a number that is least for the best, and unique.
//!
//! ```text
//! start with one range of ordinals, which holds every rank
//! while the ranges hold too many elements to copy:
//!     count the elements in equal buckets of each range, and keep the buckets that hold a rank
//! copy the elements of the ranges, and sort them
//! ```
//!
//! Each read settles 4 to 16 bits of the ordinals, so at worst there are 32. As a rule there are three.

use crate::Entry;
use crate::axis::tiled::Tiled;
use crate::cpu::{SimdWord, Workspace};
use crate::merge::Ranking;
use crate::plan::axis as tuning;

/// The elements whose ordinals start with the same bits.
#[derive(Clone, Copy)]
struct Prefix {
    first: u128,
    /// How many elements are better than these.
    before: usize,
    len: usize,
}

/// Ranges of 2^`bits` ordinals each, in order.
struct Ranges<'a, W> {
    tiled: &'a Tiled<'a, W>,
    ranges: Vec<Prefix>,
    bits: u32,
    index_bits: u32,
}

/// Finds the element at each rank of `wanted`, and writes it to the place that goes with that rank.
pub fn find<W: SimdWord>(
    workspace: &mut Workspace<W>,
    tiled: &Tiled<W>,
    mut wanted: Vec<(usize, usize)>,
    found: &mut [Option<Entry<W>>],
) {
    if wanted.is_empty() {
        return;
    }
    wanted.sort_unstable();
    let index_bits = tiled.len.ilog2() + 1;
    let everything = vec![Prefix { first: 0, before: 0, len: tiled.len }];
    let mut ranges = Ranges { tiled, ranges: everything, bits: W::WIDTH + index_bits, index_bits };
    let most_copied = tuning::most_copied(tiled.len, wanted.len());
    while ranges.bits > 0 && ranges.ranges.iter().map(|it| it.len).sum::<usize>() > most_copied {
        ranges.narrow(workspace, &wanted);
    }

    let copies = ranges.copy(workspace);
    for (rank, place) in wanted {
        let number = ranges.ranges.partition_point(|range| range.before < rank).checked_sub(1);
        let entry = number.and_then(|it| copies[it].get(rank - 1 - ranges.ranges[it].before));
        // A rank goes missing only if the input has changed, and then any element will do.
        found[place] = Some(entry.copied().unwrap_or(Entry { value: W::ZERO, index: 0 }));
    }
}

impl<W: SimdWord> Ranges<'_, W> {
    /// Replaces each range by those of its buckets that hold one of the sorted ranks of `wanted`.
    fn narrow(&mut self, workspace: &mut Workspace<W>, wanted: &[(usize, usize)]) {
        let digit_bits = tuning::digit_bits(self.tiled.len, self.ranges.len()).min(self.bits);
        let shift = self.bits - digit_bits;
        let start = || vec![0_usize; self.ranges.len() << digit_bits];
        let histograms = self.fold(workspace, start, |counts, number, offset, _| {
            counts[number << digit_bits | (offset >> shift) as usize] += 1;
        });

        let mut narrower = Vec::new();
        for (number, range) in self.ranges.iter().enumerate() {
            let mut before = range.before;
            for digit in 0..1 << digit_bits {
                let len =
                    histograms.iter().map(|counts| counts[number << digit_bits | digit]).sum();
                let next = || wanted.get(wanted.partition_point(|&(rank, _)| rank <= before));
                if len > 0 && next().is_some_and(|&(rank, _)| rank <= before + len) {
                    narrower.push(Prefix {
                        first: range.first + ((digit as u128) << shift),
                        before,
                        len,
                    });
                }
                before += len;
            }
        }
        (self.ranges, self.bits) = (narrower, shift);
    }

    /// The elements of each range, best first.
    fn copy(&self, workspace: &mut Workspace<W>) -> Vec<Vec<Entry<W>>> {
        let (map, start) = (workspace.map(), || vec![Vec::new(); self.ranges.len()]);
        let mut shares =
            self.fold(workspace, start, |copies, number, _, entry| copies[number].push(entry));
        let mut copies = shares.swap_remove(0);
        for (number, copy) in copies.iter_mut().enumerate() {
            shares.iter_mut().for_each(|share| copy.append(&mut share[number]));
            map.sort(copy);
        }
        copies
    }

    /// Calls `visit` for each element in a range, with the range's number and its offset there.
    fn fold<State: Send>(
        &self,
        workspace: &mut Workspace<W>,
        start: impl Fn() -> State + Sync,
        visit: impl Fn(&mut State, usize, u128, Entry<W>) + Sync,
    ) -> Vec<State> {
        self.tiled.fold(workspace, start, |_, state, tile| {
            for (position, &value) in tile.keys.bits.iter().enumerate() {
                let (key, index) = (tile.keys.map.key(value), tile.index(position));
                let ordinal = u128::from((!key).widen()) << self.index_bits | u128::from(index);
                let after = self.ranges.partition_point(|range| range.first <= ordinal);
                if let Some(number) = after.checked_sub(1)
                    && let offset = ordinal - self.ranges[number].first
                    && offset >> self.bits == 0
                {
                    visit(state, number, offset, Entry { value, index });
                }
            }
        })
    }
}
