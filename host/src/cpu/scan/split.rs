//! Splitting keys three ways about a range that few of them are in.

use std::ops::ControlFlow;

use super::GROUP;
use super::between::{Matches, set_bits};
use super::range_test::RangeTest;
use super::sparse::{Collector, RUN_LEN, Sparse};
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;
use crate::plan::cpu::STREAMS;

impl<W: SimdWord> Keys<'_, W> {
    /// Appends the positions of the keys from `low` to `high` to `inside`, in any order, and returns how
    /// many keys are above `high`.
    pub fn split(self, low: W, high: W, inside: &mut Vec<usize>) -> usize {
        let range = RangeTest::new(self.map, low, high);
        let beyond = high.successor().and_then(|next| RangeTest::new(self.map, next, W::MAX));
        let listed = inside.len();
        let (mut above, done) = match (range, beyond) {
            (Some(range), Some(above)) if low > W::ZERO => {
                let scan = Sparse { bits: self.bits, range, above, collector: Positions(inside) };
                self.width.run(scan).expect("listing positions never ends the scan")
            }
            _ => (0, 0),
        };
        let rest = self.slice(done..self.len());
        rest.for_each_mask(low, high, &mut |start, mask| {
            inside.extend(set_bits(mask).map(|lane| done + start + lane));
        });
        above += match beyond {
            None => 0,
            Some(_) if low == W::ZERO => self.len() - (inside.len() - listed),
            Some(_) => rest.tally(high).above,
        };
        above
    }

    /// How many values are NaN.
    pub fn count_nans(self) -> usize {
        let (key, mut count) = (self.map.nan_key, 0);
        if self.map.is_float() {
            self.for_each_mask(key, key, &mut |_, mask| count += mask.count_ones() as usize);
        }
        count
    }

    /// Calls `visit` with the start and the mask of each group that has keys from `low` to `high`.
    fn for_each_mask(self, low: W, high: W, visit: &mut dyn FnMut(usize, u64)) {
        let _ = self.for_each_group(low, high, |Matches { start, mask, .. }| {
            visit(start, mask);
            ControlFlow::Continue(())
        });
    }
}

/// Lists positions.
struct Positions<'a>(&'a mut Vec<usize>);

impl<W> Collector<W> for Positions<'_> {
    /// A position within the round.
    type Note = u16;
    const BURST: usize = 3;

    #[inline(always)]
    fn note(_: &[W; GROUP], first: usize, lane: usize) -> u16 {
        (first + lane) as u16
    }

    #[inline(always)]
    fn take(&mut self, places: &[u16], starts: [usize; STREAMS]) -> ControlFlow<()> {
        let position = |place: usize| starts[place / RUN_LEN % STREAMS] + place % RUN_LEN;
        self.0.extend(places.iter().map(|&place| position(place.into())));
        ControlFlow::Continue(())
    }
}
