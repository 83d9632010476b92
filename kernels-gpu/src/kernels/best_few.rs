//! The best few of a short row, or of a subrange, by a team of up to 32 lanes.
//!
//! The team holds the whole piece in registers, as up to four batches in each lane. It is Dr. Top-k
//! in miniature, with interleaved subranges:
//!
//! ```text
//! fold the batches, and then the lanes, place by place, down to about 2k delegates
//! sort them: by Rule 2, every winner reaches the k-th
//! collect what reaches it, and sort that
//! ```
//!
//! About 1.3k elements reach it, and at most half the piece. If they are too many for one batch in
//! each lane, those that fit give a higher threshold, and the team collects again: twice at worst.
//! It needs no other fallback.

use core::array;

use crate::collective::append::SharedList;
use crate::collective::network::Network;
use crate::collective::tile::Tile;
use crate::collective::warp;
use crate::data::Batch;
use crate::format::Format;
use crate::params::{BATCH, PADDED_TILE, Reduce, TILE_THREADS, WARP};
use crate::simt::shared;
use crate::simt::thread::thread_idx_x;
use crate::simt::warp::{FULL_MASK, sync_warp};
use crate::uint::Uint;

#[inline(always)]
pub fn best_few<F: Format>(params: Reduce) {
    let piece = params.piece::<F>();
    let (threads, span) = (piece.threads, BATCH * piece.threads.size);
    let batches = (Reduce::held_per_lane(size_of::<F::Entry>() as u32) / BATCH) as usize;
    let held: [Batch<F::Entry>; 4] = array::from_fn(|number| {
        let offset = number as u32 * span;
        match number < batches && offset < params.piece_len {
            true => piece.row.batch(piece.first + u64::from(offset), threads),
            false => [F::Entry::ZERO; _],
        }
    });
    let held = &held[..batches];

    // Each team has space for half its piece.
    let (leader, places) =
        (thread_idx_x() - threads.member, PADDED_TILE / TILE_THREADS * batches as u32 / 2);
    let tile: Tile<_> = Tile { start: shared::buffer::<F::Entry>().at(leader * places), threads };
    let len = shared::buffer::<F::Entry>().at(TILE_THREADS * places).cast().at(leader);
    let collected = SharedList { entries: tile.start, len };

    let mut batch = array::from_fn(|place| {
        held.iter().fold(F::Entry::ZERO, |best, batch| best.max(batch[place]))
    });
    let (mut sorters, mut holds_the_winners) = (threads.size, params.piece_len <= span);
    if !holds_the_winners {
        sorters = (2 * params.keep).div_ceil(BATCH).next_power_of_two();
        batch = warp::reduce(batch, (sorters, threads.size), Ord::max);
    }
    loop {
        let mut network = Network::in_warp(batch);
        network.sort(sorters);
        tile.put_batch(network.batch);
        if threads.member == 0 {
            collected.len.store(0);
        }
        sync_warp(FULL_MASK); // The tile is sorted.
        if holds_the_winners {
            return tile.write_out(piece.keep, piece.out());
        }

        let threshold = tile.get(params.keep - 1).max(F::Entry::ONE);
        sync_warp(FULL_MASK); // The tile is free.
        held.iter().for_each(|batch| collected.append(batch, |entry| entry >= threshold));
        sync_warp(FULL_MASK); // All is collected.

        // The teams of a warp sort in lockstep, so the one that collected most sets the size for all.
        let len = collected.len.load();
        let [most] = warp::reduce([len], (threads.size, WARP), Ord::max);
        (sorters, holds_the_winners) =
            (most.div_ceil(BATCH).next_power_of_two().min(threads.size), most <= span);
        batch = tile.deal_appended(len, sorters);
        sync_warp(FULL_MASK); // The tile is free.
    }
}
