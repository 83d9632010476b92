//! Tuning for selection along an axis.

use super::TUNING;
use super::cpu::{LINE_BYTES, is_parallel};

/// Sizes shrink by this factor in tests, so that small inputs take every path.
const SHRINK: usize = TUNING.axis_divisor;

/// A tile or a batch that is read in place. Half of a Zen 3 core's L2 cache, so that a second look at
/// it does not go to memory.
const IN_PLACE_BYTES: usize = (256 << 10) / SHRINK;
/// A tile that is copied, and the least that a thread may copy at a time. It is a guess: small beside
/// any input whose memory matters, and long enough to repay a tile's set-up.
const COPIED_BYTES: usize = (64 << 10) / SHRINK;
/// The most that a thread copies at a time, so that the copy stays in the L3 cache.
const MOST_COPIED_BYTES: usize = (4 << 20) / SHRINK;

/// The bytes that each thread may hold for a top-k of `bytes`: in all, under half a percent of those.
pub fn top_k_budget(bytes: usize, threads: usize) -> usize {
    (bytes / 256 / threads).clamp(COPIED_BYTES, MOST_COPIED_BYTES)
}

/// The bytes that each thread may copy to find ranks in `bytes`. It is about what a window would hold.
pub fn ranks_budget(bytes: usize, threads: usize) -> usize {
    (bytes / 32 / threads).clamp(COPIED_BYTES, MOST_COPIED_BYTES)
}

pub fn tile_len(size: usize, is_in_place: bool) -> usize {
    (if is_in_place { IN_PLACE_BYTES } else { COPIED_BYTES }) / size
}

/// How many slices of `len` values of `size` bytes, each with so many `places` in the output, make a
/// batch. A batch's output should stay in the L2 cache. Its first slice is never prefetched, so it
/// should have many.
pub fn batch_len(len: usize, size: usize, places: usize) -> usize {
    (4 * IN_PLACE_BYTES / size / len).min(COPIED_BYTES / 16 / places.max(1)).max(1)
}

/// Whether `count` batches of `bytes` should each have all the threads. With fewer than four batches for
/// each thread, the last ones would leave threads idle.
pub fn shares_each_batch(count: usize, bytes: usize, threads: usize) -> bool {
    count < 4 * threads && is_parallel(bytes)
}

/// How many adjacent slices share a cache line.
pub fn panel_width(size: usize) -> usize {
    LINE_BYTES / size
}

/// The distance between transposed slices of `len`. At a large power of two, they would all compete
/// for the same cache sets.
#[inline]
pub fn panel_pitch(len: usize, size: usize) -> usize {
    if len.is_multiple_of(8 * LINE_BYTES / size) { len + LINE_BYTES / size } else { len }
}

/// How many elements of each slice are transposed at a time. An eight-way L1 cache holds this many
/// lines at any stride.
pub const TRANSPOSED_STEPS: usize = 8;

/// A flattened array is read along its shortest stride only if that gives runs of this many elements,
/// since each run is a tile. It is a guess.
pub fn min_run_len() -> usize {
    256 / SHRINK
}

/// Whether scanning rows against a threshold for each column beats transposing columns of `len`. About
/// 1.4 k ln(len / k) elements of a column pass, and each costs as much as transposing a dozen.
pub fn prefers_columns(len: usize, k: usize) -> bool {
    k <= len / TUNING.column_scan_ratio
}

/// The length at which a column's list is cut back to its best k. A cut has a fixed cost as well as a
/// linear one, so a small k gets extra space.
pub fn column_capacity(k: usize) -> usize {
    k.saturating_add(k.max(6))
}

/// How many columns are scanned at once: a page of each row, if their lists fit the `budget`. Less than a
/// few lines of each would waste most of what memory delivers.
pub fn column_count(size: usize, k: usize, budget: usize) -> usize {
    let column_bytes = column_capacity(k).saturating_mul(size + 8).saturating_add(32);
    let count = (budget * SHRINK / column_bytes).clamp(8 * panel_width(size), 4096 / size);
    1 << count.ilog2()
}

/// The rows in each of the `k` blocks whose maxima give the columns their first thresholds, of so many
/// `rows`. Reading 128 elements is taken to cost as much as listing one. That was reasoned for Zen 3,
/// and never compared with other values.
pub fn block_len(rows: usize, k: usize) -> usize {
    (rows / 8 / k).clamp(1, 128)
}

/// How many dense rows of `width` are compared at a time, to make several whole groups.
pub fn rows_at_once(width: usize) -> usize {
    TUNING.column_scan_len.div_ceil(width)
}

/// Whether one read of a contiguous slice of `bytes`, with a window about each rank, beats so many
/// separate `reads`.
pub fn shares_reads(bytes: usize, reads: usize) -> bool {
    reads > 1 && bytes > 4 * IN_PLACE_BYTES
}

/// Whether sorting `len` values beats selecting each of so many `ranks`. Sorting costs about as much
/// as log₂ `len` selections.
#[inline]
pub fn sorts_for_ranks(len: usize, ranks: usize) -> bool {
    ranks > 1 && (len <= super::cpu::COUNTING_LEN || ranks > len.ilog2() as usize)
}
