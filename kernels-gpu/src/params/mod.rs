//! What the host tells each kernel. Host and device compile these same definitions.
//!
//! Every kernel works on rows, and a plain vector is one row, so the number of launches never
//! depends on the number of rows. Parameters are the same for every [`Format`](crate::format::Format).

mod data;
mod kernels;

pub use self::data::{Counters, Input, List, Output, Results, Source};
pub use self::kernels::*;

/// The lanes in a warp.
pub const WARP: u32 = 32;
/// The threads in a block that selects. One such block often ends a call alone, and it takes this many
/// warps to keep a multiprocessor's four schedulers busy.
pub const BLOCK: u32 = 512;
/// The warps in such a block.
pub const WARPS: u32 = BLOCK / WARP;
/// The entries that a thread holds at a time.
pub const BATCH: u32 = 8;
/// The most entries that a block sorts. Of 16 bytes each, more would not fit in shared memory.
pub const TILE: u32 = 2048;
/// The threads that hold a [`TILE`], and the block of a kernel that only sorts or reduces.
pub const TILE_THREADS: u32 = TILE / BATCH;
/// The digit of radix and bucket selection.
pub const DIGIT_BITS: u32 = 11;
/// The buckets of a digit.
pub const BUCKETS: u32 = 1 << DIGIT_BITS;
/// The most entries that a block ranks by comparing every pair.
pub const PLAYERS: u32 = 256;
/// The vectors that each lane of a sifting warp has in flight.
pub const VECTORS_IN_FLIGHT: u32 = 3;

/// The index in a place that has no winner. It is −1 as a signed integer of either width.
pub const NO_WINNER: u64 = u64::MAX;

/// The quotient and the remainder. It has no path that panics, which device code cannot link.
#[inline(always)]
pub fn divide(dividend: u64, divisor: u64) -> (u64, u64) {
    let quotient = dividend / divisor.max(1);
    (quotient, dividend - quotient * divisor)
}

/// How many of `len` elements are left when each piece of `piece_len` keeps its best `keep`.
#[inline(always)]
pub fn kept(len: u64, piece_len: u64, keep: u64) -> u64 {
    let (pieces, rest) = divide(len, piece_len);
    pieces * keep + rest.min(keep)
}
