//! Tuning for a GPU. No number here comes from a timing: each follows from the limits of the
//! hardware, and from traffic counted in simulation.

use drtopk_kernels::params::{BLOCK, SHARE_UNIT, TILE, WARP};

use super::Sample;

/// Blocks for each multiprocessor: enough to fill it with any kernel here, and few enough that each
/// has a long share to repay its set-up.
const BLOCKS_PER_SM: u64 = 4;
const WARPS_PER_SM: u64 = 64;

/// The most that one block may work through while the rest of the GPU waits.
const LONE_BLOCK_MAX_LEN: u64 = if cfg!(test) { 1 << 12 } else { 1 << 16 };
/// Positions within a block's share are 32-bit.
const SHARE_MAX_LEN: u64 = 1 << 30;

/// The paper's longest sub-vector.
pub const SUB_VECTOR_MAX_LEN: usize = 1 << 30;
/// A GPU that cannot hold two of these is out of memory.
pub const SUB_VECTOR_MIN_LEN: usize = if cfg!(test) { 1 << 6 } else { 1 << 12 };

/// Each of the two pinned buffers that uploads and downloads pass through.
pub const STAGING_BYTES: usize = if cfg!(test) { 1 << 14 } else { 32 << 20 };

/// A warp's wide packets hold this many elements in all.
pub const WIDE_WARP_MIN_LEN: u64 = 512;

/// Subranges are scanned in stretches of at most 2 to this power.
pub const STRETCH_MAX_LOG: u32 = if cfg!(test) { 8 } else { 20 };

/// How `auto` selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fastest {
    /// Delegates with β = k, until one subrange is left. By Rule 3, nothing is read again.
    Reduce,
    /// Gathers what reaches the sample's `rank`-th best, into room for `capacity`.
    Sampled { draws: u64, rank: u64, capacity: u64 },
    /// Gathers what reaches the caller's floor, into room for `capacity`.
    Floored { capacity: u64 },
    /// Radix selection on the whole input.
    Direct,
}

/// A sample is sized for one length, so it suits only rows that all have it.
pub fn fastest(len: usize, k: usize, rows_are_even: bool, has_floor: bool) -> Fastest {
    if k <= TILE as usize / 2 {
        return Fastest::Reduce;
    }
    // A floor from as much input as this lets about k through, and one from more lets fewer.
    if has_floor {
        return Fastest::Floored { capacity: len.min(4 * k) as u64 };
    }
    // Past an eighth, writing the candidates and reading them back costs what the sample saves.
    match Sample::new(len, k).filter(|_| rows_are_even && k <= len / 8) {
        Some(Sample { len: draws, lower_rank: Some(rank), .. }) => {
            // Too many is as unlikely as too few: the count's deviation is about √rank strides.
            let strides = rank as f64 + 5.0 * (rank as f64).sqrt() + 8.0;
            let capacity = (strides * len as f64 / draws as f64) as u64;
            Fastest::Sampled { draws: draws as u64, rank: rank as u64, capacity }
        }
        _ => Fastest::Direct,
    }
}

/// How many delegates past the best k may reach the threshold, to save the first top-k its last
/// digit. The paper sets no limit, but ties would then leave concatenation without a bound.
pub fn first_top_k_slack(k: u64) -> u64 {
    k / 8
}

/// Rows are launched together if they have the same class. Each gets room for the longest, so the
/// class bounds the waste, and the number of classes bounds the launches.
pub fn length_class(len: usize) -> u32 {
    (len.max(WARP as usize) - 1).ilog2().saturating_sub(2) / 3
}

/// Who works on each piece when delegates are extracted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worker {
    Thread,
    Warp,
    Block,
}

/// A GPU, as far as its size matters.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub multiprocessors: u64,
}

impl Geometry {
    /// One step towards the best `keep` of each group of `groups_of` runs of `run` elements, out of
    /// `total`. Gives the worker, and the runs in each piece: a power of two, as `groups_of` is.
    pub fn piece(self, total: u64, groups_of: u64, run: u64, keep: u64) -> (Worker, u64) {
        let group_len = groups_of * run;
        if group_len <= WARP.into() {
            return (Worker::Thread, groups_of);
        }
        // A warp inserts delegates one at a time, which pays only if they are few.
        let by_warp = keep <= 8 || (keep <= WARP.into() && group_len <= 1 << 12);
        let (worker, per_sm, longest, lone) = if by_warp {
            (Worker::Warp, WARPS_PER_SM, LONE_BLOCK_MAX_LEN / 4, LONE_BLOCK_MAX_LEN / 16)
        } else {
            (Worker::Block, BLOCKS_PER_SM, LONE_BLOCK_MAX_LEN * 2, LONE_BLOCK_MAX_LEN)
        };
        // A list of earlier delegates is small and in the L2 cache: another launch would cost more
        // than one worker takes to finish it.
        let finishes = run > 1 && group_len <= lone;
        let len = (total / (per_sm * self.multiprocessors)).clamp(longest / 8, longest);
        let runs = 1 << (len.max(8 * keep) / run).ilog2();
        (worker, if finishes { groups_of } else { groups_of.min(runs) })
    }

    /// The blocks for each of `rows` rows of `len`, in a kernel that gives each block a share.
    pub fn shares(self, rows: u64, len: u64) -> u64 {
        let wanted = (BLOCKS_PER_SM * self.multiprocessors).div_ceil(rows);
        // One block needs no state between passes, and takes them all in one launch.
        let most = if len <= LONE_BLOCK_MAX_LEN / 2 { 1 } else { len.div_ceil(SHARE_UNIT) };
        wanted.max(len.div_ceil(SHARE_MAX_LEN)).min(most)
    }

    /// The blocks for each of `rows` rows, in a kernel that strides over up to `items` in each.
    pub fn striding_blocks(self, rows: u64, items: u64) -> u64 {
        (2 * BLOCKS_PER_SM * self.multiprocessors).div_ceil(rows).min(items.div_ceil(BLOCK.into()))
    }
}

/// Any of these choices gives the right answer, so only these tests would notice one that wastes
/// the GPU.
#[cfg(test)]
mod tests {
    use super::*;

    const V100: Geometry = Geometry { multiprocessors: 80 };

    #[test]
    fn each_method_has_its_sizes() {
        let len = 1 << 26;
        assert_eq!(fastest(len, 1024, false, true), Fastest::Reduce);
        assert_eq!(fastest(len, 1025, true, true), Fastest::Floored { capacity: 4100 });
        assert_eq!(fastest(3000, 1025, true, true), Fastest::Floored { capacity: 3000 });
        assert_eq!(fastest(len, 1025, false, false), Fastest::Direct);
        assert_eq!(fastest(len, len / 8 + 1, true, false), Fastest::Direct);
    }

    #[test]
    fn a_sampled_threshold_has_room_for_five_deviations() {
        let Fastest::Sampled { draws, rank, capacity } = fastest(1 << 26, 1 << 23, true, false)
        else {
            panic!("an eighth is sampled");
        };
        let spare = (capacity * draws) as f64 / f64::from(1 << 26) - rank as f64;
        assert!((5.05..5.1).contains(&(spare / (rank as f64).sqrt())), "{spare} past {rank}");
    }

    #[test]
    fn the_first_top_k_passes_at_most_an_eighth_more() {
        assert_eq!([7, 8, 1000].map(first_top_k_slack), [0, 1, 125]);
    }

    #[test]
    fn rows_of_a_class_are_within_a_factor_of_eight() {
        assert_eq!([0, 32, 33, 256, 257, 2048, 2049].map(length_class), [0, 0, 1, 1, 2, 2, 3]);
    }

    #[test]
    fn the_worker_suits_the_group_and_what_is_kept() {
        let worker = |groups_of, keep| V100.piece(1 << 26, groups_of, 1, keep).0;
        assert_eq!([32, 64].map(|len| worker(len, 2)), [Worker::Thread, Worker::Warp]);
        assert_eq!([8, 9].map(|keep| worker(1 << 13, keep)), [Worker::Warp, Worker::Block]);
        assert_eq!([32, 33].map(|keep| worker(1 << 12, keep)), [Worker::Warp, Worker::Block]);
    }

    #[test]
    fn pieces_are_as_long_as_keeps_every_worker_busy() {
        let runs = |log_total: u32, keep| V100.piece(1 << log_total, 1 << log_total, 1, keep).1;
        assert_eq!([8, 22, 30].map(|log_total| runs(log_total, 2)), [128, 512, 1024]);
        assert_eq!([14, 21, 30].map(|log_total| runs(log_total, 64)), [1024, 4096, 8192]);
        assert_eq!(runs(14, 512), 4096, "a piece shrinks at least eightfold");
    }

    #[test]
    fn one_worker_finishes_a_short_list_of_delegates() {
        let runs = |groups_of, keep| V100.piece(groups_of * keep, groups_of, keep, keep).1;
        assert_eq!([128, 256].map(|groups_of| runs(groups_of, 2)), [128, 64]);
        assert_eq!([64, 128].map(|groups_of| runs(groups_of, 64)), [64, 16]);
    }

    #[test]
    fn the_blocks_fill_the_gpu_and_all_have_work() {
        let shares = [(1, 2048), (1, 1 << 16), (1, 1 << 26), (100, 1 << 26), (1000, 3 << 30)];
        assert_eq!(shares.map(|(rows, len)| V100.shares(rows, len)), [1, 4, 320, 4, 3]);
        let strides = [(1, 257), (1, 1 << 26), (100, 1 << 26)];
        assert_eq!(strides.map(|(rows, items)| V100.striding_blocks(rows, items)), [2, 640, 7]);
    }
}
