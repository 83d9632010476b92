//! Copying out a large share of the elements, a vector at a time.
//!
//! ```text
//! for each vector:
//!     compress the values that reach the floor, and store the whole vector
//!     look up their lanes in a table, eight bits of the mask at a time, and store the indices
//! ```

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::simd::{Kernel, SimdWord, reflects};

impl<W: SimdWord> Keys<'_, W> {
    /// Like [`collect`](Self::collect), but it stops once less than a vector is left of `range`
    /// or of `out`.
    pub fn pack(self, range: &mut Range<usize>, floor: W, out: List<W>) -> usize {
        self.width.run(Pack { keys: self, range, floor, out })
    }
}

struct Pack<'a, W> {
    keys: Keys<'a, W>,
    range: &'a mut Range<usize>,
    floor: W,
    out: List<'a, W>,
}

impl<W: SimdWord> Kernel for Pack<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        if reflects(self.keys.map) {
            self.pack::<S, true>(simd)
        } else {
            self.pack::<S, false>(simd)
        }
    }
}

impl<W: SimdWord> Pack<'_, W> {
    #[inline(always)]
    fn pack<S: Simd, const REFLECT: bool>(self, simd: S) -> usize {
        let Self { keys, range, floor, out } = self;
        let (load, lanes) = (keys.loader(simd), <W::Vector<S>>::LEN);
        let (run, mut start, mut filled) = (lanes.min(8), range.start, 0);
        for bits in keys.bits[range.clone()].chunks_exact(lanes) {
            if filled + lanes > out.len() {
                break;
            }
            let reaches = load.keys_of::<REFLECT>(bits).simd_ge(floor);
            let values = <W::Vector<S>>::from_slice(simd, bits).compress(reaches);
            values.store_slice(&mut out.bits[filled..][..lanes]);
            for mask in &reaches.to_bitmask().to_le_bytes()[..lanes / run] {
                let places = out.indices[filled..][..run].iter_mut();
                for (index, &lane) in places.zip(&SET_BITS[usize::from(*mask)]) {
                    *index = start as u64 + u64::from(lane);
                }
                filled += mask.count_ones() as usize;
                start += run;
            }
        }
        range.start = start;
        filled
    }
}

/// The positions of each byte's set bits, lowest first, and then padding.
pub static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut place) = ([[0; 8]; 256], 0);
    while place < 256 * 8 {
        let (byte, bit) = (place / 8, place % 8);
        table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u16;
        place += 1;
    }
    table
};
