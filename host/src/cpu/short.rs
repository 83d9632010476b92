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
use super::list::{List, padded};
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

        let mut positions = [0; SHORT_LEN + BURST];
        if let Some(floor) = floor_of_columns(simd, keys, len, k) {
            let count = list_reaching(simd, keys, len, floor, &mut positions);
            if count <= counting::MAX_LEN {
                let mut bits = [W::ZERO; counting::MAX_LEN];
                for (bits, &position) in bits.iter_mut().zip(&positions[..padded::<16>(count)]) {
                    *bits = input.bits[usize::from(position).min(len - 1)];
                }
                let listed = input.with_bits(&bits[..count]);
                sort::write_few(listed, |place| positions[place].into(), out);
                return true;
            }
        }

        let Cut { key, mut ties } = quickselect(simd, keys, len, k);
        input.loader(simd).copy_keys(input.bits, keys);
        let mut room = out.bits.iter_mut().zip(out.indices);
        for start in (0..len).step_by(GROUP) {
            let above = match key.successor() {
                Some(better) => reaching(simd, keys, start, len, better),
                None => 0,
            };
            let mut equal = reaching(simd, keys, start, len, key) & !above;
            while equal.count_ones() as usize > ties {
                equal ^= 1 << equal.ilog2();
            }
            ties -= equal.count_ones() as usize;
            for (lane, (bits, index)) in set_bits(above | equal).zip(&mut room) {
                (*bits, *index) = (input.bits[start + lane], (start + lane) as u64);
            }
        }
        false
    }
}

/// A key that the best `k` all reach, if k is small enough for the columns to be ranked at once.
#[inline(always)]
fn floor_of_columns<S: Simd, W: Lane>(simd: S, keys: &[W], len: usize, k: usize) -> Option<W> {
    let lanes = <W::Vector<S>>::LEN;
    let columns = (2 * k).next_multiple_of(lanes);
    if columns > COUNTING_LEN.max(lanes).min(len / 2) {
        return None;
    }
    let mut maxima = [W::ZERO; GROUP];
    for column in (0..columns).step_by(lanes) {
        let (mut greatest, mut start) = (<W::Vector<S>>::splat(simd, W::ZERO), column);
        while start < len {
            greatest = greatest.max(<W::Vector<S>>::from_slice(simd, &keys[start..][..lanes]));
            start += columns;
        }
        greatest.store_slice(&mut maxima[column..][..lanes]);
    }
    Some(counting::kth(simd, &maxima, columns, k))
}

/// Positions are listed this many at a time, to save a branch, and the excess is overwritten.
const BURST: usize = 4;

/// Lists the positions, among the first `len` of `keys`, that reach `floor`, and counts them.
#[inline(always)]
fn list_reaching<S: Simd, W: Lane>(
    simd: S,
    keys: &[W],
    len: usize,
    floor: W,
    positions: &mut [u8; SHORT_LEN + BURST],
) -> usize {
    let mut count = 0;
    for start in (0..len).step_by(GROUP) {
        let (mut mask, mut next) = (reaching(simd, keys, start, len, floor), count);
        count += mask.count_ones() as usize;
        loop {
            for position in &mut positions[next..next + BURST] {
                *position = (start + mask.trailing_zeros() as usize) as u8;
                mask &= mask.wrapping_sub(1);
            }
            next += BURST;
            if mask == 0 {
                break;
            }
        }
    }
    count
}

/// One bit for each key of the group at `start` that reaches `floor`, and is among the first `len`.
#[inline(always)]
fn reaching<S: Simd, W: Lane>(simd: S, keys: &[W], start: usize, len: usize, floor: W) -> u64 {
    let (group, lanes, mut mask) = (&keys[start..][..GROUP], <W::Vector<S>>::LEN, 0);
    for vector in 0..GROUP / lanes {
        let keys = <W::Vector<S>>::from_slice(simd, &group[vector * lanes..][..lanes]);
        mask |= keys.simd_ge(floor).to_bitmask() << (vector * lanes);
    }
    mask & u64::MAX >> (start + GROUP).saturating_sub(len)
}
