//! Copying out the elements that reach a floor.

use std::ops::{ControlFlow, Range};

use super::GROUP;
use super::between::{Matches, set_bits};
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::simd::Lane;

/// A loop that ends with a mask's last bit is mispredicted for most masks. So elements are copied
/// this many at a time, and what is copied in excess is overwritten later.
const BURST: usize = 8;

impl<W: Lane> Keys<'_, W> {
    /// Copies the elements of `range` whose keys are `floor` or more to the start of `out`, and
    /// returns their number. The rest of `out` is spoilt.
    ///
    /// It stops at the first group whose elements do not fit, and leaves in `range` what is unread.
    pub fn collect(self, range: &mut Range<usize>, floor: W, out: List<W>) -> usize {
        let (first, len, mut rest) = (range.start, out.len(), out);
        let stop = self.slice(range.clone()).for_each_group(
            floor,
            W::MAX,
            #[inline(always)]
            |Matches { start, group, mask }| {
                let (count, first) = (mask.count_ones() as usize, first + start);
                let padded = count.next_multiple_of(BURST);
                if padded <= rest.len() {
                    copy_in_bursts(group, first as u64, mask, rest.slice(0..padded));
                } else if count <= rest.len() {
                    for (place, lane) in set_bits(mask).enumerate() {
                        rest.set(place, group[lane], (first + lane) as u64);
                    }
                } else {
                    return ControlFlow::Break(first + mask.trailing_zeros() as usize);
                }
                rest.split_off(count);
                ControlFlow::Continue(())
            },
        );
        range.start = stop.break_value().unwrap_or(range.end);
        len - rest.len()
    }
}

#[inline(always)]
fn copy_in_bursts<W: Lane>(group: &[W; GROUP], first: u64, mut mask: u64, out: List<W>) {
    let bursts = out.bits.as_chunks_mut::<BURST>().0.iter_mut();
    for (bits, indices) in bursts.zip(out.indices.as_chunks_mut::<BURST>().0) {
        for (bits, index) in bits.iter_mut().zip(indices) {
            let lane = mask.trailing_zeros() as usize % GROUP;
            (*bits, *index) = (group[lane], first + lane as u64);
            mask &= mask.wrapping_sub(1);
        }
    }
}
