//! Folding each tile of the input into one vector, which holds the best value of each lane.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::arc::{Arc, is_reversed};

use crate::cpu::keys::Keys;
use crate::cpu::simd::{Kernel, Lane};
use crate::plan::cpu::{LINE_BYTES, STREAMS, TILE_VECTORS};

/// The part of an input that was folded. A little is left over at each end.
pub struct Tiles {
    pub range: Range<usize>,
    lanes: usize,
}

impl Tiles {
    /// The tile that this folded value came from.
    pub fn around(&self, position: usize) -> Range<usize> {
        let start = self.range.start + (position & !(self.lanes - 1)) * TILE_VECTORS;
        start..start + self.lanes * TILE_VECTORS
    }
}

impl<W: Lane> Keys<'_, W> {
    /// Replaces the contents of `folded`.
    pub fn fold(self, folded: &mut Vec<W>) -> Tiles {
        self.width.run(Fold { keys: self, folded })
    }
}

struct Fold<'a, W> {
    keys: Keys<'a, W>,
    folded: &'a mut Vec<W>,
}

impl<W: Lane> Kernel for Fold<'_, W> {
    type Output = Tiles;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Tiles {
        let (Self { keys: Keys { bits, map, .. }, folded }, lanes) = (self, <W::Vector<S>>::LEN);
        let skew = bits.as_ptr().align_offset(LINE_BYTES).min(LINE_BYTES).min(bits.len());
        folded.resize(
            (bits.len() - skew) / (STREAMS * TILE_VECTORS * lanes) * STREAMS * lanes,
            W::ZERO,
        );
        let range = skew..skew + folded.len() * TILE_VECTORS;

        let circle = Arc::new(map, W::ZERO, W::MAX).expect("every value has a key");
        let bits = &bits[range.clone()];
        match (map.is_float(), is_reversed(map)) {
            (false, false) => fold::<S, W, false, false>(simd, circle, bits, folded),
            (false, true) => fold::<S, W, false, true>(simd, circle, bits, folded),
            (true, false) => fold::<S, W, true, false>(simd, circle, bits, folded),
            (true, true) => fold::<S, W, true, true>(simd, circle, bits, folded),
        }
        Tiles { range, lanes }
    }
}

#[inline(always)]
fn fold<S: Simd, W: Lane, const FLOAT: bool, const LEAST: bool>(
    simd: S,
    circle: Arc<W>,
    bits: &[W],
    folded: &mut [W],
) {
    let (lanes, stream_len) = (<W::Vector<S>>::LEN, folded.len() / STREAMS);
    let tile_len = lanes * TILE_VECTORS;
    for step in (0..stream_len).step_by(lanes) {
        // `array::map` is not always inlined, and then every load below checks its bounds.
        let mut tiles = [&bits[..tile_len]; STREAMS];
        let mut bests = [circle.places::<S, FLOAT>(simd, &bits[..lanes]); STREAMS];
        for stream in 0..STREAMS {
            tiles[stream] = &bits[(stream * stream_len + step) * TILE_VECTORS..][..tile_len];
            bests[stream] = circle.places::<S, FLOAT>(simd, &tiles[stream][..lanes]);
        }
        for vector in 1..TILE_VECTORS {
            for stream in 0..STREAMS {
                let bits = &tiles[stream][vector * lanes..][..lanes];
                let (best, places) = (bests[stream], circle.places::<S, FLOAT>(simd, bits));
                bests[stream] = if LEAST { best.min(places) } else { best.max(places) };
            }
        }
        for (stream, best) in bests.into_iter().enumerate() {
            let out = &mut folded[stream * stream_len + step..][..lanes];
            circle.values::<S, FLOAT>(simd, best).store_slice(out);
        }
    }
}
