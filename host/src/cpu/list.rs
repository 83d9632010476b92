//! A borrowed buffer for elements and their indices: part of a result, or of a list of candidates.

use std::ops::Range;

use super::keys::{KeyIndex, Keys, floors};
use super::scan::{GROUP, set_bits};
use super::simd::SimdWord;
use crate::plan::cpu as tuning;

/// Where a scan puts what it finds.
pub trait Sink<W> {
    /// Appends the elements of `group` whose bits are set in `mask`. `first` is the group's index.
    fn push_matches(&mut self, group: &[W; GROUP], first: u64, mask: u64);
}

/// Values and their indices. The two slices have one length.
pub struct List<'a, W> {
    pub bits: &'a mut [W],
    pub indices: &'a mut [u64],
}

impl<'a, W: SimdWord> List<'a, W> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.bits.len()
    }

    #[inline(always)]
    pub fn set(&mut self, place: usize, bits: W, index: u64) {
        (self.bits[place], self.indices[place]) = (bits, index);
    }

    #[inline(always)]
    pub fn slice(&mut self, range: Range<usize>) -> List<'_, W> {
        List { bits: &mut self.bits[range.clone()], indices: &mut self.indices[range] }
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> List<'_, W> {
        List { bits: self.bits, indices: self.indices }
    }

    /// Splits off the first `len` places.
    #[inline(always)]
    pub fn split_off(&mut self, len: usize) -> Self {
        let fits = "the list was sized for all of its pieces";
        Self {
            bits: self.bits.split_off_mut(..len).expect(fits),
            indices: self.indices.split_off_mut(..len).expect(fits),
        }
    }

    /// Consecutive pieces of these lengths, for threads to fill in parallel.
    pub fn pieces(mut self, lens: impl Iterator<Item = usize>) -> Vec<Self> {
        lens.map(|len| self.split_off(len)).collect()
    }

    pub fn copy_from(&mut self, bits: &[W], indices: &[u64]) {
        self.bits.copy_from_slice(bits);
        self.indices.copy_from_slice(indices);
    }

    /// Fills this list with the elements of `group` whose bits are set in `mask`, followed by garbage.
    /// A loop that ended with the mask's last bit would be mispredicted for most masks, so this one
    /// copies `BURST` elements at a time.
    #[inline(always)]
    pub fn copy_in_bursts<const BURST: usize>(self, group: &[W; GROUP], first: u64, mut mask: u64) {
        let bursts = self.bits.as_chunks_mut::<BURST>().0.iter_mut();
        for (bits, indices) in bursts.zip(self.indices.as_chunks_mut::<BURST>().0) {
            for (bits, index) in bits.iter_mut().zip(indices) {
                let lane = mask.trailing_zeros() as usize % GROUP;
                (*bits, *index) = (group[lane], first + lane as u64);
                mask &= mask.wrapping_sub(1);
            }
        }
    }

    /// Fills this list with the elements of `input[range]` that reach `threshold`. They were counted
    /// to fit. If the input has changed since, any excess is dropped and any shortfall is padded.
    pub fn gather(&mut self, input: Keys<W>, range: Range<usize>, threshold: KeyIndex<W>) {
        let (mut filled, first, len) = (0, range.start, self.len());
        if range.len() == len {
            self.bits.copy_from_slice(&input.bits[range.clone()]);
            return self.indices.iter_mut().zip(range).for_each(|(to, index)| *to = index as u64);
        }
        let packs = tuning::prefers_packing(range.len(), len);
        for (mut range, floor) in floors(range, threshold) {
            if packs {
                filled += input.pack(&mut range, floor, self.slice(filled..len));
            }
            if filled < len {
                filled += input.collect(&mut range, floor, self.slice(filled..len));
            }
        }
        if filled < len {
            self.slice(filled..len).pad(input, first);
        }
    }

    /// Fills the places that a second read left empty, because another thread changed the input after
    /// the first. Any element will do, so each gets the one at `index`.
    #[cold]
    pub fn pad(self, input: Keys<W>, index: usize) {
        self.bits.fill(input.bits[index]);
        self.indices.fill(index as u64);
    }

    /// Replaces each index here, which is a position in a list of candidates, with that candidate's own
    /// index in `indices`.
    pub fn look_up(&mut self, indices: &[impl Copy + Into<u64>]) {
        self.indices.iter_mut().for_each(|index| *index = indices[*index as usize].into());
    }
}

/// The list is the places still unfilled. Matches that do not fit, in changed input, are dropped.
impl<W: SimdWord> Sink<W> for List<'_, W> {
    #[inline(always)]
    fn push_matches(&mut self, group: &[W; GROUP], first: u64, mask: u64) {
        let count = mask.count_ones() as usize;
        let padded = padded::<8>(count);
        if padded <= self.len() {
            self.slice(0..padded).copy_in_bursts::<8>(group, first, mask);
            self.split_off(count);
        } else {
            let mut last = self.split_off(count.min(self.len()));
            for (place, lane) in set_bits(mask).take(last.len()).enumerate() {
                last.set(place, group[lane], first + lane as u64);
            }
        }
    }
}

/// `count`, rounded up to whole bursts. Unlike `next_multiple_of`, this has no branch.
#[inline(always)]
pub fn padded<const BURST: usize>(count: usize) -> usize {
    (count + BURST - 1) & !(BURST - 1)
}
