//! Selecting from a few hundred elements, where setting up a scan would take longer than the scan.
//! So one kernel does it all, on the stack.
//!
//! ```text
//! for a small k: threshold = the k-th best of the maxima of about 2k columns, which is sure
//! otherwise, or if too many reach that: threshold = the k-th best, by quickselect
//! copy out what reaches the threshold, and rank it if that is more than k
//! ```

use fearless_simd::prelude::*;

use super::keys::Keys;
use super::list::List;
use super::scan::{GROUP, set_bits};
use super::select::{Cut, quickselect};
use super::simd::{Kernel, Lane};
use super::{counting, sort};
use crate::plan::cpu::{COUNTING_LEN, SHORT_LEN, STACK_LEN};

/// Fills `out`, which is shorter than `input`, with the winners. Returns whether they are sorted.
/// If not, they are in index order.
#[inline]
pub fn select<W: Lane>(input: Keys<W>, mut out: List<W>) -> bool {
    if out.len() == 1 && input.len() >= GROUP {
        let position = input.width.run(Best(input));
        out.set(0, input.bits[position], position as u64);
        return true;
    }
    // Clearing the room is a good part of the cost.
    let room: &mut [W] = match input.len() <= STACK_LEN {
        true => &mut [W::ZERO; STACK_LEN + GROUP],
        false => &mut [W::ZERO; SHORT_LEN + GROUP],
    };
    input.width.run(Short { input, keys: room, out })
}

/// Where the best of a group or more stands.
struct Best<'a, W>(Keys<'a, W>);

impl<W: Lane> Kernel for Best<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let (load, bits, lanes) = (self.0.loader(simd), self.0.bits, <W::Vector<S>>::LEN);
        let (last, vectors) = (bits.len() - lanes, bits.chunks_exact(lanes));
        let last_keys = load.keys(&bits[last..]);
        let mut greatest = last_keys;
        for vector in vectors.clone() {
            greatest = greatest.max(load.keys(vector));
        }
        let best = greatest.reduce_max();
        let mut first = (last, last_keys.simd_eq(best).to_bitmask());
        for (number, vector) in vectors.enumerate().rev() {
            let mask = load.keys(vector).simd_eq(best).to_bitmask();
            first = std::hint::select_unpredictable(mask != 0, (number * lanes, mask), first);
        }
        first.0 + first.1.trailing_zeros() as usize
    }
}

struct Short<'a, W> {
    input: Keys<'a, W>,
    /// Zeros: room for the keys, and a group of padding.
    keys: &'a mut [W],
    out: List<'a, W>,
}

impl<W: Lane> Kernel for Short<'_, W> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> bool {
        let Self { input, keys, out } = self;
        let (len, k) = (input.len(), out.len());
        input.loader(simd).copy_keys(input.bits, keys);

        if let Some(cut) = cut_of_columns(simd, keys, len, k) {
            let chosen = Chosen::new(simd, keys, len, cut);
            if chosen.count <= counting::MAX_LEN {
                let mut bits = [W::ZERO; counting::MAX_LEN];
                let mut positions = [0; counting::MAX_LEN];
                chosen.copy(input.bits, &mut bits, &mut positions, |position| position as u16);
                let listed = input.with_bits(&bits[..chosen.count]);
                sort::write_few(listed, |place| positions[place].into(), out);
                return true;
            }
        }
        let cut = quickselect(simd, keys, len, k);
        input.loader(simd).copy_keys(input.bits, keys);
        Chosen::new(simd, keys, len, cut).copy(input.bits, out.bits, out.indices, |at| at as u64);
        false
    }
}

/// A cut that the best `k` all make, if k is small enough for the columns to be ranked at once.
#[inline(always)]
fn cut_of_columns<S: Simd, W: Lane>(simd: S, keys: &[W], len: usize, k: usize) -> Option<Cut<W>> {
    let lanes = <W::Vector<S>>::LEN;
    let columns = (2 * k).next_multiple_of(lanes);
    if columns > COUNTING_LEN.max(lanes).min(len / 2) {
        return None;
    }
    let mut maxima = [W::ZERO; 2 * GROUP];
    for column in (0..columns).step_by(lanes) {
        let (mut greatest, mut start) = (<W::Vector<S>>::splat(simd, W::ZERO), column);
        while start < len {
            greatest = greatest.max(<W::Vector<S>>::from_slice(simd, &keys[start..][..lanes]));
            start += columns;
        }
        greatest.store_slice(&mut maxima[column..][..lanes]);
    }
    // Later ties cannot win, since k earlier ones would beat them.
    Some(Cut { ties: k, ..quickselect(simd, &mut maxima, columns, k) })
}

/// The elements that make a cut.
struct Chosen {
    masks: [u64; SHORT_LEN / GROUP],
    count: usize,
}

impl Chosen {
    /// Chooses among the first `len` of `keys`.
    #[inline(always)]
    fn new<S: Simd, W: Lane>(simd: S, keys: &[W], len: usize, cut: Cut<W>) -> Self {
        let (lanes, Cut { key, mut ties }) = (<W::Vector<S>>::LEN, cut);
        let mut chosen = Self { masks: [0; _], count: 0 };
        for (mask, start) in chosen.masks.iter_mut().zip((0..len).step_by(GROUP)) {
            let (group, mut above, mut equal) = (&keys[start..][..GROUP], 0, 0);
            for vector in 0..GROUP / lanes {
                let keys = <W::Vector<S>>::from_slice(simd, &group[vector * lanes..][..lanes]);
                above |= keys.simd_gt(key).to_bitmask() << (vector * lanes);
                equal |= keys.simd_eq(key).to_bitmask() << (vector * lanes);
            }
            equal &= u64::MAX >> (start + GROUP).saturating_sub(len);
            while equal.count_ones() as usize > ties {
                equal ^= 1 << equal.ilog2();
            }
            ties -= equal.count_ones() as usize;
            *mask = above | equal;
            chosen.count += mask.count_ones() as usize;
        }
        chosen
    }

    /// Copies them from `input` to the start of `bits`, and their positions to `places`.
    #[inline(always)]
    fn copy<W: Lane, P>(
        &self,
        input: &[W],
        bits: &mut [W],
        places: &mut [P],
        place: impl Fn(usize) -> P,
    ) {
        let mut room = bits.iter_mut().zip(places);
        for (group, &mask) in self.masks.iter().enumerate() {
            for (lane, (bits, to)) in set_bits(mask).zip(&mut room) {
                (*bits, *to) = (input[group * GROUP + lane], place(group * GROUP + lane));
            }
        }
    }
}
