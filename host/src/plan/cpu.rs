//! Tuning for the CPU.
//!
//! A tag names the machine that `cargo xtask bench` ran on when a number was chosen: two virtual cores
//! of an AMD EPYC, either `(Zen 4)` with AVX-512 or `(Zen 3)` with AVX2. Its comment says what was
//! weighed against what. No sweep of a single number is on record, so take each as a good value on
//! that machine, and not as the crossover. `docs/performance.md` measures them all together.

use super::TUNING;
use crate::job::Goal;

/// The methods of `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// Finds the best single element in one read, on one thread.
    Argmax,
    /// Makes a shortlist on one thread. The maxima of strided columns give its threshold, and a second
    /// read lists what reaches that.
    Short,
    /// Makes a shortlist on one thread. The maxima of contiguous tiles give its threshold, and only
    /// about k tiles are read again.
    Tiles,
    /// Reads the input once, but holds k candidates or more.
    Sieve,
    /// Finds the k-th in one read and writes the winners in another, and holds no candidates.
    TwoPass,
}

impl Shortcut {
    /// The method for the best `k` of `len` values of `size` bytes, in vectors of so many `lanes`.
    #[inline]
    pub fn new(
        len: usize,
        size: usize,
        lanes: usize,
        k: usize,
        goal: Goal,
        threads: usize,
    ) -> Self {
        if goal == Goal::Top && k == 1 && (4 * lanes..=argmax_len(size)).contains(&len) {
            return Self::Argmax;
        }
        let bytes = len * size;
        let is_cached = bytes <= TUNING.tiled_max_bytes && parts(bytes, threads) == 1;
        if is_cached && prefers_tiles(len, size, k) {
            Self::Tiles
        } else if goal == Goal::Top
            && k < len
            && (len <= ALONE_LEN || is_cached && len <= TUNING.short_len && k <= len / 3)
        {
            Self::Short
        } else if prefers_sieve(len, k, goal)
            || goal == Goal::Top && threads > 1 && second_read_is_costly(len, size, k)
        {
            Self::Sieve
        } else {
            Self::TwoPass
        }
    }

    /// The name in [`Stats::method`](crate::Stats::method).
    pub fn name(self) -> &'static str {
        match self {
            Self::Argmax | Self::Short => "short",
            Self::Tiles => "tiles",
            Self::Sieve => "sieve",
            Self::TwoPass => "two-pass",
        }
    }
}

/// Whether k is a small enough share of `len` for the sieve to beat two passes. The share may be
/// larger where [`Columns`] give a threshold cheaply. It must be smaller for the k-th alone, which
/// needs no second pass. (Zen 4)
pub fn prefers_sieve(len: usize, k: usize, goal: Goal) -> bool {
    let least_ratio = match goal {
        _ if k == 1 && len <= 1024 => return false,
        _ if k <= Columns::MAX / 2 => 8,
        Goal::Top => 32,
        Goal::Kth => 256,
    };
    k <= len / least_ratio && len > 2 * 64
}

/// Whether several threads should sieve for a k of up to an eighth of the input. Two passes are
/// cheaper for input that stays in the L2 cache, and for values under 4 bytes, whose indices cost more to hold
/// than the values do to read again. (Zen 3)
fn second_read_is_costly(len: usize, size: usize, k: usize) -> bool {
    size >= 4 && k <= len / 8 && len * size >= TUNING.costly_reread_bytes
}

/// Whether reading `k` tiles again costs less than reading all `len` values of `size` bytes again, or
/// than sampling for the sieve. Under 2 KiB there are too few tiles for their maxima to fill a vector
/// well. (Zen 3)
#[inline]
pub(super) fn prefers_tiles(len: usize, size: usize, k: usize) -> bool {
    let most = if len <= TUNING.short_len { len / (2 * GROUP) } else { len * size / 2048 };
    k <= most && len * size >= GROUP * WIDEST_VECTOR_BYTES / 2 && (k > 1 || len > argmax_len(size))
}

/// The most values of `size` bytes for [`Shortcut::Argmax`], past which tiles should be faster. A lane
/// must be able to count the vectors. The lengths were reasoned for Zen 3, and never compared with
/// others.
#[inline]
fn argmax_len(size: usize) -> usize {
    if size == 1 { 2048 } else { 8192 }
}

/// How many rows of so many `bytes` a cheap scan should prefetch, to hide the latency of memory.
/// (Zen 3)
#[inline]
pub fn rows_ahead(bytes: usize) -> usize {
    4096_usize.div_ceil(bytes)
}

/// The elements in a *group*, which a scan tests at a time: as many as a `u64` mask has bits for, whatever
/// the type and the width.
pub const GROUP: usize = u64::BITS as usize;
/// An AVX-512 register.
const WIDEST_VECTOR_BYTES: usize = 64;

/// Spare parts let a thread that is ahead take work from one that is behind. A guess.
const PARTS_PER_THREAD: usize = 8;

/// Whether `bytes` of input are worth more than one thread.
pub fn is_parallel(bytes: usize) -> bool {
    bytes >= 2 * TUNING.part_min_bytes
}

/// Into how many parts `threads` threads should cut `bytes` of input.
pub fn parts(bytes: usize, threads: usize) -> usize {
    match threads {
        1 => 1,
        _ => (bytes / TUNING.part_min_bytes).clamp(1, threads * PARTS_PER_THREAD),
    }
}

/// This much stays in the L1 cache, so reading it again is nearly free. It is half of Zen's 32 KiB.
pub const L1_BYTES: usize = 16 << 10;

/// Whether `bytes` of input are more than the L2 cache holds, and so worth reading in streams.
pub fn exceeds_l2(bytes: usize) -> bool {
    bytes >= TUNING.beyond_l2_bytes
}

/// Into how many streams a thread should cut its `bytes` of an input that exceeds the L2 cache.
pub fn streams(bytes: usize) -> usize {
    if bytes >= TUNING.streamed_min_bytes { STREAMS } else { 1 }
}

/// How many sequential streams one thread reads at once. A single one cannot keep memory busy. (Zen 4,
/// against the read limit)
pub const STREAMS: usize = 4;
/// A cache line. A vector that straddles two takes two loads.
pub const LINE_BYTES: usize = 64;
/// The size of a huge page on x86-64 and, as a rule, on AArch64.
pub const HUGE_PAGE_BYTES: usize = 2 << 20;

/// For a small k, the sieve stacks some stretches of the input like the rows of a matrix. The k-th
/// best of the columns' maxima is its first threshold.
pub struct Columns {
    /// At least 2k, in whole vectors, so that few columns hold two of the best k.
    pub count: usize,
    /// The stretches, and so the elements in each column.
    pub stretches: usize,
}

impl Columns {
    /// The most columns. Their maxima are then selected from on the stack: see [`STACK_LEN`].
    pub const MAX: usize = 128;
    /// The stretches that are read together. Reading down one whole column after another would
    /// defeat the hardware prefetcher. (Zen 3)
    pub const STRETCHES_AT_ONCE: usize = 4;

    /// The columns for the best `k` of `len` values of `size` bytes, unless k is too large.
    #[inline]
    pub fn new(len: usize, size: usize, k: usize) -> Option<Self> {
        let count = k.checked_mul(2)?.checked_next_multiple_of(WIDEST_VECTOR_BYTES / size)?;
        if count > Self::MAX.min(len) {
            return None;
        }
        // Reading r elements leaves about k × len / r candidates, and √(len × k) balances the two.
        let read = match len * size <= L1_BYTES {
            true => len,
            false => len.min((L1_BYTES / size).max(len.saturating_mul(k).isqrt())),
        };
        Some(Self { count, stretches: read / count })
    }
}

/// Whether subranges of 2^`alpha` values of `size` bytes suit the kernel for one or two delegates. It
/// reads each subrange twice, so that must stay in the L1 cache.
pub fn has_few_delegates(alpha: u32, beta: usize, size: usize) -> bool {
    beta <= 2 && alpha <= (L1_BYTES / size).ilog2()
}

/// How many candidates the sieve gathers before it keeps the best k and raises its threshold. Cutting
/// 2k down to k is linear in what was gathered. The last term leaves space for one more group.
pub fn sieve_capacity(k: usize) -> usize {
    k + k.max(32) + 64
}

/// The candidates to expect in each of `parts`, so that a list seldom has to grow. Half as many again
/// as k is a guess.
pub fn sieve_share(k: usize, parts: usize) -> usize {
    (k + k / 2) / parts + 64
}

/// Whether to copy a group's matches eight at a time, and not two. From this share up, a group of 64
/// holds 1.9 of the best `k` on average, and more than two in over a quarter of cases. (Zen 3)
pub fn is_dense(len: usize, k: usize) -> bool {
    k > len / 34
}

/// Whether to scan without testing each group first. When k/len is from 1/384 to 1/64, from 15% to 63%
/// of the groups hold a winner, so that test is mispredicted, and few hold more than two. (Zen 3, on
/// rows of 4,096, against the scan that tests)
pub fn prefers_branchless(len: usize, k: usize) -> bool {
    (len / 384..=len / 64).contains(&k)
}

/// Whether compressing every vector of `len` elements beats visiting `k` of them one by one. From
/// this share up, a vector of eight lanes holds more than one on average. (Zen 3)
pub fn prefers_packing(len: usize, k: usize) -> bool {
    k > len / 6
}

/// Whether the best `k` of so many candidates are better taken from the threads' own lists than from
/// a joined copy.
pub fn prefers_multi_list(candidates: usize, k: usize, threads: usize) -> bool {
    threads > 1 && candidates >= k && k >= TUNING.multi_list_min_k
}

/// Whether a window that holds so many keys of a sample suits the scan for narrow windows.
pub fn is_narrow(in_window: usize, sample_len: usize) -> bool {
    in_window <= sample_len / TUNING.narrow_window_ratio
}

/// Up to this length, quickselect's copy of the keys is on the stack. Every call clears all of that
/// buffer, so a longer one would slow the shortest inputs. (Zen 4)
pub const STACK_LEN: usize = 128;
/// Up to this length, a lone vector's shortlist is on the stack. (Zen 3, against `select_nth_unstable`)
pub const ALONE_LEN: usize = 512;
/// Up to this many keys are ranked by counting. Quickselect cuts its keys down to as few. (Zen 4)
pub const COUNTING_LEN: usize = 32;
/// Up to this many keys are ranked by the sorting network. Its 32-bit words then fill [`L1_BYTES`], and
/// have 20 bits left for a key beside its position.
pub const NETWORK_LEN: usize = 4096;
/// The radix sort joins adjacent buckets, up to this many keys in all, and sorts them by one network.
/// (Zen 3)
pub const SORTED_RUN_LEN: usize = 256;

/// The greatest k for the method that gives each row a vector lane. Its k vectors are on the stack.
pub const LANES_MAX_K: usize = 16;

/// Whether to give each row of `len` values of `size` bytes one of a vector's `lanes`. A position must
/// fit in a byte. 64-bit values get half the steps, since only AVX-512 has a `max` instruction for
/// them. (Zen 3, against [`Shortcut::Short`], on `f32` rows of 16 to 256)
#[inline]
pub fn prefers_lanes(len: usize, size: usize, k: usize, lanes: usize) -> bool {
    let most_steps = if size < 8 { 360 } else { 180 };
    (1..=LANES_MAX_K).contains(&k) && len <= 256 && len * (k + 2) <= most_steps * lanes
}

/// Whether ranking all of `len` keys beats selecting the best `k` of them first. The network's cost
/// doubles at each power of two. (Zen 3)
#[inline]
pub fn ranks_all(len: usize, k: usize, is_sorted: bool) -> bool {
    len <= GROUP || is_sorted && len <= NETWORK_LEN.min(2 * k.next_power_of_two())
}

/// Quickselect picks each pivot from this many keys. (Zen 3, against `select_nth_unstable`)
pub const PIVOT_DRAWS: usize = 16;

/// The pivot's rank among the [`PIVOT_DRAWS`], from 1. It is where the k-th best of `len` is expected,
/// moved up to two places towards the middle, so that the k-th is likely on the shorter side.
#[inline(always)]
pub fn pivot_rank(len: usize, k: usize) -> usize {
    let expected = (k - 1) * PIVOT_DRAWS / len + 1;
    (PIVOT_DRAWS / 2).clamp(expected.saturating_sub(2), expected + 2)
}

/// Into how many parts `threads` threads should cut `len` winners to sort them.
pub fn sort_parts(len: usize, threads: usize) -> usize {
    parts(len.saturating_mul(TUNING.sort_cost_bytes), threads)
}

/// The bits of the digit by which one round of the sort scatters `len` elements in `parts`. (Zen 3)
pub fn sort_digit_bits(len: usize, parts: usize) -> u32 {
    /// The counters of 2^11 buckets fill [`L1_BYTES`].
    const MOST: u32 = 11;
    // Threads sort each bucket alone and never join small ones, so their buckets are longer.
    let bucket_len = if parts == 1 { SORTED_RUN_LEN / 8 } else { SORTED_RUN_LEN };
    (len / bucket_len).max(32).ilog2().min(MOST)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Any choice gives the right answer, so only this would notice a method that is never chosen.
    #[test]
    fn each_shortcut_has_its_sizes() {
        for (len, k, goal, threads, shortcut) in [
            (512, 511, Goal::Top, 2, Shortcut::Short),
            (513, 511, Goal::Top, 2, Shortcut::TwoPass),
            (2048, 511, Goal::Top, 1, Shortcut::Short),
            (2049, 511, Goal::Top, 1, Shortcut::TwoPass),
            (256, 256, Goal::Top, 1, Shortcut::TwoPass),
            (256, 8, Goal::Kth, 1, Shortcut::Sieve),
            (128, 8, Goal::Kth, 1, Shortcut::TwoPass),
            (31, 1, Goal::Top, 1, Shortcut::Short),
            (32, 1, Goal::Top, 1, Shortcut::Argmax),
            (8192, 1, Goal::Top, 2, Shortcut::Argmax),
            (1000, 1, Goal::Kth, 1, Shortcut::TwoPass),
            (8193, 1, Goal::Top, 1, Shortcut::Tiles),
            (1000, 7, Goal::Kth, 1, Shortcut::Tiles),
            (1000, 8, Goal::Top, 1, Shortcut::Short),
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
            assert_eq!(Shortcut::new(len, 4, 8, k, goal, threads), shortcut, "{k} of {len}");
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
        assert_eq!([4, 32, 256].map(|k| prefers_branchless(4096, k)), [false, true, false]);
        assert_eq!([100, 500].map(|k| prefers_packing(1000, k)), [false, true]);
        let cases = [(5000, 4000, 2), (5000, 4000, 1), (3000, 4000, 2), (5000, 100, 2)];
        let cases =
            cases.map(|(candidates, k, threads)| prefers_multi_list(candidates, k, threads));
        assert_eq!(cases, [true, false, false, false]);
        assert_eq!([1, 900].map(|in_window| is_narrow(in_window, 1000)), [true, false]);
        let few =
            [(12, 2), (13, 2), (12, 3)].map(|(alpha, beta)| has_few_delegates(alpha, beta, 4));
        assert_eq!(few, [true, false, false]);
    }

    #[test]
    fn only_a_few_losers_are_ranked() {
        let cases = [
            (64, 2, false),
            (65, 60, false),
            (256, 128, true),
            (257, 128, true),
            (4097, 4096, true),
        ];
        let all = cases.map(|(len, k, is_sorted)| ranks_all(len, k, is_sorted));
        assert_eq!(all, [true, false, true, false, false]);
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
        assert_eq!([1, 2].map(digits), [[5, 10, 11, 11], [5, 7, 8, 11]]);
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
