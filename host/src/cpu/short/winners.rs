//! Listing the winners, once the cut is known. They may be most of the input.

use fearless_simd::{prelude::*, u16x8};

use crate::cpu::keys::Keys;
use crate::cpu::scan::{GROUP, SET_BITS};
use crate::cpu::select::Cut;
use crate::cpu::simd::{Loader, Mask, SimdWord, count, reflects};
use crate::plan::cpu::SHORT_LEN;

/// Buffers for values and their positions. Each is one group longer than the input, so that whole
/// vectors can be stored up to its end.
pub struct Buffers<'a, W> {
    pub bits: &'a mut [W],
    pub positions: &'a mut [u16],
}

/// Buffers for any short input, which are zeroed once for all the rows that use them.
#[derive(Debug, Default)]
pub struct KeptBuffers<W> {
    bits: Vec<W>,
    positions: Vec<u16>,
}

impl<W: SimdWord> KeptBuffers<W> {
    #[inline]
    pub fn slices(&mut self) -> (&mut [W], &mut [u16]) {
        if self.bits.is_empty() {
            (self.bits, self.positions) =
                (vec![W::ZERO; SHORT_LEN + GROUP], vec![0; SHORT_LEN + GROUP]);
        }
        (&mut self.bits, &mut self.positions)
    }
}

impl<W: SimdWord> Buffers<'_, W> {
    /// Lists the elements that make the `cut`, in index order, and counts them. `input` must fill at
    /// least one SIMD vector.
    #[inline(always)]
    pub fn list_winners<S: Simd>(self, simd: S, input: Keys<W>, cut: Cut<W>) -> usize {
        let lister = Lister { load: input.loader(simd), buffers: self, len: 0, cut };
        if reflects(input.map) {
            lister.read::<true>(input.bits)
        } else {
            lister.read::<false>(input.bits)
        }
    }
}

struct Lister<'a, S, W> {
    load: Loader<S, W>,
    buffers: Buffers<'a, W>,
    len: usize,
    /// Its `ties` count down as they are listed.
    cut: Cut<W>,
}

impl<S: Simd, W: SimdWord> Lister<'_, S, W> {
    const LANES: usize = <W::Vector<S>>::LEN;

    #[inline(always)]
    fn read<const REFLECT: bool>(mut self, bits: &[W]) -> usize {
        let last = bits.len() - Self::LANES;
        for start in (0..last).step_by(Self::LANES) {
            self.append::<REFLECT>(&bits[start..][..Self::LANES], start, self.lanes(u64::MAX));
        }
        // The last vector overlaps the one before it.
        let unseen = self.lanes(u64::MAX << (last.wrapping_neg() % Self::LANES));
        self.append::<REFLECT>(&bits[last..], last, unseen);
        self.len
    }

    /// Lists the winners in the lanes `among` of the vector at `start`.
    #[inline(always)]
    fn append<const REFLECT: bool>(&mut self, bits: &[W], start: usize, among: Mask<S, W>) {
        let (simd, keys) = (self.load.simd, self.load.keys_of::<REFLECT>(bits));
        let mut wins = keys.simd_ge(self.cut.key) & among;
        let ties = keys.simd_eq(self.cut.key) & among;
        if count(ties) > self.cut.ties {
            let late = (0..self.cut.ties).fold(ties.to_bitmask(), |late, _| late & (late - 1));
            wins &= !self.lanes(late);
        }
        self.cut.ties = self.cut.ties.saturating_sub(count(ties));

        let values = <W::Vector<S>>::from_slice(simd, bits).compress(wins);
        values.store_slice(&mut self.buffers.bits[self.len..][..Self::LANES]);
        let (run, mut start) = (Self::LANES.min(8), start as u16);
        for &mask in &wins.to_bitmask().to_le_bytes()[..Self::LANES / run] {
            let positions = u16x8::from_slice(simd, &SET_BITS[usize::from(mask)]) + start;
            positions.store_slice(&mut self.buffers.positions[self.len..][..8]);
            self.len += mask.count_ones() as usize;
            start += run as u16;
        }
    }

    #[inline(always)]
    fn lanes(&self, bits: u64) -> Mask<S, W> {
        <Mask<S, W>>::from_bitmask(self.load.simd, bits)
    }
}
