//! One level of a merge sort, for sort-and-choose and for more winners than a tile holds.
//!
//! Each block makes one tile of the output. It finds its part of both runs by merge path (Green,
//! McColl and Bader, 2012), and merges the two parts in a bitonic network. Its time does not depend
//! on the data.

use crate::collective::network::Network;
use crate::collective::tile::Tile;
use crate::collective::warp::ballot;
use crate::data::{Team, block_in_long_row, is_first_thread, warp_in_block};
use crate::format::Format;
use crate::params::{Merge, TILE, TILE_THREADS, WARP};
use crate::simt::GlobalPtr;
use crate::simt::shared::{self, Mail};
use crate::simt::thread::sync_threads;
use crate::simt::warp::lane_id;
use crate::uint::Uint;

#[inline(always)]
pub fn merge_runs<F: Format>(params: Merge) {
    let (row, block) = block_in_long_row(params.blocks_per_row);
    let (row_len, start) = (params.input.len(row), block * u64::from(TILE));
    if start == 0 && is_first_thread() {
        params.out.set_len(row, row_len);
    }
    if start >= row_len {
        return;
    }
    let len = (row_len - start).min(TILE.into());
    let pair_start = start & !(2 * params.run - 1);
    let runs =
        Runs::new(params.input.entries::<F>(row).at(pair_start), row_len - pair_start, params.run);

    let (before, splits) = (start - pair_start, Mail::Pair.open::<u64>());
    if warp_in_block() < 2 {
        let split = runs.taken_from_left(before + u64::from(warp_in_block()) * len);
        if lane_id() == 0 {
            splits.at(warp_in_block()).store(split);
        }
    }
    sync_threads(); // Both ends of this tile's part of the left run are known.
    let (left_start, left_end) = (splits.load(), splits.at(1).load());

    // The left part reversed, followed by the right part, is a bitonic sequence.
    let tile: Tile<F::Entry> =
        Tile { start: shared::buffer(), threads: Team::of_threads(TILE_THREADS) };
    let batch = tile.distribute(|place| {
        let source = match u64::from(place).checked_sub(left_end - left_start) {
            None => runs.left.at(left_end - 1 - u64::from(place)),
            Some(further) => runs.right.at(before - left_start + further),
        };
        if u64::from(place) < len { source.load() } else { F::Entry::ZERO }
    });
    let mut network = Network::in_block(batch, tile);
    network.sort_bitonic(TILE_THREADS);
    network.finish();
    let out = params.out.entries::<F>(row).at(start);
    tile.threads.for_each(len, |place| out.at(place).store(tile.get(place as u32)));
}

/// Two sorted runs, side by side.
#[derive(Clone, Copy)]
struct Runs<E> {
    left: GlobalPtr<E>,
    right: GlobalPtr<E>,
    left_len: u64,
    right_len: u64,
}

impl<E: Uint> Runs<E> {
    /// The first two runs of the `len` entries from `left` on.
    #[inline(always)]
    fn new(left: GlobalPtr<E>, len: u64, run: u64) -> Self {
        let left_len = len.min(run);
        Self { left, right: left.at(left_len), left_len, right_len: (len - left_len).min(run) }
    }

    /// How many of the best `count` of both runs are in the left one. Each lane of a warp probes one
    /// place, so a round trip to memory settles five bits of the answer and not one.
    #[inline(always)]
    fn taken_from_left(self, count: u64) -> u64 {
        let (mut least, mut most) =
            (count.saturating_sub(self.right_len), count.min(self.left_len));
        while least < most {
            let step = (most - least).div_ceil(WARP.into());
            let probe = least + u64::from(lane_id() + 1) * step - 1;
            let is_taken = probe < most
                && self.left.at(probe).load() > self.right.at(count - probe - 1).load();
            least += u64::from(ballot(is_taken).count_ones()) * step;
            most = most.min(least + step - 1);
        }
        least
    }
}
