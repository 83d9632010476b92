//! A small k of many short rows, with a row in each lane of a vector.
//!
//! ```text
//! for as many rows as a vector has lanes:
//!     transpose them, so that a vector holds one element of each
//!     insert each such vector into a sorted list of k vectors, with no branch
//! ```
//!
//! It needs no fallback. **Worst case:** none, since every input takes k steps for each element.

use fearless_simd::prelude::*;

use super::even::EvenRows;
use super::keys::Keys;
use super::list::List;
use super::read_ahead::ReadAhead;
use super::scan::GROUP;
use super::signed::SignedKeys;
use super::simd::{Kernel, Loader, MAX_LANES, Signed, SimdWord, transpose};
use crate::plan::cpu::LANES_MAX_K;

/// Writes the sorted winners of `rows`, a vector's worth of rows at a time, and splits them off `out`.
/// Returns how many rows it did, which may leave out the last few.
#[inline]
pub fn select<W: SimdWord>(input: Keys<W>, rows: EvenRows, k: usize, out: &mut List<W>) -> usize {
    let done = input.width.run(RowToLane { input, rows, k, out: out.reborrow() });
    out.split_off(done * k);
    done
}

struct RowToLane<'a, W> {
    input: Keys<'a, W>,
    rows: EvenRows,
    k: usize,
    out: List<'a, W>,
}

/// One position in the sorted lists: each lane holds that entry of its own row.
#[derive(Clone, Copy)]
struct Slot<S: Simd, W: SimdWord> {
    keys: Signed<S, W>,
    positions: W::Vector<S>,
}

impl<W: SimdWord> Kernel for RowToLane<'_, W> {
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> usize {
        let Self { input, rows: EvenRows { count, len, pitch }, k, mut out } = self;
        let (lanes, load) = (<W::Vector<S>>::LEN, SignedKeys::loader(simd, input.map));
        let zero = load.splat(W::ZERO);
        let mut slots = [Slot::<S, W> { keys: zero.cast_signed(), positions: zero }; LANES_MAX_K];
        let (slots, mut squares) = (&mut slots[..k], [[zero; MAX_LANES]; 2]);
        // Whole vectors are loaded, so a block's last row may be read past its end.
        let (block_len, mut done) = ((lanes - 1) * pitch + len.next_multiple_of(lanes), 0);
        let reads_ahead = input.exceeds_l2 && pitch == len;
        while done + lanes <= count
            && let Some(block) = input.bits[done * pitch..].get(..block_len)
        {
            // A block's rows are read side by side, which defeats the hardware prefetcher.
            let next = input.bits.get((done + lanes) * pitch..).filter(|_| reads_ahead);
            let mut ahead = ReadAhead(next.unwrap_or_default());
            for start in (0..len).step_by(lanes) {
                ahead.advance((2 * lanes * lanes).div_ceil(GROUP));
                for (row, vector) in squares[0][..lanes].iter_mut().enumerate() {
                    *vector = SimdBase::from_slice(simd, &block[row * pitch + start..][..lanes]);
                }
                let mut columns = &transpose(&mut squares)[..lanes.min(len - start)];
                let mut seen = start;
                while !columns.is_empty() {
                    let taken = match columns.first_chunk::<AT_ONCE>() {
                        Some(several) if seen >= k => insert(load, slots, seen, several),
                        _ => insert(load, slots, seen, &[columns[0]]),
                    };
                    (columns, seen) = (&columns[taken..], seen + taken);
                }
            }
            let out = out.split_off(lanes * k);
            for (place, slot) in slots.iter().enumerate() {
                for (row, position) in slot.positions.as_slice().iter().enumerate() {
                    out.bits[row * k + place] = block[row * pitch + position.widen() as usize];
                    out.indices[row * k + place] = position.widen();
                }
            }
            done += lanes;
        }
        done
    }
}

/// How many columns are compared with a slot while it is in registers.
const AT_ONCE: usize = 4;

/// Inserts `columns` into the sorted lists in `slots`, which hold the best of the first `seen` columns,
/// and returns `N`. Until the lists are full, `N` must be 1.
#[inline(always)]
fn insert<S: Simd, W: SimdWord, const N: usize>(
    load: Loader<S, W>,
    slots: &mut [Slot<S, W>],
    seen: usize,
    columns: &[W::Vector<S>; N],
) -> usize {
    let (filled, empty) = slots.split_at_mut(seen.min(slots.len()));
    let mut new = [Slot::<S, W> { keys: columns[0].cast_signed(), positions: columns[0] }; N];
    for (number, (new, column)) in new.iter_mut().zip(columns).enumerate() {
        let positions = load.splat(W::truncate((seen + number) as u64));
        *new = Slot { keys: load.keys(column.as_slice()).cast_signed(), positions };
    }
    let mut displaced = new;
    for slot in filled {
        let mut held = *slot;
        for (new, displaced) in new.iter().zip(&mut displaced) {
            // The new key is compared, and not the displaced one, so that equal keys keep their order.
            let moves = new.keys.simd_gt(held.keys);
            (held, *displaced) = (
                Slot {
                    keys: held.keys.max(displaced.keys),
                    positions: moves.select(displaced.positions, held.positions),
                },
                Slot {
                    keys: held.keys.min(displaced.keys),
                    positions: moves.select(held.positions, displaced.positions),
                },
            );
        }
        *slot = held;
    }
    if let Some(slot) = empty.first_mut() {
        *slot = displaced[0];
    }
    N
}
