//! Tuning for the nearest-neighbour search. Its times against Faiss are in `docs/formats.md`, but no
//! number here has a recorded measurement of its own: each follows from the limit that it names.

/// A panel of base vectors is this many registers wide.
pub const PANEL_REGISTERS: usize = 2;
/// The `f32` lanes of the widest register, which is AVX-512's.
pub const MAX_LANES: usize = 16;
/// The queries that meet a panel together. That makes eight independent sums: enough to hide the
/// latency of a multiply-add, and few enough for AVX2's sixteen registers.
pub const QUERIES_AT_ONCE: usize = 4;
/// The queries whose distances to a block are held at a time. Each group transposes the block
/// again, so a larger one costs less time and more memory. A guess.
pub const GROUP_QUERIES: usize = 128;
/// The columns that are copied together from a matrix whose rows are not contiguous. In Fortran
/// order each is a stream to read, and together they fill a cache line of `f32`.
pub const BAND_COLUMNS: usize = 16;

/// The most bytes of base vectors that one thread measures at a time. A guess.
pub const THREAD_BLOCK_MAX_BYTES: usize = 4 << 20;
/// The most bytes of distances in a long block, which a GPU selects from in one call. A guess.
pub const GPU_BLOCK_MAX_BYTES: usize = 64 << 20;

/// The base vectors that one thread measures at a time, in about `max_bytes` or less.
///
/// For one query, a block fits in half of a 512 KiB L2 cache. With more, its reading matters less
/// and less, and a longer block takes fewer selections.
pub fn thread_block_rows(queries: usize, vector_bytes: usize, max_bytes: usize) -> usize {
    const BYTES_PER_QUERY: usize = 256 << 10;
    /// At a power of two, the queries' rows of distances would compete for the same cache sets.
    const MAX_ROWS: usize = 2048 - 32;
    let bytes = BYTES_PER_QUERY.saturating_mul(queries).min(max_bytes);
    bytes.div_ceil(vector_bytes).next_power_of_two().min(MAX_ROWS)
}

/// The base vectors whose distances a GPU gets at a time. Both they and one group's distances to
/// them take about `max_bytes` or less.
pub fn gpu_block_rows(queries: usize, dim: usize, size: usize, max_bytes: usize) -> usize {
    (max_bytes / size).div_ceil(dim.max(queries.min(GROUP_QUERIES))).max(1)
}

/// Whether the CPU too should select from a long block of `rows` in one call. With a large k, nearly all
/// of each short block enters the merge, which costs far more for each element than selection does.
pub fn prefers_long_blocks(rows: usize, k: usize) -> bool {
    k >= super::TUNING.long_block_min_k && k <= rows / 4
}

/// How many threads are worth waking for so many multiply-adds. Each is taken to cost as much as
/// reading a byte, which is a guess.
pub fn useful_threads(multiply_adds: usize) -> usize {
    multiply_adds / super::TUNING.part_min_bytes
}

/// Whether sorting so many winners, of all queries together, is worth waking the threads.
pub fn sorts_in_parallel(winners: usize) -> bool {
    super::cpu::sort_parts(winners, 2) > 1
}
