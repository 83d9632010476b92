//! Tuning for the CPU.

use crate::job::Goal;

/// The sieve reads once, but holds k candidates. Selecting directly reads more, and holds none.
pub fn prefers_sieve(len: usize, k: usize, goal: Goal) -> bool {
    let greatest_share = match goal {
        _ if k == 1 && len <= 1024 => return false,
        _ if k <= Columns::MAX / 2 => 8,
        Goal::Top => 32,
        Goal::Kth => 256,
    };
    k <= len / greatest_share && len > 2 * 64
}

/// Less than this is read sooner than another thread can be woken to share it.
const PART_MIN_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
/// Spare parts let a thread that is ahead take work from one that is behind.
const PARTS_PER_THREAD: usize = 8;

/// Whether `bytes` of input are worth more than one thread.
pub fn is_parallel(bytes: usize) -> bool {
    bytes >= 2 * PART_MIN_BYTES
}

/// Into how many parts `threads` threads should cut `bytes` of input.
pub fn parts(bytes: usize, threads: usize) -> usize {
    if threads == 1 { 1 } else { (bytes / PART_MIN_BYTES).clamp(1, threads * PARTS_PER_THREAD) }
}

/// This much stays in the L1 cache, so reading it again is nearly free.
pub const L1_BYTES: usize = 16 << 10;
/// Whether `bytes` of input are more than the L2 cache holds, and so worth asking for early.
pub fn is_far(bytes: usize) -> bool {
    bytes >= if cfg!(test) { 1 << 10 } else { 1 << 21 }
}

/// How far ahead memory is asked for, and at how many places in that stretch at once.
pub const READ_AHEAD_BYTES: usize = 64 << 10;
pub const READ_AHEAD_STREAMS: usize = 4;
/// The size of a huge page on x86-64 and, as a rule, on AArch64.
pub const HUGE_PAGE_BYTES: usize = 2 << 20;
/// A share of a sample that is worth handing to another thread.
pub const DRAWS_PER_TASK: usize = if cfg!(test) { 1 << 5 } else { 1 << 10 };

/// For a small k, the sieve's first threshold is the k-th best of the maxima of some columns.
pub struct Columns {
    /// Twice k or more, in whole vectors, so that few columns hold two of the best k.
    pub count: usize,
    /// How many elements are read from each.
    pub stretches: usize,
}

impl Columns {
    pub const MAX: usize = 128;

    /// The columns for the best `k` of `len` values of `size` bytes, if those are few enough.
    #[inline]
    pub fn new(len: usize, size: usize, k: usize) -> Option<Self> {
        const WIDEST_VECTOR_BYTES: usize = 64;
        let count = k.checked_mul(2)?.checked_next_multiple_of(WIDEST_VECTOR_BYTES / size)?;
        if count > Self::MAX.min(len) {
            return None;
        }
        // Reading more costs its share of a pass, and saves candidates, in proportion to k.
        let read = match len * size <= L1_BYTES {
            true => len,
            false => len.min((L1_BYTES / size).max(len.saturating_mul(k).isqrt())),
        };
        Some(Self { count, stretches: read / count })
    }
}

/// How many candidates the sieve gathers before it keeps the best k and raises its threshold.
pub fn sieve_capacity(k: usize) -> usize {
    k + k.max(32) + 64
}

/// The candidates to expect in each of `parts`, so that a list seldom has to grow.
pub fn sieve_share(k: usize, parts: usize) -> usize {
    (k + k / 2) / parts + 64
}

/// Up to this length, quickselect on a copy of the keys beats sampling them first.
pub const QUICKSELECT_MAX_LEN: usize = if cfg!(test) { 1 << 9 } else { 1 << 12 };
/// Up to this length, the copy is on the stack.
pub const STACK_LEN: usize = 128;
/// Selecting and sorting cut their keys down to this many, and rank those by counting.
pub const COUNTING_LEN: usize = 32;

/// Into how many parts `threads` threads should cut `len` winners to sort them.
pub fn sort_parts(len: usize, threads: usize) -> usize {
    // Sorting an element takes as long as reading this many bytes.
    parts(len.saturating_mul(if cfg!(test) { 4 } else { 64 }), threads)
}

/// A round of sorting `len` elements deals them into 2^this buckets. The rounds are equal, as few
/// as the cache allows, and leave about eight elements to a bucket.
pub fn sort_digit_bits(len: usize) -> u32 {
    let bits = (len / 4).max(2).ilog2();
    bits.div_ceil(bits.div_ceil(11))
}
