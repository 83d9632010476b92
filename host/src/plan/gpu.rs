//! Tuning for a GPU. No number here comes from hardware: each follows from a V100's limits, or from
//! the cycles that the simulator estimates for one (`cargo xtask peers --gpu`).

use drtopk_kernels::format::FormatInfo;
use drtopk_kernels::params::{
    BATCH, BLOCK, DIGIT_BITS, Footprint, Narrow, PLAYERS, Reduce, Sift, Source, TILE,
    VECTORS_IN_FLIGHT, WARP,
};

use super::TUNING;
pub use super::guess::Sampling;

/// A block counts its share of a row in 32 bits.
const SHARE_MAX_LEN: u64 = 1 << 31;
/// The elements of one batch in each lane of a warp.
const WARP_BATCH: u64 = (WARP * BATCH) as u64;

/// The paper's longest sub-vector.
pub const SUB_VECTOR_MAX_LEN: usize = 1 << 30;

/// The methods of `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fastest {
    /// A few lanes hold each row. One launch.
    Lanes,
    /// A block selects from each row. One launch.
    Block,
    /// A sample gives a threshold, and the last block to sift selects from what passed. Two launches.
    SiftAndFinish(Sampling),
    /// A sample gives a threshold, and radix selection runs on what passed.
    SiftAndNarrow(Sampling),
    /// Radix selection on the whole input.
    Narrow,
}

impl Fastest {
    /// The name in [`Stats::method`](crate::Stats::method).
    pub fn name(self) -> &'static str {
        match self {
            Self::Lanes => "lanes",
            Self::Block => "block",
            Self::SiftAndFinish(_) => "sift",
            Self::SiftAndNarrow(_) => "sift-radix",
            Self::Narrow => "radix",
        }
    }
}

/// Rows that are launched together, on a GPU of some size.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub multiprocessors: u64,
    pub rows: u64,
    pub format: FormatInfo,
}

impl Grid {
    /// The method for the best `k` of rows of up to `len`, of which `places` are to be written.
    pub fn fastest(self, len: u64, k: u64, places: u64) -> Fastest {
        // With a row for each multiprocessor, nothing idles while one warp or one block works.
        let has_many_rows = self.rows >= self.multiprocessors;
        if self.lanes(len, k).is_some() && (has_many_rows || len <= 4 * WARP_BATCH) {
            return Fastest::Lanes;
        }
        let one_block_can = places <= TILE.into() && len <= TUNING.lone_fallback_max_len;
        let leaves_few =
            |it: Sampling| it.draws_vectors || it.expected <= TUNING.lone_block_max_candidates;
        let is_cached =
            self.rows * len * u64::from(self.format.value_bytes) <= TUNING.gpu_cached_max_bytes;
        match Sampling::new(len, k, self.format.vector_len, has_many_rows) {
            _ if one_block_can && len <= TUNING.lone_block_max_len => Fastest::Block,
            Some(it) if one_block_can && (has_many_rows || leaves_few(it)) => {
                Fastest::SiftAndFinish(it)
            }
            Some(it) if !is_cached => Fastest::SiftAndNarrow(it),
            _ if one_block_can && has_many_rows => Fastest::Block,
            _ => Fastest::Narrow,
        }
    }

    /// How many lanes it takes to keep the best `keep` of a piece of `len`, if a warp has enough.
    pub fn lanes(self, len: u64, keep: u64) -> Option<u32> {
        let batch = u64::from(BATCH);
        let to_hold = len.div_ceil(Reduce::held_per_lane(self.format.entry_bytes).into());
        // Two lanes load whole 32-byte sectors, where one would load halves.
        let to_load = len.div_ceil(batch).min(2);
        let lanes = match keep {
            ..=2 if len <= TUNING.warp_piece_max_len => to_hold.min(WARP.into()),
            _ => to_hold.max(len.min(2 * keep).div_ceil(batch)),
        };
        (lanes <= WARP.into()).then(|| lanes.max(to_load).next_power_of_two() as u32)
    }

    /// How many runs make one piece, in the next launch of the delegate pass over rows of `row_len`.
    /// Each subrange is now `runs` runs of `run` elements, and each piece will keep its best `keep`.
    /// The answer is a power of two, as `runs` is.
    pub fn runs_per_piece(self, row_len: u64, runs: u64, run: u64, keep: u64) -> u64 {
        // Longer pieces leave fewer delegates, but there must be one for every resident warp.
        let fair_share = self.rows * row_len / (self.multiprocessors * 64);
        let len = if keep <= 2 {
            fair_share.clamp(WARP_BATCH, TUNING.warp_piece_max_len)
        } else {
            WARP_BATCH
        };
        // Finishing a subrange saves a launch, which is worth pieces four times as long.
        let finishes = runs * run <= 4 * len && self.lanes(runs * run, keep).is_some();
        if finishes { runs } else { runs.min(1 << (len / run).ilog2()) }
    }

    /// How many blocks of `kernel` share up to `len` elements of each row, at `least` elements or more
    /// to a block. Together they make one wave on the GPU, since each has a fixed cost to repay. On
    /// Turing, which lacks the shared memory for two blocks of `sift`, they make two.
    pub fn blocks_per_row(self, kernel: Footprint, len: u64, least: u64) -> u32 {
        let resident = self.multiprocessors * u64::from(kernel.resident_blocks(self.format));
        (resident / self.rows).min(len.div_ceil(least)).max(len.div_ceil(SHARE_MAX_LEN)).max(1)
            as u32
    }

    /// The blocks that sift each row of `source`.
    pub fn sifting_blocks(self, source: Source) -> u32 {
        // In one step of a block, each warp reads a packet of the input, or a batch of a list.
        let packets = BLOCK * VECTORS_IN_FLIGHT * self.format.vector_len;
        let step = u64::from(if source.list.entries.is_null() { packets } else { BLOCK * BATCH });
        let blocks = |least| self.blocks_per_row(Sift::KERNEL.0, source.max_len(), least);
        // An idle multiprocessor is worth a block that has a quarter of a step to do. A second block on
        // it needs three steps, which is what a warp's set-up costs.
        blocks(step / 4).min(blocks(3 * step).max((self.multiprocessors / self.rows) as u32))
    }

    /// The blocks that draw each row's sample. One multiprocessor fetches about a sector a cycle,
    /// and handing over to a last block costs about 2,000 cycles.
    pub fn sampling_blocks(self, draws: u64) -> u32 {
        let wanted = if draws <= 1024 { 1 } else { draws / u64::from(2 * PLAYERS) };
        wanted.min(self.multiprocessors / self.rows).max(1) as u32
    }

    /// The most passes that radix selection can need, to tell apart the elements of a row.
    pub fn digits(self, source: Source) -> u32 {
        let digits = |bits: u32| bits.div_ceil(DIGIT_BITS);
        match source.guesses.is_null() {
            true => {
                digits(8 * self.format.value_bytes)
                    + digits(source.input.max_len.next_power_of_two().ilog2())
            }
            // After a first pass in logarithmic buckets, digits may straddle the key and the index.
            false => 1 + digits(8 * self.format.entry_bytes),
        }
    }

    /// The blocks that share each pass of radix selection over a row of `len`.
    pub fn blocks_per_pass(self, len: u64) -> u32 {
        self.blocks_per_row(Narrow::KERNEL.0, Narrow::useful_blocks(len), 1)
            .max(len.div_ceil(SHARE_MAX_LEN) as u32)
    }
}

/// How many delegates past the best k may reach the threshold, to save the first top-k its last
/// digits. The paper sets no limit, but ties would then leave concatenation without a bound.
///
/// `None` asks for the k-th delegate itself, which filters best by Rule 2. It is cheap to find among
/// as few as one block takes.
pub fn first_top_k_slack(delegates: u64, k: u64) -> Option<u64> {
    (Narrow::useful_blocks(delegates) > 1).then_some(k / 8)
}

/// Rows are launched together if they have the same class. Each gets scratch for the longest, so the
/// class bounds the waste, and the number of classes bounds the launches.
pub fn length_class(len: usize) -> u32 {
    (len.max(WARP as usize) - 1).ilog2().saturating_sub(2) / 3
}

/// Any of these choices gives the right answer, so only these tests would notice one that wastes
/// the GPU. Their thresholds are the shrunk ones of [`TUNING`].
#[cfg(test)]
mod tests {
    use super::*;

    fn v100(rows: u64, value_bytes: u32) -> Grid {
        Grid { multiprocessors: 80, rows, format: FormatInfo::of(value_bytes, 1) }
    }

    #[test]
    fn each_method_has_its_sizes() {
        let method = |rows, len, k| format!("{:?}", v100(rows, 4).fastest(len, k, k));
        for (rows, len, k, expected) in [
            (1, 1024, 128, "Lanes"),
            (1, 1024, 129, "Block"),
            (1, 1025, 8, "Block"),
            (1, 1 << 14, 50, "SiftAndFinish"),
            (1, 1 << 15, 50, "SiftAndNarrow"),
            (1, 1 << 14, 2048, "Narrow"),
            (80, 1 << 14, 2048, "Block"),
            (80, 1 << 14, 2049, "Narrow"),
        ] {
            assert!(method(rows, len, k).starts_with(expected), "{rows} x {len}, k = {k}");
        }
    }

    #[test]
    fn a_team_holds_its_piece_and_twice_what_it_keeps() {
        let lanes = [(8, 8), (32, 2), (256, 8), (256, 100), (256, 256), (1024, 3), (1024, 129)];
        let expected = [Some(1), Some(2), Some(8), Some(32), Some(32), Some(32), None];
        assert_eq!(lanes.map(|(len, keep)| v100(1, 4).lanes(len, keep)), expected);
        assert_eq!([512, 513].map(|len| v100(1, 8).lanes(len, 8)), [Some(32), None]);
    }

    #[test]
    fn a_long_subrange_is_cut_into_pieces_that_shrink_it() {
        let runs = |log_len: u32, runs, run, keep| {
            v100(1, 4).runs_per_piece(1 << log_len, runs, run, keep)
        };
        assert_eq!([16, 30].map(|log_len| runs(log_len, 1 << 16, 1, 2)), [256, 512]);
        assert_eq!([1024, 2048].map(|len| runs(30, len, 1, 4)), [1024, 256]);
        assert_eq!(runs(30, 1 << 10, 32, 32), 8);
    }

    #[test]
    fn the_blocks_fill_the_gpu_once_and_all_have_work() {
        let passes = [(1, 8192), (1, 1 << 16), (1, 1 << 26), (50, 1 << 26), (1000, 5 << 30)];
        assert_eq!(
            passes.map(|(rows, len)| v100(rows, 4).blocks_per_pass(len)),
            [1, 64, 160, 3, 3]
        );
        let samples = [(1, 1024), (1, 4096), (1, 1 << 20), (80, 1 << 20)];
        assert_eq!(
            samples.map(|(rows, draws)| v100(rows, 4).sampling_blocks(draws)),
            [1, 8, 80, 1]
        );
    }

    #[test]
    fn the_first_top_k_passes_at_most_an_eighth_more() {
        assert_eq!([7, 8, 1000].map(|k| first_top_k_slack(8193, k)), [0, 1, 125].map(Some));
        assert_eq!(first_top_k_slack(8192, 1000), None);
    }

    #[test]
    fn rows_of_a_class_are_within_a_factor_of_eight() {
        assert_eq!([0, 32, 33, 256, 257, 2048, 2049].map(length_class), [0, 0, 1, 1, 2, 2, 3]);
    }
}
