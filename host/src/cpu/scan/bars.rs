//! A threshold for each position of a row, and finding the elements that beat their own.

use std::iter::once;

use fearless_simd::prelude::*;

use super::GROUP;
use super::between::set_bits;
use crate::cpu::keys::Keys;
use crate::cpu::places::Places;
use crate::cpu::read_ahead::ReadAhead;
use crate::cpu::simd::{Kernel, SimdWord};

/// A threshold, or *bar*, for each column. An element *clears* its bar if its place is greater.
pub struct Bars<W> {
    places: Places<W>,
    /// The bars' places, as signed integers, so that a vector can load and compare them directly.
    words: Vec<W>,
}

/// Is called with the bars, which it may raise, and the position of an element that clears its bar.
type Visitor<'a, W> = &'a mut dyn FnMut(&mut Bars<W>, usize);

impl<W: SimdWord> Bars<W> {
    /// Bars for rows like `row`, which all but the worst values clear.
    pub fn new(row: Keys<W>) -> Self {
        Self { places: Places::new(row.map), words: vec![W::SIGN; row.len()] }
    }

    /// Raises each column's bar to just below the least of its maxima in `blocks` of rows. With k
    /// blocks, at least k elements of the column then clear it.
    pub fn raise_below_all<'a, Rows: Iterator<Item = Keys<'a, W>>>(
        &mut self,
        blocks: impl Iterator<Item = Rows>,
    ) {
        let (mut least, mut maxima) = (vec![W::MAX; self.words.len()], self.words.clone());
        for rows in blocks {
            maxima.fill(W::SIGN);
            rows.for_each(|keys| keys.width.run(Maxima { keys, maxima: &mut maxima }));
            least
                .iter_mut()
                .zip(&maxima)
                .for_each(|(least, &it)| *least = (it ^ W::SIGN).min(*least));
        }
        for (word, least) in self.words.iter_mut().zip(least) {
            let below = (*self.places.equals(least).start()).max(W::truncate(1)) - W::truncate(1);
            *word = below.max(*word ^ W::SIGN) ^ W::SIGN;
        }
    }

    /// Raises every `step`-th bar from `first` on, so that only keys above that of `value` clear it.
    pub fn raise_to(&mut self, value: W, first: usize, step: usize) {
        let place = *self.places.equals(self.places.of(value)).end();
        for word in self.words[first..].iter_mut().step_by(step) {
            *word = place.max(*word ^ W::SIGN) ^ W::SIGN;
        }
    }

    /// Calls `visit`, in order, for each element of `row` that clears its bar. Meanwhile it fetches `ahead`.
    #[inline]
    pub fn for_each_clearing(&mut self, row: Keys<W>, ahead: &[W], visit: Visitor<W>) {
        if row.len() >= GROUP {
            return row.width.run(Clearing { row: row.bits, ahead, bars: self, visit });
        }
        for (position, &value) in row.bits.iter().enumerate() {
            if self.places.of(value) > self.words[position] ^ W::SIGN {
                visit(self, position);
            }
        }
    }
}

/// Raises each of `maxima` to the place of its element.
struct Maxima<'a, W> {
    keys: Keys<'a, W>,
    maxima: &'a mut [W],
}

impl<W: SimdWord> Kernel for Maxima<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (Self { keys, maxima }, lanes) = (self, <W::Vector<S>>::LEN);
        let (places, whole) = (Places::new(keys.map), keys.len() / lanes * lanes);
        for (bits, maxima) in keys.bits.chunks_exact(lanes).zip(maxima.chunks_exact_mut(lanes)) {
            let old = <W::Vector<S>>::from_slice(simd, maxima).cast_signed();
            <W::Vector<S>>::from_bytes(places.fold::<S>(old, once(bits)).to_bytes())
                .store_slice(maxima);
        }
        for (&bits, word) in keys.bits[whole..].iter().zip(&mut maxima[whole..]) {
            *word = places.of(bits).max(*word ^ W::SIGN) ^ W::SIGN;
        }
    }
}

struct Clearing<'a, 'b, W> {
    row: &'a [W],
    ahead: &'a [W],
    bars: &'a mut Bars<W>,
    visit: Visitor<'b, W>,
}

impl<W: SimdWord> Kernel for Clearing<'_, '_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        /// The groups whose masks are made before any is visited. A call would spill every register.
        const AT_ONCE: usize = 16;
        let (Self { row, ahead, bars, visit }, lanes) = (self, <W::Vector<S>>::LEN);
        let (mut ahead, last) = (ReadAhead(ahead), row.len() - GROUP);
        for first in (0..row.len()).step_by(AT_ONCE * GROUP) {
            let (mut masks, mut nonzero) = ([0; AT_ONCE], 0);
            bars.places.specialize(
                #[inline(always)]
                |places| {
                    let unseen = (first..row.len()).step_by(GROUP);
                    for (number, (mask, unseen)) in masks.iter_mut().zip(unseen).enumerate() {
                        ahead.advance(2);
                        // The last group overlaps the one before it.
                        let (start, mut lane) = (unseen.min(last), 0);
                        let own = &bars.words[start..][..GROUP];
                        places.for_each(
                            simd,
                            row[start..][..GROUP].chunks_exact(lanes),
                            #[inline(always)]
                            |places| {
                                let bar = <W::Vector<S>>::from_slice(simd, &own[lane..][..lanes]);
                                *mask |= places.simd_gt(bar.cast_signed()).to_bitmask() << lane;
                                lane += lanes;
                            },
                        );
                        *mask >>= unseen - start;
                        nonzero |= u64::from(*mask != 0) << number;
                    }
                },
            );
            for number in set_bits(nonzero) {
                set_bits(masks[number]).for_each(|lane| visit(bars, first + number * GROUP + lane));
            }
        }
    }
}
