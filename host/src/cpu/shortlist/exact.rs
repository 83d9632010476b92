//! Selecting a large share of a short vector, in index order. Delegates would rule out too little, so
//! quickselect finds the k-th key, and a second read compresses the winners a vector at a time. Unlike
//! [`Keys::pack`], that read counts ties as it goes, and has spare space to run to the very end.

use fearless_simd::{prelude::*, u32x8};

use super::buffers::Buffers;
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::scan::SET_BITS;
use crate::cpu::select::Cut;
use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::{Kernel, Mask, SimdWord, count};

/// Fills `out` with the winners. `input` fills a vector, and each buffer is a group longer than it.
pub struct Exact<'a, W> {
    pub input: Keys<'a, W>,
    pub buffers: Buffers<'a, W>,
    pub out: List<'a, W>,
}

impl<W: SimdWord> Kernel for Exact<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { input, buffers: Buffers { words, positions }, out } = self;
        let (load, lanes, k) = (input.loader(simd), <W::Vector<S>>::LEN, out.len());
        let Cut { key, mut ties } = SignedKeys::copy(simd, input, words).quickselect(k);
        let (mut len, mut unseen) = (0, 0);
        while unseen < input.len() {
            // The last vector overlaps the one before it.
            let start = unseen.min(input.len() - lanes);
            let bits = &input.bits[start..][..lanes];
            let keys = load.keys(bits);
            let (mut wins, mut equal) = (keys.simd_ge(key), keys.simd_eq(key));
            if start < unseen {
                let fresh = <Mask<S, W>>::from_bitmask(simd, u64::MAX << (unseen - start));
                (wins, equal) = (wins & fresh, equal & fresh);
            }
            if count(equal) > ties {
                let late = (0..ties).fold(equal.to_bitmask(), |late, _| late & (late - 1));
                wins &= !<Mask<S, W>>::from_bitmask(simd, late);
            }
            ties = ties.saturating_sub(count(equal));

            let values = <W::Vector<S>>::from_slice(simd, bits).compress(wins);
            values.store_slice(&mut words[len..][..lanes]);
            let masks = wins.to_bitmask().to_le_bytes();
            for (eighth, &mask) in masks[..lanes.div_ceil(8)].iter().enumerate() {
                let set = &SET_BITS[usize::from(mask)];
                let own =
                    u32x8::from_fn(simd, |lane| set[lane].into()) + (start + 8 * eighth) as u32;
                own.store_slice(&mut positions[len..][..8]);
                len += mask.count_ones() as usize;
            }
            unseen += lanes;
        }
        if len < k {
            // The input has changed since its keys were copied. Any element will do.
            words[len..k].fill(input.bits[0]);
            positions[len..k].fill(0);
        }
        out.bits.copy_from_slice(&words[..k]);
        out.indices.iter_mut().zip(positions).for_each(|(index, &mut it)| *index = it.into());
    }
}
