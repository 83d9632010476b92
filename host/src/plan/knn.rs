//! Tuning for the nearest-neighbour search.
//!
//! `(Zen 3)` marks what was timed on one core of an AMD EPYC of that kind, with AVX2, on normal `f32`.
//! The host was shared, so take each as a good value and not as the crossover.

/// A panel of base vectors is this many registers wide.
pub const PANEL_REGISTERS: usize = 2;
/// The `f32` lanes of the widest register, which is AVX-512's.
pub const MAX_LANES: usize = 16;
/// The queries that meet a panel of floats together. That makes eight independent sums: enough to hide
/// the latency of a multiply-add, and few enough for AVX2's sixteen registers.
pub const QUERIES_AT_ONCE: usize = 4;
/// The queries that meet a panel of integers together. Six were no faster. (Zen 3)
pub const TILE_QUERIES: usize = 4;
/// The shortlisted pairs that are measured together. Each step of one takes two loads, so four
/// last as long as the latency of a multiply-add.
pub const PAIRS_AT_ONCE: usize = 4;
/// The streams in which the screen reads a block, as every scan beyond the caches does.
pub const STREAMS: usize = 4;
/// The queries whose scores or distances to a block are held at a time. A guess.
pub const GROUP_QUERIES: usize = 128;
/// The columns that are copied together from a matrix whose rows are not contiguous. In Fortran
/// order each is a stream to read, and together they fill a cache line of `f32`.
pub const BAND_COLUMNS: usize = 16;
/// The vectors from which the screen takes its centre and its scale. The median of so many normal
/// values is off by under a quarter of their deviation.
pub const SAMPLE_VECTORS: usize = 31;
/// After each failure the screen skips more blocks, up to a limit that this sets: it is still tried on
/// one block in half this many. A guess.
pub const MAX_PAUSE_BLOCKS: usize = 64;

/// The greatest dimension that is screened. The proof of the screen's error bound holds up to it.
pub const SCREEN_MAX_DIM: usize = 1 << 16;

/// The most bytes of base vectors that one thread measures at a time. A guess.
pub const SHORT_BLOCK_MAX_BYTES: usize = 4 << 20;
/// The most bytes of distances in a long block, which a GPU selects from in one call. A guess.
pub const LONG_BLOCK_MAX_BYTES: usize = 64 << 20;
/// Blocks are cut at multiples of this many rows, which fill the widest panels.
const ROW_STEP: usize = 128;
/// Half of Zen 3's L2 cache, which leaves the rest for a copy.
const HALF_L2_BYTES: usize = 256 << 10;

/// What the choice of a screen depends on.
#[derive(Clone, Copy)]
pub struct Shape {
    pub queries: usize,
    pub dim: usize,
    pub k: usize,
    /// The size of the float that distances are summed in.
    pub sum_bytes: usize,
    /// Whether each vector must be normalised before it is measured.
    pub normalises: bool,
    /// Whether the base is contiguous `f32`, which the screen need not copy.
    pub is_in_place: bool,
}

impl Shape {
    /// Whether to score in `f32`. Quantising the base costs about as much as eight more queries, or
    /// fewer if vectors are short. (Zen 3)
    fn suits_direct_screen(self) -> bool {
        self.queries <= (self.dim / 16).clamp(1, 8)
    }

    /// Whether to screen at all. The screen takes several nanoseconds for each vector, however short,
    /// so a few queries on short vectors are faster measured exactly. (Zen 3)
    fn suits_screen(self) -> bool {
        let (long_dim, many_queries) = if self.sum_bytes == 4 { (64, 24) } else { (16, 6) };
        let is_one_read = self.queries == 1 && self.dim >= long_dim / 4;
        self.dim <= SCREEN_MAX_DIM
            && (self.normalises
                || is_one_read
                || self.dim >= long_dim
                || self.queries >= many_queries)
    }

    /// The vectors that are screened at a time. The sizes follow from the caches, and were not swept.
    fn screened_rows(self, max_bytes: usize) -> usize {
        const PANEL: usize = PANEL_REGISTERS * MAX_LANES;
        let (bytes, least, most) = match (self.suits_direct_screen(), self.is_in_place) {
            // These are read once, so the streams may be long.
            (true, true) => (2 << 20, PANEL, 8192),
            // Each query is read again for each block, and has a limit to work out.
            (false, _) if self.queries >= 64 => (HALF_L2_BYTES, ROW_STEP, 2048),
            _ => (HALF_L2_BYTES, PANEL, 2048),
        };
        let wanted = (bytes / self.vector_bytes() / PANEL * PANEL).clamp(least, most);
        wanted.min(max_bytes.min(SHORT_BLOCK_MAX_BYTES) / self.vector_bytes()).max(1)
    }

    fn vector_bytes(self) -> usize {
        self.dim.min(SCREEN_MAX_DIM) * size_of::<f32>()
    }
}

/// How a search screens its base.
#[derive(Clone, Copy)]
pub struct Screening {
    /// Whether to score in `f32`, and not in integers.
    pub is_direct: bool,
    /// A query is measured against all of a block if more than one vector in this many passes.
    pub sparse_ratio: usize,
    /// The vectors to measure exactly before screening starts. Until then the thresholds are so loose
    /// that too many would pass.
    pub warm_up_rows: u64,
    /// The vectors that are screened at a time.
    pub block_rows: usize,
    /// A task of fewer rows spends too much of its time on each query's list. A guess.
    min_task_rows: usize,
}

impl Screening {
    pub fn new(shape: Shape, max_bytes: usize) -> Self {
        // By the count of instructions, one pair alone costs as much as eight in a full matrix, which
        // leaves half the time for the screen. A matrix for few queries costs more for each pair.
        let sparse_ratio = 2 * shape.queries.min(7) + 2;
        // A threshold is renewed after k more candidates, so up to 2k of the vectors so far reach it.
        let warm_up_rows = (shape.k as u64).saturating_mul(2 * sparse_ratio as u64);
        Self {
            is_direct: shape.suits_direct_screen(),
            sparse_ratio,
            warm_up_rows: if shape.suits_screen() { warm_up_rows } else { u64::MAX },
            block_rows: shape.screened_rows(max_bytes),
            min_task_rows: (HALF_L2_BYTES / shape.vector_bytes())
                .max(shape.k.saturating_mul(4))
                .min(2048),
        }
    }

    /// The longest block that suits a search which has `finished` so many vectors. It ends the
    /// warm-up, or doubles what the thresholds are based on.
    pub fn rows_until_next_threshold(self, finished: u64) -> usize {
        let rows =
            if finished < self.warm_up_rows { self.warm_up_rows - finished } else { finished };
        (rows.min(1 << 20) as usize).next_multiple_of(ROW_STEP)
    }

    /// The rows of the next task, of those `left`. Tasks shrink, so that the threads finish together.
    pub fn task_rows(self, left: usize, threads: usize, longest: usize) -> usize {
        let share = if threads > 1 { left.div_ceil(2 * threads) } else { left };
        share.max(self.min_task_rows).min(longest).next_multiple_of(ROW_STEP).min(longest).min(left)
    }

    /// The groups of queries in each task. A block is prepared again for each task, so they are shared
    /// out only if the `rows` make fewer than four tasks for each thread.
    pub fn task_groups(self, groups: usize, rows: usize, threads: usize) -> usize {
        let wanted = if threads > 1 { 4 * threads } else { 1 };
        groups.div_ceil(wanted.div_ceil(rows.div_ceil(self.min_task_rows).max(1)))
    }
}

/// The base vectors that one thread measures at a time, in about `max_bytes` or less.
///
/// For one query, a block fits in half of a 512 KiB L2 cache. With more, its reading matters less
/// and less, and a longer block takes fewer selections.
pub fn short_block_rows(queries: usize, vector_bytes: usize, max_bytes: usize) -> usize {
    /// At a power of two, the queries' rows of distances would compete for the same cache sets.
    const MAX_ROWS: usize = 2048 - 32;
    let bytes = HALF_L2_BYTES.saturating_mul(queries).min(max_bytes).min(SHORT_BLOCK_MAX_BYTES);
    bytes.div_ceil(vector_bytes).next_power_of_two().min(MAX_ROWS)
}

/// The base vectors whose distances a GPU gets at a time. Both they and one group's distances to
/// them take about `max_bytes` or less.
pub fn long_block_rows(queries: usize, dim: usize, size: usize, max_bytes: usize) -> usize {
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
