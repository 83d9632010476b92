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

use super::keys::Keys;
use super::list::List;
use super::signed::SignedKeys;
use super::simd::{Kernel, MAX_LANES, Signed, SimdWord, transpose};
use crate::plan::cpu::{LANES_MAX_K, prefers_lanes};
use crate::plan::{Method, Plan};
use crate::stats::Recorder;
use crate::{Query, Stage, Stats};

/// Rows of equal length, each `pitch` elements after the one before.
#[derive(Clone, Copy)]
pub struct EvenRows {
    pub count: usize,
    pub len: usize,
    pub pitch: usize,
}

/// If this method suits, writes the sorted winners of all but the last few `rows`, and splits them off
/// `out`. Returns how many rows that was. `input` starts with the first row, and may go on past the last.
#[inline]
pub fn select<W: SimdWord>(
    input: Keys<W>,
    rows: EvenRows,
    query: &Query,
    stats: Option<&mut Stats>,
    out: &mut List<W>,
) -> usize {
    let plan = Plan::new(rows.len, query);
    let lanes = input.width.bytes() / size_of::<W>();
    if plan.method != Method::Fastest
        || rows.count < lanes
        || !prefers_lanes(rows.len, plan.k, lanes)
    {
        return 0;
    }
    let mut recorder = Recorder::start(stats);
    let done = input.width.run(RowToLane { input, rows, k: plan.k, out: out.reborrow() });
    let len = (done * rows.len) as u64;
    recorder.update(|stats| *stats += &Stats { method: Some("lanes"), len, ..plan.stats() });
    recorder.lap(Stage::SecondTopK);
    out.split_off(done * plan.k);
    done
}

struct RowToLane<'a, W> {
    input: Keys<'a, W>,
    rows: EvenRows,
    k: usize,
    out: List<'a, W>,
}

/// One of the best k of each row.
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
        while done + lanes <= count
            && let Some(block) = input.bits[done * pitch..].get(..block_len)
        {
            for start in (0..len).step_by(lanes) {
                for (row, vector) in squares[0][..lanes].iter_mut().enumerate() {
                    *vector = SimdBase::from_slice(simd, &block[row * pitch + start..][..lanes]);
                }
                for (column, position) in transpose(&mut squares).iter().zip(start..len) {
                    let keys = load.keys(column.as_slice()).cast_signed();
                    insert(slots, position, keys, load.splat(W::truncate(position as u64)));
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

/// Inserts an element of each row into its list, which holds the best of the `seen` before it.
#[inline(always)]
fn insert<S: Simd, W: SimdWord>(
    slots: &mut [Slot<S, W>],
    seen: usize,
    keys: Signed<S, W>,
    positions: W::Vector<S>,
) {
    let (filled, empty) = slots.split_at_mut(seen.min(slots.len()));
    let mut displaced = Slot::<S, W> { keys, positions };
    for slot in filled {
        // The new key is compared, and not the displaced one, so that equal keys keep their order.
        let moves = keys.simd_gt(slot.keys);
        let (old, new) = (*slot, displaced);
        *slot = Slot {
            keys: old.keys.max(new.keys),
            positions: moves.select(new.positions, old.positions),
        };
        displaced = Slot {
            keys: old.keys.min(new.keys),
            positions: moves.select(old.positions, new.positions),
        };
    }
    if let Some(slot) = empty.first_mut() {
        *slot = displaced;
    }
}
