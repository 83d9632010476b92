//! Gathering where it is unpredictable whether a group holds a match.
//!
//! Every group's matches are appended, even if there are none. That leaves no branch to mispredict.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::GROUP;
use super::range_test::RangeTest;
use crate::cpu::keys::Keys;
use crate::cpu::list::Sink;
use crate::cpu::simd::{Kernel, SimdWord};

impl<W: SimdWord> Keys<'_, W> {
    /// Appends the elements of the whole groups in `range` whose keys are `floor` or more. It stops early
    /// if another group might take it past `wanted`, and returns how many elements it read.
    pub fn gather_branchless(
        self,
        range: Range<usize>,
        floor: W,
        list: &mut impl Sink<W>,
        wanted: usize,
    ) -> usize {
        let Some(test) = RangeTest::new(self.map, floor, W::MAX) else { return 0 };
        let (first, bits) = (range.start, &self.bits[range]);
        self.width.run(Branchless { bits, first, test, list, wanted })
    }
}

struct Branchless<'a, W, L> {
    bits: &'a [W],
    first: usize,
    test: RangeTest<W>,
    list: &'a mut L,
    wanted: usize,
}

impl<W: SimdWord, L: Sink<W>> Kernel for Branchless<'_, W, L> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { bits, first, test, list, wanted } = self;
        let (mut read, mut appended) = (0, 0);
        for group in bits.as_chunks().0 {
            if appended + GROUP > wanted {
                break;
            }
            let mask = test.mask(simd, group);
            list.push_matches(group, (first + read) as u64, mask);
            (read, appended) = (read + GROUP, appended + mask.count_ones() as usize);
        }
        read
    }
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::KeyMap;

    use super::*;
    use crate::cpu::candidates::Candidates;
    use crate::cpu::simd::Width;

    /// Running on would give the right answer too, but in more memory than was planned.
    #[test]
    fn a_sweep_stops_before_a_group_that_might_not_fit() {
        let (bits, map) = (&[1_u32; 8 * GROUP], KeyMap::IDENTITY);
        let keys = Keys { bits, map, width: Width::Portable, threads: 1, exceeds_l2: false };
        for (wanted, groups) in [(GROUP - 1, 0), (3 * GROUP - 1, 2), (3 * GROUP, 3)] {
            let mut list = Candidates::default();
            assert_eq!(
                keys.gather_branchless(GROUP..5 * GROUP, 1, &mut list, wanted),
                groups * GROUP
            );
            assert_eq!(list.len(), groups * GROUP);
        }
    }
}
