//! Tuning for the CPU.

use std::ops::RangeInclusive;

use crate::job::Goal;

/// The ways in which `auto` narrows the input down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// It costs next to nothing to set up.
    Short,
    /// It needs no guess, but runs on one thread, and reads up to k tiles again.
    Tiles,
    /// It reads once, but holds k candidates.
    Sieve,
    /// Selecting from the whole input reads it twice, and holds none.
    TwoPass,
}

impl Shortcut {
    /// For the best `k` of `len` values of `size` bytes.
    #[inline]
    pub fn new(len: usize, size: usize, k: usize, goal: Goal, threads: usize) -> Self {
        let bytes = len * size;
        let most_tiles = bytes / (TILE_VECTORS * WIDEST_VECTOR_BYTES);
        if goal == Goal::Top && k < len && len <= SHORT_LEN {
            Self::Short
        } else if TILED_BYTES.contains(&bytes) && k <= most_tiles && parts(bytes, threads) == 1 {
            Self::Tiles
        } else if prefers_sieve(len, k, goal)
            || goal == Goal::Top && threads > 1 && is_dear_to_read_twice(len, size, k)
        {
            Self::Sieve
        } else {
            Self::TwoPass
        }
    }

    /// The name in [`Stats::method`](crate::Stats::method).
    pub fn name(self) -> &'static str {
        match self {
            Self::Short => "short",
            Self::Tiles => "tiles",
            Self::Sieve => "sieve",
            Self::TwoPass => "two-pass",
        }
    }
}

pub fn prefers_sieve(len: usize, k: usize, goal: Goal) -> bool {
    let greatest_share = match goal {
        _ if k == 1 && len <= 1024 => return false,
        _ if k <= Columns::MAX / 2 => 8,
        Goal::Top => 32,
        Goal::Kth => 256,
    };
    k <= len / greatest_share && len > 2 * 64
}

/// Whether a second read costs more than holding `k` candidates in lists that stay apart. An index
/// outweighs a narrow value, and the caches serve a short input.
fn is_dear_to_read_twice(len: usize, size: usize, k: usize) -> bool {
    size >= 4 && k <= len / 8 && len * size >= if cfg!(test) { 1 << 15 } else { 1 << 23 }
}

/// Below this, the L1 cache makes a second read free. Above it, the caches lose the tiles.
const TILED_BYTES: RangeInclusive<usize> =
    if cfg!(test) { 1 << 14..=1 << 16 } else { 1 << 15..=1 << 22 };
/// How many vectors are folded into one. Even the shortest, of two lanes, then make a whole group.
pub const TILE_VECTORS: usize = 32;
const WIDEST_VECTOR_BYTES: usize = 64;

/// Less than this is read sooner than another thread can be woken to share it.
pub const PART_MIN_BYTES: usize = if cfg!(test) { 1 << 10 } else { 1 << 19 };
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
/// Whether `bytes` of input are more than the L2 cache holds, and so worth reading in streams.
pub fn exceeds_l2(bytes: usize) -> bool {
    bytes >= if cfg!(test) { 1 << 10 } else { 1 << 21 }
}

/// Into how many streams a thread should cut `bytes` of far input. One stream of addresses cannot
/// keep memory busy, and a short one ends before the processor has learnt to fetch ahead of it.
pub fn streams(bytes: usize) -> usize {
    if bytes >= if cfg!(test) { 1 << 9 } else { 1 << 17 } { STREAMS } else { 1 }
}

pub const STREAMS: usize = 4;
/// A vector that straddles two cache lines takes two loads.
pub const LINE_BYTES: usize = 64;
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
    /// Reading down each column in turn would leave memory nothing to fetch ahead.
    pub const STRETCHES_AT_ONCE: usize = 4;

    /// The columns for the best `k` of `len` values of `size` bytes, if those are few enough.
    #[inline]
    pub fn new(len: usize, size: usize, k: usize) -> Option<Self> {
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

/// Whether subranges of 2^`alpha` values of `size` bytes suit the kernel for one or two delegates.
pub fn has_few_delegates(alpha: u32, beta: usize, size: usize) -> bool {
    beta <= 2 && alpha <= (L1_BYTES / size).ilog2()
}

/// How many candidates the sieve gathers before it keeps the best k and raises its threshold.
pub fn sieve_capacity(k: usize) -> usize {
    k + k.max(32) + 64
}

/// The candidates to expect in each of `parts`, so that a list seldom has to grow.
pub fn sieve_share(k: usize, parts: usize) -> usize {
    (k + k / 2) / parts + 64
}

/// Whether a group of `len` elements often holds more than two of the best `k`.
pub fn is_dense(len: usize, k: usize) -> bool {
    k > len / 34
}

/// Whether so many groups of `len` elements hold one of the best `k` that testing them first costs
/// more than it saves, and so few hold several that two places serve.
pub fn prefers_sweeping(len: usize, k: usize) -> bool {
    (len / 384..=len / 64).contains(&k)
}

/// Whether compressing every vector of `len` elements beats visiting `k` of them one by one.
pub fn prefers_packing(len: usize, k: usize) -> bool {
    k > len / 6
}

/// Whether the best `k` of so many candidates are better taken from the threads' own lists.
pub fn prefers_multi_list(candidates: usize, k: usize, threads: usize) -> bool {
    threads > 1 && candidates >= k && k >= if cfg!(test) { QUICKSELECT_MAX_LEN } else { 1 << 15 }
}

/// Whether a window that holds so many of a sample leaves most groups with two keys in it at most.
pub fn is_narrow(in_window: usize, sample_len: usize) -> bool {
    in_window <= sample_len / if cfg!(test) { 2 } else { 64 }
}

/// Up to this length, quickselect on a copy of the keys beats sampling them first.
pub const QUICKSELECT_MAX_LEN: usize = if cfg!(test) { 1 << 9 } else { 1 << 12 };
/// Up to this length, the copy is on the stack.
pub const STACK_LEN: usize = 128;
/// Up to this length, a selection stays in one small room from start to finish.
pub const SHORT_LEN: usize = 512;
/// Selecting and sorting cut their keys down to this many, and rank those by counting.
pub const COUNTING_LEN: usize = 32;
/// Up to this length, sorting by counting beats dealing into buckets. A rank fits in a byte.
pub const ORDER_LEN: usize = 128;

/// Whether ranking all of `len` keys by counting beats selecting the best `k` of them first.
#[inline]
pub fn ranks_all(len: usize, k: usize, is_sorted: bool) -> bool {
    len <= ORDER_LEN / 2 || sorts_most(len, k, is_sorted)
}

/// The same for a short input, where selecting is cheaper. It holds for anything shorter than a vector.
#[inline]
pub fn skips_shortlist(len: usize, size: usize, k: usize, is_sorted: bool) -> bool {
    len <= COUNTING_LEN || len * size < WIDEST_VECTOR_BYTES || sorts_most(len, k, is_sorted)
}

#[inline]
fn sorts_most(len: usize, k: usize, is_sorted: bool) -> bool {
    is_sorted && len <= ORDER_LEN && 3 * k >= 2 * len
}

/// Quickselect picks each pivot from this many keys.
pub const PIVOT_DRAWS: usize = 16;

/// The pivot's rank among those, from 1: where the k-th best of `len` is due, moved up to two
/// places towards the middle.
#[inline(always)]
pub fn pivot_rank(len: usize, k: usize) -> usize {
    let due = (k - 1) * PIVOT_DRAWS / len + 1;
    (PIVOT_DRAWS / 2).clamp(due.saturating_sub(2), due + 2)
}

/// Into how many parts `threads` threads should cut `len` winners to sort them.
pub fn sort_parts(len: usize, threads: usize) -> usize {
    // Sorting an element takes as long as reading this many bytes.
    parts(len.saturating_mul(if cfg!(test) { 4 } else { 64 }), threads)
}

/// A round of sorting `len` elements in `parts` deals them into 2^this buckets. The rounds are
/// equal, as few as the cache allows, and leave about eight elements to a bucket.
pub fn sort_digit_bits(len: usize, parts: usize) -> u32 {
    const MOST: u32 = 11;
    let bits = (len / 4).max(2).ilog2();
    // Fuller buckets cost less than another round, unless threads have to take them one by one.
    let needed = if parts == 1 { bits.saturating_sub(2).max(1) } else { bits };
    bits.div_ceil(needed.div_ceil(MOST)).min(MOST)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Any choice gives the right answer, so only this would notice a method that is never chosen.
    #[test]
    fn each_shortcut_has_its_sizes() {
        for (len, k, goal, threads, shortcut) in [
            (512, 511, Goal::Top, 1, Shortcut::Short),
            (513, 511, Goal::Top, 1, Shortcut::TwoPass),
            (256, 256, Goal::Top, 1, Shortcut::TwoPass),
            (256, 8, Goal::Kth, 1, Shortcut::Sieve),
            (128, 8, Goal::Kth, 1, Shortcut::TwoPass),
            (1000, 1, Goal::Top, 1, Shortcut::TwoPass),
            (1000, 64, Goal::Top, 1, Shortcut::Sieve),
            (1000, 65, Goal::Top, 1, Shortcut::TwoPass),
            (4096, 8, Goal::Top, 1, Shortcut::Tiles),
            (4096, 9, Goal::Top, 1, Shortcut::Sieve),
            (4096, 129, Goal::Top, 1, Shortcut::TwoPass),
            (4096, 8, Goal::Top, 2, Shortcut::Sieve),
            (1 << 28, 1, Goal::Top, 1, Shortcut::Sieve),
            (1 << 28, 1 << 23, Goal::Top, 1, Shortcut::Sieve),
            (1 << 28, 1 << 24, Goal::Top, 1, Shortcut::TwoPass),
            (1 << 28, 1 << 25, Goal::Top, 2, Shortcut::Sieve),
            (1 << 28, 1 << 26, Goal::Top, 2, Shortcut::TwoPass),
            (4096, 512, Goal::Top, 2, Shortcut::TwoPass),
            (1 << 28, 1 << 20, Goal::Kth, 2, Shortcut::Sieve),
            (1 << 28, 1 << 21, Goal::Kth, 2, Shortcut::TwoPass),
        ] {
            assert_eq!(Shortcut::new(len, 4, k, goal, threads), shortcut, "{k} of {len}");
        }
    }

    #[test]
    fn only_long_work_is_shared_or_streamed() {
        assert_eq!([1000, 1 << 30].map(is_parallel), [false, true]);
        assert_eq!([1000, 1 << 30].map(exceeds_l2), [false, true]);
        assert_eq!([100, 1 << 30].map(streams), [1, STREAMS]);
        assert_eq!([1000, 1 << 30].map(|bytes| parts(bytes, 3)), [1, 24]);
        assert_eq!([100, 1 << 20].map(|len| sort_parts(len, 3)), [1, 24]);
        assert_eq!([100, 1 << 16].map(|k| is_dense(1 << 20, k)), [false, true]);
        assert_eq!([4, 32, 256].map(|k| prefers_sweeping(4096, k)), [false, true, false]);
        assert_eq!([100, 500].map(|k| prefers_packing(1000, k)), [false, true]);
        let apart = [(5000, 4000, 2), (5000, 4000, 1), (3000, 4000, 2), (5000, 100, 2)];
        let apart =
            apart.map(|(candidates, k, threads)| prefers_multi_list(candidates, k, threads));
        assert_eq!(apart, [true, false, false, false]);
        assert_eq!([1, 900].map(|in_window| is_narrow(in_window, 1000)), [true, false]);
        let few =
            [(12, 2), (13, 2), (12, 3)].map(|(alpha, beta)| has_few_delegates(alpha, beta, 4));
        assert_eq!(few, [true, false, false]);
    }

    #[test]
    fn only_a_few_keys_are_all_ranked() {
        let cases = [
            (32, 2, false),
            (64, 2, false),
            (120, 80, true),
            (120, 79, true),
            (120, 80, false),
            (129, 128, true),
        ];
        let all = cases.map(|(len, k, is_sorted)| ranks_all(len, k, is_sorted));
        assert_eq!(all, [true, true, true, false, false, false]);
        let on_stack = cases.map(|(len, k, is_sorted)| skips_shortlist(len, 4, k, is_sorted));
        assert_eq!(on_stack, [true, false, true, false, false, false]);
        assert_eq!([63, 64].map(|len| skips_shortlist(len, 1, 2, false)), [true, false]);
    }

    #[test]
    fn a_pivot_leans_to_the_middle() {
        assert_eq!([1, 400, 800, 1200, 1600].map(|k| pivot_rank(1600, k)), [3, 6, 8, 10, 14]);
    }

    #[test]
    fn scratch_is_in_proportion_to_k() {
        assert_eq!((sieve_capacity(1000), sieve_share(1000, 10)), (2064, 214));
        let digits =
            |parts| [100, 1 << 15, 1 << 16, 1 << 20].map(|len| sort_digit_bits(len, parts));
        assert_eq!([1, 2].map(digits), [[4, 11, 7, 9], [4, 7, 7, 9]]);
    }

    #[test]
    fn columns_cost_a_small_share_of_a_long_read() {
        let read = |len, k| Columns::new(len, 4, k).map(|it| (it.count, it.count * it.stretches));
        assert_eq!(read(1000, 10), Some((32, 992)));
        assert_eq!(read(1 << 14, 8), Some((16, 1 << 12)));
        assert_eq!(read(1 << 28, 64), Some((128, 1 << 17)));
        assert_eq!((read(1 << 28, 65), read(31, 10)), (None, None));
    }
}
