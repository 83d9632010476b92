//! Which elements are drawn to guess a threshold.

use crate::simt::register::join;

/// Of 2^32. Its multiples spread evenly.
const GOLDEN_RATIO: u32 = 0x9E37_79B9;

/// The index of sample number `draw`, when one is drawn from every 2^`stride_log` elements.
///
/// One draw from each stride suits sorted input, and an irregular place within the stride suits
/// periodic input. The places are fixed, so a run can be repeated.
#[inline(always)]
pub fn position(draw: u32, stride_log: u32) -> u64 {
    let hash = (draw + 1).wrapping_mul(GOLDEN_RATIO);
    let hash = (hash ^ hash >> 15).wrapping_mul(GOLDEN_RATIO);
    // The hash is the fraction of a stride.
    join(draw, hash) >> (32 - stride_log)
}

/// The draw that goes to group `card % groups` in round `card / groups`, of `draws` in all. `groups`
/// is a power of two, up to 256.
///
/// A round gives one of its neighbouring draws to each group, so that the best of sorted input do not
/// hide each other. Each whole round is shuffled, so that the best of periodic input do not either.
#[inline(always)]
pub fn deal(card: u32, groups: u32, draws: u32) -> u32 {
    let last_of_round = card | (groups - 1);
    let shuffle = (last_of_round.wrapping_mul(GOLDEN_RATIO) >> 24) & (groups - 1);
    card ^ (shuffle * u32::from(last_of_round < draws))
}
