//! The tally of a window that few keys are in, at the speed of memory.
//!
//! ```text
//! count the values above the window, and copy those in it or on its edges
//! tally the copies in the general way
//! ```

use std::ops::ControlFlow;

use super::GROUP;
use super::range_test::RangeTest;
use super::sparse::{Collector, Sparse};
use super::window_tally::WindowTally;
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;
use crate::plan::cpu::{LINE_BYTES, STREAMS};

impl<W: SimdWord> Keys<'_, W> {
    /// Like [`tally_window`](Self::tally_window), but keys on the edges count towards `limit` too.
    pub fn tally_narrow_window(self, low: W, high: W, limit: usize) -> Option<WindowTally<W>> {
        let range = RangeTest::new(self.map, low, high);
        let above = high.successor().and_then(|next| RangeTest::new(self.map, next, W::MAX));
        let (Some(range), Some(above)) = (range, above) else {
            return self.tally_window(low, high, limit);
        };
        let unaligned = self.bits.as_ptr().align_offset(LINE_BYTES) % GROUP;
        let ((head, bits), mut copies) =
            (self.bits.split_at(unaligned.min(self.len())), Vec::new());
        let collector = Copies { copies: &mut copies, limit };
        let (above, read) = self.width.run(Sparse { bits, range, above, collector })?;
        copies.extend(head.iter().chain(&bits[read..]));

        let mut tally = self.with_bits(&copies).tally_window(low, high, limit)?;
        tally.high.above += above;
        tally.low.above += above;
        Some(tally)
    }
}

/// Copies values, until it has more than `limit`.
struct Copies<'a, W> {
    copies: &'a mut Vec<W>,
    limit: usize,
}

impl<W: SimdWord> Collector<W> for Copies<'_, W> {
    type Note = W;
    const BURST: usize = 2;

    #[inline(always)]
    fn note(group: &[W; GROUP], _: usize, lane: usize) -> W {
        group[lane % GROUP]
    }

    #[inline(always)]
    fn take(&mut self, values: &[W], _: [usize; STREAMS]) -> ControlFlow<()> {
        self.copies.extend_from_slice(values);
        if self.copies.len() > self.limit {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
