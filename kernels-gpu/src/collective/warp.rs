//! Votes, reductions and scans across a whole warp.

use core::array;

use crate::params::WARP;
use crate::simt::warp::{
    FULL_MASK, lane_id, warp_shuffle_idx, warp_shuffle_up, warp_shuffle_xor, warp_vote_ballot,
};
use crate::uint::Uint;

/// The lanes for which `predicate` holds.
#[inline(always)]
pub fn ballot(predicate: bool) -> u32 {
    warp_vote_ballot(FULL_MASK, predicate)
}

/// How many of `lanes` are below this one.
#[inline(always)]
pub fn count_below(lanes: u32) -> u32 {
    (lanes & ((1 << lane_id()) - 1)).count_ones()
}

/// The `value` of one lane, in every lane.
#[inline(always)]
pub fn broadcast<T: Uint>(value: T, lane: u32) -> T {
    warp_shuffle_idx(FULL_MASK, [value], lane)[0]
}

/// The `values` of the lane whose number differs from this one's in the bits `flip`.
#[inline(always)]
pub fn exchange<T: Uint, const N: usize>(values: [T; N], flip: u32) -> [T; N] {
    warp_shuffle_xor(FULL_MASK, values, flip)
}

/// Combines the `values` of each team of `lanes`, a power of two, among those of its lanes that are
/// a multiple of `apart` from each other. All of those get the result.
#[inline(always)]
pub fn reduce<T: Uint, const N: usize>(
    mut values: [T; N],
    (mut apart, lanes): (u32, u32),
    combine: impl Fn(T, T) -> T,
) -> [T; N] {
    while apart < lanes {
        let theirs = exchange(values, apart);
        values = array::from_fn(|place| combine(values[place], theirs[place]));
        apart *= 2;
    }
    values
}

/// The sum of `value` over this lane and those below it.
#[inline(always)]
pub fn inclusive_sum<T: Uint>(value: T) -> T {
    (0..WARP.ilog2()).fold(value, |value, step| {
        let [below] = warp_shuffle_up(FULL_MASK, [value], 1 << step);
        value + if lane_id() >= 1 << step { below } else { T::ZERO }
    })
}
