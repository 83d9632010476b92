//! Copying out the elements that reach a floor.

use std::ops::{ControlFlow, Range};

use super::GROUP;
use super::between::{Matches, set_bits};
use crate::cpu::keys::{KeyIndex, Keys, floors};
use crate::cpu::list::{List, Sink};
use crate::cpu::simd::SimdWord;

impl<W: SimdWord> Keys<'_, W> {
    /// Copies the elements of `range` whose keys are `floor` or more to the start of `out`, and
    /// returns their number. The rest of `out` may be overwritten with garbage.
    ///
    /// It stops at the first group whose elements do not fit, and leaves in `range` what is unread.
    pub fn collect(self, range: &mut Range<usize>, floor: W, out: List<W>) -> usize {
        let (first, len, mut rest) = (range.start, out.len(), out);
        let stop = self.slice(range.clone()).for_each_group(
            floor,
            W::MAX,
            #[inline(always)]
            |Matches { start, group, mask }| {
                if mask.count_ones() as usize > rest.len() {
                    return ControlFlow::Break(first + start + mask.trailing_zeros() as usize);
                }
                rest.push_matches(group, (first + start) as u64, mask);
                ControlFlow::Continue(())
            },
        );
        range.start = stop.break_value().unwrap_or(range.end);
        len - rest.len()
    }

    /// Fills `out` with the candidates that reach `threshold`, and with their `indices`. It must have
    /// exactly that many places. This is the fastest way when nearly all of them do reach it.
    pub fn collect_most(self, indices: &[u64], threshold: KeyIndex<W>, mut out: List<W>) {
        for (range, floor) in floors(0..self.len(), threshold) {
            let indices = &indices[range.clone()];
            let _ = self.slice(range).for_each_group(
                floor,
                W::MAX,
                #[inline(always)]
                |Matches { start, group, mask }| {
                    copy_most(group, &indices[start..], mask, out.reborrow());
                    out.split_off(mask.count_ones() as usize);
                    ControlFlow::Continue(())
                },
            );
        }
        assert_eq!(out.len(), 0);
    }
}

/// Copies the elements whose bits are set in `mask` to the start of `out`. It may write garbage to the
/// place after them.
#[inline(always)]
fn copy_most<W: SimdWord>(group: &[W; GROUP], indices: &[u64], mask: u64, mut out: List<W>) {
    if out.len() < GROUP || indices.len() < GROUP {
        let places = set_bits(mask).enumerate();
        return places.for_each(|(place, lane)| out.set(place, group[lane], indices[lane]));
    }
    // Copy always and advance sometimes, with no branch.
    let (mut out, mut kept) = (out.slice(0..GROUP), 0);
    for (lane, (&bits, &index)) in group.iter().zip(&indices[..GROUP]).enumerate() {
        out.set(kept % GROUP, bits, index);
        kept += (mask >> lane & 1) as usize;
    }
}
