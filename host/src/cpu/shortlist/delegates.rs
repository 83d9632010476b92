//! The delegates of an input's subranges, and the threshold that they give.

use std::iter::once;
use std::ops::{Range, RangeInclusive};

use fearless_simd::prelude::*;

use crate::cpu::keys::Keys;
use crate::cpu::places::Places;
use crate::cpu::read_ahead::ReadAhead;
use crate::cpu::scan::GROUP;
use crate::cpu::signed::SignedKeys;
use crate::cpu::simd::{Kernel, Mask, Signed, SimdWord, count};
use crate::plan::cpu::{L1_BYTES, STREAMS};
use crate::plan::shortlist::{Subranges, TILE_MAX_BYTES};

/// A key that at least k delegates reach, and not many more exceed. It is held as the range of its
/// places.
pub struct Threshold<W> {
    pub places: RangeInclusive<W>,
    /// Whether ties let more delegates reach it than k and the slack allow.
    pub is_tied: bool,
    /// Whether no delegate is below it, as when it fills most of the input.
    pub is_filler: bool,
}

/// Finds the [`Threshold`]. For tiles, it leaves their delegates at the start of `words`, as signed places
/// in whole groups.
pub struct FindThreshold<'a, 'b, W> {
    pub input: Keys<'a, W>,
    pub subranges: Subranges,
    /// The part of the input that the subranges cover.
    pub covered: Range<usize>,
    pub k: usize,
    pub words: &'a mut [W],
    pub ahead: &'a mut ReadAhead<'b, W>,
}

impl<W: SimdWord> Kernel for FindThreshold<'_, '_, W> {
    type Output = Threshold<W>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Threshold<W> {
        let Self { input, subranges, covered, k, words, ahead } = self;
        let (bits, lanes) = (&input.bits[covered], <W::Vector<S>>::LEN);
        let places = Places::new(input.map);
        // The worst place pads the delegates to whole vectors.
        let len = subranges.count(bits.len()).next_multiple_of(lanes);
        let (delegates, spare) = words.split_at_mut(len.next_multiple_of(GROUP));
        let whole_vectors = &mut delegates[..len];
        places.specialize(
            #[inline(always)]
            |places| match subranges {
                Subranges::Tiles { len } => {
                    Folder { simd, places }.fold_tiles(bits, len, spare, ahead)
                }
                Subranges::Columns { .. } => {
                    Folder { simd, places }.fold_columns(bits, whole_vectors, ahead)
                }
            },
        );
        if let Subranges::Tiles { .. } = subranges {
            Folder { simd, places }.fold_lanes(spare, whole_vectors);
        }

        for (from, to) in whole_vectors.chunks_exact(lanes).zip(spare.chunks_exact_mut(lanes)) {
            to.copy_from_slice(from);
        }
        ahead.advance(8);
        let mut copy = SignedKeys { simd, words: spare, len };
        copy.end_at(len);
        let slack = subranges.slack(input.len(), k);
        let places = places.equals(copy.floor(k, slack));
        let (all, mut below) = (SignedKeys { simd, words: delegates, len }, 0);
        for vector in all.vectors() {
            below += count(all.load(vector).simd_lt(all.splat(*places.start())));
        }
        Threshold { places, is_tied: len - below > k + slack, is_filler: below == 0 }
    }
}

#[derive(Clone, Copy)]
struct Folder<S, W> {
    simd: S,
    places: Places<W>,
}

impl<S: Simd, W: SimdWord> Folder<S, W> {
    const LANES: usize = <W::Vector<S>>::LEN;

    /// Reduces each tile to one vector of lane-wise maxima in `folded`. Their number is padded to a
    /// multiple of the lanes, so that [`fold_lanes`](Self::fold_lanes) has whole squares to transpose.
    #[inline(always)]
    fn fold_tiles(self, bits: &[W], tile_len: usize, folded: &mut [W], ahead: &mut ReadAhead<W>) {
        let (tiles, mut left) = (bits.len() >> tile_len.ilog2(), *ahead);
        // Taking a piece from each of several streams in turn keeps memory busy, if nothing is fetched ahead.
        let (stream_len, piece_len) = match left.0.is_empty() && size_of_val(bits) > L1_BYTES {
            true => {
                (tiles.div_ceil(STREAMS), (TILE_MAX_BYTES / size_of::<W>()) >> tile_len.ilog2())
            }
            false => (tiles, tiles),
        };
        for offset in (0..stream_len).step_by(piece_len) {
            let mut first = offset;
            while first < tiles {
                let end = tiles.min(first + piece_len.min(stream_len - offset));
                let mut groups = bits[first * tile_len..].as_chunks::<GROUP>().0.iter();
                for out in
                    folded[first * Self::LANES..end * Self::LANES].chunks_exact_mut(Self::LANES)
                {
                    let (mut best, mut unread) = (self.worst(), tile_len / GROUP);
                    for group in &mut groups {
                        left.advance(1);
                        best = self.places.fold::<S>(best, group.chunks_exact(Self::LANES));
                        unread -= 1;
                        if unread == 0 {
                            break;
                        }
                    }
                    self.store(best, out);
                }
                first += stream_len;
            }
        }
        *ahead = left;
        for tile in tiles..tiles.next_multiple_of(Self::LANES) {
            self.store(self.worst(), &mut folded[tile * Self::LANES..]);
        }
    }

    /// Writes the greatest lane of each vector of `folded` to `maxima`. It is a transposition in which
    /// each shuffle is followed by a maximum, and so leaves half as many vectors.
    #[inline(always)]
    fn fold_lanes(self, folded: &mut [W], maxima: &mut [W]) {
        let squares = folded.chunks_exact_mut(Self::LANES * Self::LANES);
        for (square, maxima) in squares.zip(maxima.chunks_exact_mut(Self::LANES)) {
            for round in 0..Self::LANES.ilog2() {
                let half = (Self::LANES * Self::LANES / 2) >> round;
                for start in (0..half / Self::LANES).map(|row| row * Self::LANES) {
                    let (low, high) =
                        self.load(&square[start..]).interleave(self.load(&square[start + half..]));
                    self.store(low.max(high), &mut square[start..]);
                }
            }
            self.store(self.load(square), maxima);
        }
    }

    /// Cuts `bits` into layers as long as `maxima`, stacks them, and writes the greatest of each column.
    #[inline(always)]
    fn fold_columns(self, bits: &[W], maxima: &mut [W], ahead: &mut ReadAhead<W>) {
        let (mut rest, mut left) = (bits, *ahead);
        let steps = maxima.len().div_ceil(2 * GROUP);
        maxima.chunks_exact_mut(Self::LANES).for_each(|maxima| self.store(self.worst(), maxima));
        let unfinished = loop {
            left.advance(steps);
            let layer = rest.split_off(..rest.len().min(maxima.len())).unwrap_or_default();
            for (vector, maxima) in
                layer.chunks_exact(Self::LANES).zip(maxima.chunks_exact_mut(Self::LANES))
            {
                self.store(self.places.fold::<S>(self.load(maxima), once(vector)), maxima);
            }
            if rest.is_empty() {
                break layer.len();
            }
        };
        *ahead = left;
        if let leftover @ 1.. = unfinished % Self::LANES {
            // The last vector overlaps the one before it, and no element may stand for two columns.
            let (last, maxima) =
                (&bits[bits.len() - Self::LANES..], &mut maxima[unfinished - leftover..]);
            let unseen =
                <Mask<S, W>>::from_bitmask(self.simd, u64::MAX << (Self::LANES - leftover));
            let (old, words) = (self.load(maxima), SignedKeys::<S, W>::words_of);
            let new = self.places.fold::<S>(old, once(last));
            self.store(unseen.select(words(new), words(old)).cast_signed(), maxima);
        }
    }

    #[inline(always)]
    fn worst(self) -> Signed<S, W> {
        <W::Vector<S>>::splat(self.simd, W::SIGN).cast_signed()
    }

    #[inline(always)]
    fn load(self, words: &[W]) -> Signed<S, W> {
        <W::Vector<S>>::from_slice(self.simd, &words[..Self::LANES]).cast_signed()
    }

    #[inline(always)]
    fn store(self, places: Signed<S, W>, words: &mut [W]) {
        SignedKeys::<S, W>::words_of(places).store_slice(&mut words[..Self::LANES]);
    }
}
