//! Listing the positions of the elements whose places are in a range.

use std::ops::{Range, RangeInclusive};

use fearless_simd::{prelude::*, u32x8};

use super::buffers::SLACK;
use crate::cpu::keys::Keys;
use crate::cpu::places::{PlaceRange, Places};
use crate::cpu::read_ahead::ReadAhead;
use crate::cpu::scan::{GROUP, SET_BITS};
use crate::cpu::simd::{Kernel, SimdWord};
use crate::plan::shortlist::lists_by_table;

/// Tiles and their delegates. A tile whose delegate is below the threshold is skipped.
#[derive(Clone)]
pub struct Tiles<'a, W> {
    /// Signed places, in whole groups.
    pub delegates: &'a [W],
    pub covered: Range<usize>,
    pub len: usize,
}

/// Lists the positions of elements that include the best `k` of `input`, which has a group or more.
pub struct Lister<'a, W> {
    pub input: Keys<'a, W>,
    pub k: usize,
    pub positions: &'a mut [u32],
    pub ahead: ReadAhead<'a, W>,
}

impl<W: SimdWord> Lister<'_, W> {
    /// Lists the elements from the place `least` up, and counts them.
    #[inline(always)]
    pub fn list_from(&mut self, tiles: Option<Tiles<W>>, least: W) -> usize {
        let is_dense = tiles.is_none() && lists_by_table(self.input.len(), self.k);
        self.list(tiles, least..=W::MAX, is_dense, 0..usize::MAX)
    }

    /// Lists the elements above `places`, and stops once it has `most`. If they are fewer than k, the
    /// first elements within `places` make up the k. Returns the length of the list, and the number of
    /// those ties.
    #[inline(always)]
    pub fn list_with_ties(
        &mut self,
        tiles: Option<Tiles<W>>,
        places: &RangeInclusive<W>,
        most: usize,
    ) -> (usize, usize) {
        let above = places.end().successor();
        let better =
            above.map_or(0, |above| self.list(tiles.clone(), above..=W::MAX, false, 0..most));
        if better >= self.k {
            return (better, 0);
        }
        let len = self.list(tiles, places.clone(), true, better..self.k).min(self.k);
        (len, len - better)
    }

    /// Writes the positions of the elements whose places are `wanted` to the range `to` of the list,
    /// and returns the list's new length. That may overshoot `to` by up to a group.
    #[inline(always)]
    fn list(
        &mut self,
        tiles: Option<Tiles<W>>,
        wanted: RangeInclusive<W>,
        is_dense: bool,
        to: Range<usize>,
    ) -> usize {
        let (input, ahead) = (self.input, &mut self.ahead);
        let groups = tiles.as_ref().map_or(input.len(), |tiles| self.k * tiles.len) / GROUP;
        let steps = ahead.steps_for_each(groups);
        let (positions, enough) = (&mut self.positions[to.start..], to.len());
        to.start
            + input.width.run(Listing {
                input,
                tiles,
                wanted,
                enough,
                is_dense,
                positions,
                ahead,
                steps,
            })
    }
}

/// Lists positions in order, and counts them.
struct Listing<'a, 'b, W> {
    input: Keys<'a, W>,
    tiles: Option<Tiles<'a, W>>,
    wanted: RangeInclusive<W>,
    /// It may stop once it has this many.
    enough: usize,
    /// Whether a group often holds more than three matches.
    is_dense: bool,
    positions: &'a mut [u32],
    ahead: &'a mut ReadAhead<'b, W>,
    /// How far to read ahead for each group.
    steps: usize,
}

impl<W: SimdWord> Kernel for Listing<'_, '_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { input, tiles, wanted, enough, is_dense, positions, ahead, steps } = self;
        let mut stretches = Stretches::new(simd, tiles, *wanted.start(), input.len());
        let (bits, mut left) = (input.bits, *ahead);
        let len = Places::new(input.map).specialize(
            #[inline(always)]
            |places| {
                let (test, mut len) = (places.within(&wanted), 0);
                while let Some(Range { mut start, end }) = stretches.next() {
                    while start < end {
                        left.advance(steps);
                        let mask = match bits[start..end].first_chunk() {
                            Some(group) => test.mask(simd, group),
                            None => mask_of_few(simd, test, bits, start..end),
                        };
                        let free =
                            positions[len..].first_chunk_mut().expect("the buffer has slack");
                        len += append(simd, mask, start as u32, is_dense, free);
                        if len >= enough {
                            return len;
                        }
                        start += GROUP;
                    }
                }
                len
            },
        );
        *ahead = left;
        len
    }
}

/// The stretches of the input that must be read: what comes before the tiles, each tile whose delegate
/// reaches a floor, and what comes after them.
struct Stretches<'a, S: Simd, W: SimdWord> {
    floor: W::Vector<S>,
    tiles: Tiles<'a, W>,
    input_len: usize,
    /// A bit for each tile that is still to be read, among the 64 that begin at `start`.
    mask: u64,
    start: usize,
    next_start: usize,
    has_begun: bool,
}

impl<'a, S: Simd, W: SimdWord> Stretches<'a, S, W> {
    #[inline(always)]
    fn new(simd: S, tiles: Option<Tiles<'a, W>>, floor: W, input_len: usize) -> Self {
        let tiles = tiles.unwrap_or(Tiles { delegates: &[], covered: 0..0, len: GROUP });
        let (floor, start) = (SimdBase::splat(simd, floor ^ W::SIGN), tiles.covered.start);
        Self { floor, tiles, input_len, mask: 0, start, next_start: start, has_begun: start == 0 }
    }

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let (Range { start: head, end: tail }, lanes) =
            (self.tiles.covered.clone(), <W::Vector<S>>::LEN);
        while self.mask == 0 {
            if !std::mem::replace(&mut self.has_begun, true) {
                return Some(0..head);
            }
            let Some(group) = self.tiles.delegates.split_off(..GROUP) else {
                return Some(tail..std::mem::take(&mut self.input_len)).filter(|it| !it.is_empty());
            };
            let mut below = 0;
            for (vector, words) in group.chunks_exact(lanes).enumerate() {
                let places = <W::Vector<S>>::from_slice(self.floor.token(), words).cast_signed();
                below |= places.simd_lt(self.floor.cast_signed()).to_bitmask() << (vector * lanes);
            }
            (self.start, self.next_start) =
                (self.next_start, self.next_start + GROUP * self.tiles.len);
            let beyond = self.next_start.saturating_sub(tail) >> self.tiles.len.ilog2();
            self.mask = !below & u64::MAX >> beyond;
        }
        let start = self.start + self.mask.trailing_zeros() as usize * self.tiles.len;
        self.mask &= self.mask - 1;
        Some(start..start + self.tiles.len)
    }
}

/// [`PlaceRange::mask`] for the range `few` of `bits`, which is shorter than a group. It tests a whole
/// group around that range, and drops the other bits.
#[inline(always)]
fn mask_of_few<S: Simd, W: SimdWord>(
    simd: S,
    test: PlaceRange<W>,
    bits: &[W],
    few: Range<usize>,
) -> u64 {
    let first = few.start.min(bits.len() - GROUP);
    let group = bits[first..].first_chunk().expect("the group was moved to fit");
    test.mask(simd, group) >> (few.start - first) & !(u64::MAX << few.len())
}

/// Writes the positions of the set bits of `mask`, counting from `first`, and returns their number. To
/// save branches it writes garbage after them, which the next group overwrites.
#[inline(always)]
fn append<S: Simd>(
    simd: S,
    mut mask: u64,
    first: u32,
    is_dense: bool,
    free: &mut [u32; SLACK],
) -> usize {
    const BURST: usize = 3;
    let count = mask.count_ones() as usize;
    if is_dense || count > BURST {
        let (mut listed, mut firsts) = (0, u32x8::splat(simd, first));
        for byte in mask.to_le_bytes() {
            let lanes = &SET_BITS[usize::from(byte)];
            let positions = firsts + u32x8::from_fn(simd, |lane| lanes[lane].into());
            positions.store_slice(&mut free[listed..][..8]);
            (listed, firsts) = (listed + byte.count_ones() as usize, firsts + 8);
        }
    } else {
        for position in &mut free[..BURST] {
            *position = first + mask.trailing_zeros();
            mask &= mask.wrapping_sub(1);
        }
    }
    count
}
