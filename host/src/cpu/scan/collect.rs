//! Copying out the elements that reach a floor.

use std::ops::{ControlFlow, Range};

use super::between::Matches;
use crate::cpu::keys::Keys;
use crate::cpu::list::{List, Sink};
use crate::cpu::simd::Lane;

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
}
