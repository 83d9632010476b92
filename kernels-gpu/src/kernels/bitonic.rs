//! Bitonic selection, for any k: sort runs of k, then merge neighbours and drop the worse half.
//!
//! While a run fits in half a tile, a block does all that by itself. For longer runs, the layers
//! that span more than a tile are launches over global memory.
//!
//! The networks are Batcher's. Every input takes the same n log² k comparisons, so there is no fallback.

use crate::collective::network::Network;
use crate::collective::tile::Tile;
use crate::data::{Team, block_in_long_row};
use crate::format::Format;
use crate::params::{
    BATCH, BLOCK, Compare, Layer, Merge, Presorted, Reduce, TILE_THREADS, WARP, kept,
};
use crate::simt::shared;
use crate::simt::thread::thread_idx_x;
use crate::uint::Uint;

#[inline(always)]
pub fn tile<F: Format>(params: Reduce) {
    let piece = params.piece::<F>();
    if piece.first >= piece.row.len {
        return;
    }
    // A short piece takes only the threads that hold it.
    let len = (piece.row.len - piece.first) as u32;
    let holders = Team { member: thread_idx_x(), size: len.div_ceil(BATCH).next_power_of_two() };
    let tile: Tile<F::Entry> =
        Tile { start: shared::buffer(), threads: Team::of_threads(TILE_THREADS) };
    let batch = match params.presorted {
        Presorted::No if holders.member < holders.size => piece.row.batch(piece.first, holders),
        Presorted::No => [F::Entry::ZERO; _],
        _ => tile.distribute(|place| piece.row.listed(piece.first + u64::from(place))),
    };

    let whole_warps = Team { size: holders.size.max(WARP), ..holders };
    let mut network = Network::in_block(batch, Tile { threads: whole_warps, ..tile });
    let run = holders.size.min(params.keep / BATCH);
    match params.presorted {
        Presorted::No => network.sort(run),
        Presorted::Runs => {}
        Presorted::Bitonic => network.sort_bitonic(run),
    }
    let mut gap = run;
    while gap < holders.size {
        network.merge(run, gap);
        gap *= 2;
    }
    network.finish();
    tile.write_out(piece.keep.min(len), piece.out());
}

/// Each comparator puts the better entry first. So a row that is not a power of two long needs no
/// padding: the missing entries would be the worst, and would never move.
#[inline(always)]
pub fn layer<F: Format>(params: Compare) {
    let Compare { runs: Merge { input, out, run, blocks_per_row }, layer } = params;
    let (row, block) = block_in_long_row(blocks_per_row);
    let number = block * u64::from(BLOCK) + u64::from(thread_idx_x());
    let front = 2 * number - (number & (run - 1));
    let back = if layer == Layer::Split { front + run } else { front ^ (2 * run - 1) };

    let (entries, len) = (input.entries::<F>(row), input.len(row));
    let [first, second] =
        [front, back].map(|at| if at < len { entries.at(at).load() } else { F::Entry::ZERO });
    if layer != Layer::FlipAndDrop {
        if second > first {
            entries.at(front).store(second);
            entries.at(back).store(first);
        }
        return;
    }
    if number == 0 {
        out.set_len(row, kept(len, 2 * run, run));
    }
    if front < len {
        out.entries::<F>(row).at(number).store(first.max(second));
    }
}
