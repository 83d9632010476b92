//! The sizes at which the library changes its method, for real inputs and for the unit tests.
//!
//! `(Zen 3)` and `(Zen 4)` are explained in [`cpu`](super::cpu), and the GPU's sources in `gpu`.

/// The table in force.
pub const TUNING: Tuning = if cfg!(test) { SHRUNK } else { REAL };

/// The thresholds that are too large for a quick test to cross.
#[cfg_attr(not(feature = "cuda"), expect(dead_code, reason = "some are the GPU's"))]
pub struct Tuning {
    /// The least input for one thread's part. Less is read sooner than another thread can be woken
    /// to share it. (Zen 4)
    pub part_min_bytes: usize,
    /// Input this long is taken to be beyond the L2 cache, and is read in streams. (Zen 4)
    pub beyond_l2_bytes: usize,
    /// The least input that a thread cuts into streams. A shorter stream ends before the hardware
    /// prefetcher has locked on to it. (Zen 4)
    pub streamed_min_bytes: usize,
    /// Beyond this, tiles leave the caches before they are read again, and the sieve is faster. (Zen 4)
    pub tiled_max_bytes: usize,
    /// Up to this length, a shortlist beats the sieve and two passes, unless over a third wins. (Zen 3)
    pub short_len: usize,
    /// The sort leaves up to this many elements to the network. (Zen 3)
    pub network_len: usize,
    /// Input this long leaves the L2 cache, so that a second read costs more than holding many
    /// candidates. (Zen 3, the sieve against two passes)
    pub costly_reread_bytes: usize,
    /// From this k up, selecting across the threads' lists beats joining them first. (Zen 3)
    pub multi_list_min_k: usize,
    /// A window is narrow if it holds at most one key in this many. Listing those then costs less than
    /// compressing every vector. (Zen 3)
    pub narrow_window_ratio: usize,
    /// The draws of a sample that are worth handing to another thread. Each is a cache miss. (Zen 4)
    pub draws_per_task: usize,
    /// Up to this length, quickselect on a copy of the keys beats sampling them first. (Zen 4)
    pub quickselect_max_len: usize,
    /// Bad pivots could make quickselect quadratic, so the standard library takes over after this
    /// many rounds. A guess: good pivots need far fewer.
    pub quickselect_max_rounds: usize,
    /// Sorting one element takes about as long as reading this many bytes. (Zen 4)
    pub sort_cost_bytes: usize,

    /// The sizes in [`axis`](super::axis) are divided by this.
    pub axis_divisor: usize,
    /// Columns are scanned in place if they are at least this many times as long as k. See
    /// [`prefers_columns`](super::axis::prefers_columns).
    pub column_scan_ratio: usize,
    /// The least elements of narrow rows that such a scan compares at a time: 16 groups. A guess.
    pub column_scan_len: usize,
    /// From this k up, a search for neighbours takes long blocks if it can. A guess. See
    /// [`prefers_long_blocks`](super::knn::prefers_long_blocks).
    pub long_block_min_k: usize,

    /// On a GPU, one block selects from a row this short sooner than two launches do.
    pub lone_block_max_len: u64,
    /// One block selects from this many candidates as fast as several do in two more launches.
    pub lone_block_max_candidates: u64,
    /// After a wrong guess, one block takes milliseconds to read a row this long. A longer row is
    /// worth the two launches that let the whole GPU do it.
    pub lone_fallback_max_len: u64,
    /// Reading this much from a V100's 6 MiB L2 for each digit costs less than the two launches that
    /// would filter it first.
    pub gpu_cached_max_bytes: u64,
    /// The longest piece whose best two one warp finds: 16 batches for each lane.
    pub warp_piece_max_len: u64,
    /// A GPU that cannot hold two sub-vectors of this length is out of memory. A guess.
    pub sub_vector_min_len: usize,
    /// The size of each of the two pinned buffers that uploads and downloads pass through. A guess:
    /// the simulator has no bus.
    pub staging_bytes: usize,
}

const REAL: Tuning = Tuning {
    part_min_bytes: 512 << 10,
    beyond_l2_bytes: 2 << 20,
    streamed_min_bytes: 128 << 10,
    tiled_max_bytes: 4 << 20,
    short_len: 1 << 16,
    network_len: super::cpu::NETWORK_LEN,
    costly_reread_bytes: 2 << 20,
    multi_list_min_k: 1 << 15,
    narrow_window_ratio: 16,
    draws_per_task: 1 << 10,
    quickselect_max_len: 1 << 12,
    quickselect_max_rounds: 32,
    sort_cost_bytes: 64,

    axis_divisor: 1,
    column_scan_ratio: 128,
    column_scan_len: 1024,
    long_block_min_k: 1 << 16,

    lone_block_max_len: 1 << 13,
    lone_block_max_candidates: 1 << 14,
    lone_fallback_max_len: 1 << 26,
    gpu_cached_max_bytes: 4 << 20,
    warp_piece_max_len: 1 << 12,
    sub_vector_min_len: 1 << 12,
    staging_bytes: 32 << 20,
};

/// With these, inputs of a few thousand elements take every path. `tests/large.rs` and the command's
/// tests run on the real ones.
const SHRUNK: Tuning = Tuning {
    part_min_bytes: 1 << 10,
    beyond_l2_bytes: 1 << 10,
    streamed_min_bytes: 512,
    tiled_max_bytes: 64 << 10,
    short_len: 1 << 11,
    network_len: 1 << 8,
    costly_reread_bytes: 32 << 10,
    multi_list_min_k: 1 << 9,
    narrow_window_ratio: 2,
    draws_per_task: 1 << 5,
    quickselect_max_len: 1 << 9,
    quickselect_max_rounds: 4,
    sort_cost_bytes: 4,

    axis_divisor: 64,
    column_scan_ratio: 8,
    column_scan_len: 64,
    long_block_min_k: 1 << 5,

    lone_block_max_len: 1 << 11,
    lone_block_max_candidates: 1 << 11,
    lone_fallback_max_len: 1 << 14,
    gpu_cached_max_bytes: 16 << 10,
    warp_piece_max_len: 1 << 9,
    sub_vector_min_len: 1 << 6,
    staging_bytes: 16 << 10,
};
