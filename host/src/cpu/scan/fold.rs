//! Folding each tile of the input into one vector, which holds the best value of each lane.
//! A value that ranks by magnitude loses its sign.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::range_test::{RangeTest, is_reversed};

use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, Signed, SimdWord};
use crate::plan::cpu::{LINE_BYTES, STREAMS, TILE_VECTORS};

/// The part of an input that was folded. It starts at a cache line and has whole tiles in each stream,
/// so a little is left over at each end.
pub struct Tiles {
    pub range: Range<usize>,
    lanes: usize,
}

impl Tiles {
    /// The range of the tile that the folded value at `position` came from.
    pub fn around(&self, position: usize) -> Range<usize> {
        let start = self.range.start + (position & !(self.lanes - 1)) * TILE_VECTORS;
        start..start + self.lanes * TILE_VECTORS
    }
}

impl<W: SimdWord> Keys<'_, W> {
    /// Replaces the contents of `folded` with one vector for each tile.
    pub fn fold(self, folded: &mut Vec<W>) -> Tiles {
        self.width.run(Fold { keys: self, folded })
    }
}

struct Fold<'a, W> {
    keys: Keys<'a, W>,
    folded: &'a mut Vec<W>,
}

impl<W: SimdWord> Kernel for Fold<'_, W> {
    type Output = Tiles;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Tiles {
        let (Self { keys: Keys { bits, map, .. }, folded }, lanes) = (self, <W::Vector<S>>::LEN);
        let unaligned = bits.as_ptr().align_offset(LINE_BYTES).min(LINE_BYTES).min(bits.len());
        folded.resize(
            (bits.len() - unaligned) / (STREAMS * TILE_VECTORS * lanes) * STREAMS * lanes,
            W::ZERO,
        );
        let range = unaligned..unaligned + folded.len() * TILE_VECTORS;

        let circle = RangeTest::new(map, W::ZERO, W::MAX).expect("every value has a key");
        let bits = &bits[range.clone()];
        // Reflection would leave the magnitudes of floats out of order, so their signs are cleared.
        match (map.is_float() && map.magnitude, circle.reflects, is_reversed(map)) {
            (true, _, false) => fold::<S, W, true, false, false>(simd, circle, bits, folded),
            (true, _, true) => fold::<S, W, true, false, true>(simd, circle, bits, folded),
            (_, false, false) => fold::<S, W, false, false, false>(simd, circle, bits, folded),
            (_, false, true) => fold::<S, W, false, false, true>(simd, circle, bits, folded),
            (_, true, false) => fold::<S, W, false, true, false>(simd, circle, bits, folded),
            (_, true, true) => fold::<S, W, false, true, true>(simd, circle, bits, folded),
        }
        Tiles { range, lanes }
    }
}

/// `CLEAR` clears sign bits, `REFLECT` reflects negative values, and `LEAST` keeps minima.
#[inline(always)]
fn fold<S: Simd, W: SimdWord, const CLEAR: bool, const REFLECT: bool, const LEAST: bool>(
    simd: S,
    circle: RangeTest<W>,
    bits: &[W],
    folded: &mut [W],
) {
    let (lanes, stream_len) = (<W::Vector<S>>::LEN, folded.len() / STREAMS);
    let tile_len = lanes * TILE_VECTORS;
    for step in (0..stream_len).step_by(lanes) {
        // `array::map` is not always inlined, and then every load below checks its bounds.
        let mut tiles = [&bits[..tile_len]; STREAMS];
        let mut bests = [places::<S, W, CLEAR, REFLECT>(simd, circle, &bits[..lanes]); STREAMS];
        for stream in 0..STREAMS {
            tiles[stream] = &bits[(stream * stream_len + step) * TILE_VECTORS..][..tile_len];
            bests[stream] = places::<S, W, CLEAR, REFLECT>(simd, circle, &tiles[stream][..lanes]);
        }
        for vector in 1..TILE_VECTORS {
            for stream in 0..STREAMS {
                let bits = &tiles[stream][vector * lanes..][..lanes];
                let (best, places) =
                    (bests[stream], places::<S, W, CLEAR, REFLECT>(simd, circle, bits));
                bests[stream] = if LEAST { best.min(places) } else { best.max(places) };
            }
        }
        for (stream, best) in bests.into_iter().enumerate() {
            let out = &mut folded[stream * stream_len + step..][..lanes];
            circle.values::<S, REFLECT>(simd, best).store_slice(out);
        }
    }
}

#[inline(always)]
fn places<S: Simd, W: SimdWord, const CLEAR: bool, const REFLECT: bool>(
    simd: S,
    circle: RangeTest<W>,
    bits: &[W],
) -> Signed<S, W> {
    let bits = <W::Vector<S>>::from_slice(simd, bits);
    circle.places_of::<S, REFLECT>(simd, if CLEAR { bits & !W::SIGN } else { bits })
}
