//! The best single element of each of some short rows, in one read with no branch on the values.
//!
//! ```text
//! each lane keeps its greatest place, and the number of the first vector that had it
//! among the lanes with the greatest of those, the least number wins, and then the first lane
//! ```
//!
//! Values are compared by their [`Places`]. **Fallback:** equal zeros and NaNs can have different
//! places, so if one of those wins, the row is read again by its keys. That is the **worst case** too.

use fearless_simd::prelude::*;

use super::keys::Keys;
use super::list::List;
use super::places::Places;
use super::read_ahead::ReadAhead;
use super::scan::GROUP;
use super::signed::SignedKeys;
use super::simd::{Kernel, Signed, SimdWord};
use crate::plan::cpu::rows_ahead;

/// Writes the best element of each row to `out`, whose length is the number of rows. Rows have `len`
/// elements, and start `pitch` apart. A row must fill a vector, and have no more vectors than a lane
/// can count.
#[inline]
pub fn select<W: SimdWord>(input: Keys<W>, len: usize, pitch: usize, out: List<W>) {
    input.width.run(Argmax { input, len, pitch, out });
}

struct Argmax<'a, W> {
    input: Keys<'a, W>,
    len: usize,
    pitch: usize,
    out: List<'a, W>,
}

impl<W: SimdWord> Kernel for Argmax<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (Self { input, len, pitch, out }, lanes) = (self, <W::Vector<S>>::LEN);
        let (count, row) = (out.len(), |number: usize| &input.bits[number * pitch..][..len]);
        let lead = if input.exceeds_l2 { rows_ahead(len * size_of::<W>()) } else { count };
        Places::new(input.map).specialize(
            #[inline(always)]
            |places| {
                for (number, (bits, index)) in out.bits.iter_mut().zip(out.indices).enumerate() {
                    let mut ahead =
                        ReadAhead(if number + lead < count { row(number + lead) } else { &[] });
                    let (row, mut leaders) = (row(number), Leaders::<S, W>::new(simd));
                    let (groups, rest) = row.as_chunks::<GROUP>();
                    for group in groups {
                        ahead.advance(2);
                        leaders.take_places(places, group);
                    }
                    leaders.take_places(places, rest);
                    // The last vector overlaps the one before it.
                    leaders.take_places(places, &row[len - lanes..]);
                    let (place, mut position) = leaders.winner(len);
                    if places.equals(place) != (place..=place) {
                        position = input.width.run(ByKeys(input.with_bits(row)));
                    }
                    (*bits, *index) = (row[position], position as u64);
                }
            },
        );
    }
}

/// Finds the position of the best key.
struct ByKeys<'a, W>(Keys<'a, W>);

impl<W: SimdWord> Kernel for ByKeys<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let (Keys { bits, map, .. }, lanes) = (self.0, <W::Vector<S>>::LEN);
        let (load, mut leaders) = (SignedKeys::loader(simd, map), Leaders::<S, W>::new(simd));
        for vector in bits.chunks_exact(lanes) {
            leaders.take(load.keys(vector).cast_signed());
        }
        leaders.take(load.keys(&bits[bits.len() - lanes..]).cast_signed());
        leaders.winner(bits.len()).1
    }
}

/// For each lane, the greatest word so far, and the number of the first vector that had it.
struct Leaders<S: Simd, W: SimdWord> {
    greatest: Signed<S, W>,
    numbers: W::Vector<S>,
    next: W::Vector<S>,
}

impl<S: Simd, W: SimdWord> Leaders<S, W> {
    const LANES: usize = <W::Vector<S>>::LEN;

    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = <W::Vector<S>>::splat(simd, W::ZERO);
        Self { greatest: (zero ^ W::SIGN).cast_signed(), numbers: zero, next: zero }
    }

    #[inline(always)]
    fn take(&mut self, words: Signed<S, W>) {
        self.numbers = words.simd_gt(self.greatest).select(self.next, self.numbers);
        (self.greatest, self.next) = (self.greatest.max(words), self.next + W::truncate(1));
    }

    /// Takes the places of each whole vector of `bits`.
    #[inline(always)]
    fn take_places(&mut self, places: Places<W>, bits: &[W]) {
        places.for_each(
            self.next.token(),
            bits.chunks_exact(Self::LANES),
            #[inline(always)]
            |places| self.take(places),
        );
    }

    /// The greatest word with its top bit flipped, and its first position in a row of `len`.
    #[inline(always)]
    fn winner(self, len: usize) -> (W, usize) {
        let words = SignedKeys::<S, W>::words_of(self.greatest) ^ W::SIGN;
        let greatest = words.reduce_max();
        let numbers = words.simd_eq(greatest).select(self.numbers, self.next | W::MAX);
        let first = numbers.reduce_min();
        let lane = numbers.simd_eq(first).to_bitmask().trailing_zeros() as usize;
        (greatest, (first.widen() as usize * Self::LANES).min(len - Self::LANES) + lane)
    }
}
