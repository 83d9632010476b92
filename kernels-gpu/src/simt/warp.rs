//! Exchanges between the lanes of a warp.
//!
//! Each takes a `mask` of the lanes that meet. Only [`sync_warp`] orders memory.

use core::array;

use super::register::{join, split};
use crate::uint::Uint;

/// The mask of a whole warp.
pub const FULL_MASK: u32 = u32::MAX;

unsafe extern "C" {
    #[link_name = "llvm.nvvm.read.ptx.sreg.laneid"]
    safe fn laneid() -> u32;
    #[link_name = "llvm.nvvm.bar.warp.sync"]
    fn bar_warp_sync(mask: u32);
    #[link_name = "llvm.nvvm.vote.ballot.sync"]
    fn vote_ballot(mask: u32, predicate: bool) -> u32;
}

/// This thread's number in its warp.
#[inline(always)]
pub fn lane_id() -> u32 {
    laneid()
}

/// Waits for the lanes in `mask`, and orders their memory accesses before those that follow.
#[inline(always)]
pub fn sync_warp(mask: u32) {
    // SAFETY: rule 3 of the kernel's contract.
    unsafe { bar_warp_sync(mask) }
}

/// The lanes in `mask` whose `predicate` is true.
#[inline(always)]
pub fn warp_vote_ballot(mask: u32, predicate: bool) -> u32 {
    // SAFETY: rule 3 of the kernel's contract.
    unsafe { vote_ballot(mask, predicate) }
}

/// Passes each 32 bits of each of `values` through `change`.
#[inline(always)]
fn map_words<T: Uint, const N: usize>(values: [T; N], change: impl Fn(u32) -> u32) -> [T; N] {
    let change_half = |shift: u32| {
        let words = values.map(|value| split((value.into() >> shift) as u64));
        words
            .map(|(high, low)| (change(high), change(low)))
            .map(|(high, low)| u128::from(join(high, low)))
    };
    match T::BITS {
        128 => {
            let (high, low) = (change_half(64), change_half(0));
            array::from_fn(|place| T::from_low(high[place] << 64 | low[place]))
        }
        64 => change_half(0).map(T::from_low),
        _ => values.map(|value| T::from_low(change(u32::from_low(value)))),
    }
}

macro_rules! shuffle {
    ($(#[$doc:meta])* $name:ident($operand:ident), $intrinsic:literal, $last_lane:literal) => {
        $(#[$doc])*
        #[inline(always)]
        pub fn $name<T: Uint, const N: usize>(mask: u32, values: [T; N], $operand: u32) -> [T; N] {
            unsafe extern "C" {
                #[link_name = $intrinsic]
                fn shfl(mask: u32, value: u32, operand: u32, last_lane: u32) -> u32;
            }
            // SAFETY: rule 3 of the kernel's contract.
            map_words(values, |word| unsafe { shfl(mask, word, $operand, $last_lane) })
        }
    };
}

shuffle! {
    /// The `values` of the lane `delta` below, or this lane's own if there is none.
    warp_shuffle_up(delta), "llvm.nvvm.shfl.sync.up.i32", 0
}
shuffle! {
    /// The `values` of `lane`.
    warp_shuffle_idx(lane), "llvm.nvvm.shfl.sync.idx.i32", 31
}
shuffle! {
    /// The `values` of the lane whose number differs from this one's in the bits `flip`.
    warp_shuffle_xor(flip), "llvm.nvvm.shfl.sync.bfly.i32", 31
}
