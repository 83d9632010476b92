//! Copying out the elements that reach a floor.

use std::ops::{ControlFlow, Range};

use fearless_simd::Simd;

use super::Pass;
use super::between::{Between, GROUP, set_bits};
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::simd::{Lane, Loader};

/// A loop that ends with a mask's last bit is mispredicted for most masks. So elements are copied
/// this many at a time, and what is copied in excess is overwritten later.
const BURST: usize = 8;

impl<W: Lane> Keys<'_, W> {
    /// Copies the elements of `range` whose keys are `floor` or more to the start of `out`, and
    /// returns their number. The rest of `out` is spoilt.
    ///
    /// It stops at the first group whose elements do not fit, and leaves in `range` what is unread.
    pub fn collect(self, range: &mut Range<usize>, floor: W, out: List<W>) -> usize {
        let first = range.start;
        let (read, written) = self.slice(range.clone()).scan(Collect { first, floor, out });
        range.start += read;
        written
    }
}

struct Collect<'a, W> {
    first: usize,
    floor: W,
    out: List<'a, W>,
}

impl<W: Lane> Pass<W> for Collect<'_, W> {
    type Output = (usize, usize);

    #[inline(always)]
    fn run<S: Simd, const FLOAT: bool>(
        self,
        load: Loader<S, W, FLOAT>,
        bits: &[W],
    ) -> (usize, usize) {
        let Self { first, floor, mut out } = self;
        let mut written = 0;
        let stop = Between { low: floor, high: W::MAX }.for_each_group(
            load,
            bits,
            #[inline(always)]
            |start, mask| {
                let (count, room) = (mask.count_ones() as usize, out.len() - written);
                if count > room {
                    return ControlFlow::Break(start + mask.trailing_zeros() as usize);
                }
                let (first, padded) = ((first + start) as u64, count.next_multiple_of(BURST));
                match bits[start..].first_chunk() {
                    Some(group) if padded <= room => {
                        copy_in_bursts(group, first, mask, out.slice(written..written + padded));
                    }
                    _ => (written..).zip(set_bits(mask)).for_each(|(place, lane)| {
                        out.set(place, bits[start + lane], first + lane as u64);
                    }),
                }
                written += count;
                ControlFlow::Continue(())
            },
        );
        (stop.break_value().unwrap_or(bits.len()), written)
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
