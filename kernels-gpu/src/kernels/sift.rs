//! The one read of the input: lists the elements that reach a threshold.
//!
//! ```text
//! each warp, for each of its packets of 96 vectors:
//!     test the vectors' raw bits with the filter
//!     stage the few vectors that pass in shared memory
//!     while each lane can take a staged vector: make its entries, and append those that pass
//! the last block of the row to end selects from the list
//! ```
//!
//! A value that fails costs three instructions. Staging keeps every lane busy with those that pass,
//! however sparse they are, and a warp then takes one atomic for 32 vectors. No barrier holds up the
//! loads. Packets go to the warps round-robin, so the winners of sorted input are spread over many.
//!
//! At worst every element passes. What does not fit the list is only counted, and the fallback is then
//! to select from the row itself: see [`Source`].

use core::array;

use super::finish::finish_row;
use crate::collective::block;
use crate::collective::warp::{ballot, count_below};
use crate::data::{Row, Team, block_in_row, warp_in_block};
use crate::filter::Filter;
use crate::format::{Format, Vector};
use crate::params::{List, Sift, Source, VECTORS_IN_FLIGHT, WARP, WARPS};
use crate::simt::GlobalPtr;
use crate::simt::register::opaque;
use crate::simt::shared::{self, SharedPtr};
use crate::simt::warp::{FULL_MASK, lane_id, sync_warp};
use crate::uint::Uint;

/// The vectors that a warp loads at a time.
const PACKET: u32 = WARP * VECTORS_IN_FLIGHT;
/// A warp's staging buffer holds a whole packet, and the fewer than 32 vectors left from before.
const STAGE: u32 = PACKET + WARP;

type PerLane<T> = [T; VECTORS_IN_FLIGHT as usize];

#[inline(always)]
pub fn sift<F: Format>(params: Sift) {
    let (row_number, blocks) = block_in_row();
    let row = row_of::<F>(params.source, row_number);
    let threshold = params.thresholds.cast::<F::Entry>().at(row_number).load();
    let out = Candidates { list: params.finish.source.list, row_number, threshold };
    let (warps, body) = (blocks.warps(), Body::of(row));
    body.sift(warps, out);
    // The warps that had the fewest packets take the rest.
    let last_first = Team { member: warps.size - 1 - warps.member, ..warps };
    row.for_each_batch_from(body.index(body.packets), last_first, threshold, |batch| {
        out.offer(batch)
    });
    if last_first.member == 0 && body.head > 0 {
        let index = u64::from(lane_id());
        out.offer(&if index < body.head { row.elements([index]) } else { [F::Entry::ZERO] });
    }

    let finishes = !params.finish.results.indices.is_null();
    if finishes && block::is_last(params.tickets.of(row_number), blocks.size) {
        finish_row::<F>(
            params.finish,
            row_number,
            row_of(params.finish.source, opaque(row_number)),
        );
    }
}

/// The row, set to read batches without vector loads. This kernel reads batches only at the end of a
/// row or after a wrong guess, and cannot spare the registers.
#[inline(always)]
fn row_of<F: Format>(source: Source, row_number: u64) -> Row<F> {
    let mut row = source.row(row_number);
    row.batches_use_vectors = false;
    row
}

/// The row's list of candidates, and the threshold that they must reach.
#[derive(Clone, Copy)]
struct Candidates<F: Format> {
    list: List,
    row_number: u64,
    threshold: F::Entry,
}

impl<F: Format> Candidates<F> {
    #[inline(always)]
    fn offer(self, entries: &[F::Entry]) {
        self.list.append::<F>(self.row_number, entries, |at| entries[at] >= self.threshold);
    }
}

/// The whole, aligned packets of a row of the input. A list has none.
#[derive(Clone, Copy)]
struct Body<F: Format> {
    row: Row<F>,
    /// The elements before the first packet.
    head: u64,
    packets: u64,
}

impl<F: Format> Body<F> {
    const PACKET_LEN: u64 = PACKET as u64 * F::VECTOR_LEN as u64;

    #[inline(always)]
    fn of(row: Row<F>) -> Self {
        match row.is_list {
            true => Self { row, head: 0, packets: 0 },
            false => {
                Self { row, head: row.head(), packets: (row.len - row.head()) / Self::PACKET_LEN }
            }
        }
    }

    /// The index at which a packet starts.
    #[inline(always)]
    fn index(self, packet: u64) -> u64 {
        self.head + packet * Self::PACKET_LEN
    }

    #[inline(always)]
    fn sift(self, warps: Team, out: Candidates<F>) {
        let mut stage = Stage::new(self, warps, out);
        let (mut filter, mut filter_expires) = (Filter::<F>::NONE, 0);
        let (mut first, mut number) = (self.index(warps.member.into()), lane_id());
        let (own, end) = (
            self.row.values().at(u64::from(lane_id()) * F::VECTOR_LEN as u64),
            self.index(self.packets),
        );
        let step = u64::from(warps.size) * Self::PACKET_LEN;

        while first < end {
            let starts: PerLane<_> = array::from_fn(|turn| {
                own.at(first).at(u64::from(WARP) * (turn * F::VECTOR_LEN) as u64)
            });
            let vectors = starts.map(GlobalPtr::load_vector::<F>);
            if first >= filter_expires {
                (filter, filter_expires) = self.filter_from(first, out.threshold);
            }
            stage.push(vectors, vectors.map(|vector| filter.passes_any(vector)), number);
            (first, number) = (first + step, number + PACKET);
        }
        if stage.len > 0 {
            stage.drain();
        }
    }

    /// The filter for the packet at the index `first`, and the index from which a stricter one applies.
    ///
    /// A tie loses once its index is past the threshold's. So a long run of ties, such as a
    /// mask of −inf, costs no more than any other losers.
    #[inline(always)]
    fn filter_from(self, first: u64, threshold: F::Entry) -> (Filter<F>, u64) {
        let (key, last_tie) = (F::key(threshold), F::index(threshold));
        let (least, expires) = match first <= last_tie {
            true => (key, last_tie.saturating_add(1)),
            false => (key.wrapping_add(F::unit()), u64::MAX),
        };
        (
            if least < key { Filter::NONE } else { Filter::reaching(self.row.formula, least) },
            expires,
        )
    }
}

/// The vectors of one warp that have passed the filter.
struct Stage<F: Format> {
    vectors: SharedPtr<Vector>,
    /// For each, its number among the vectors that this warp has read.
    numbers: SharedPtr<u32>,
    /// How many vectors are staged. Every lane holds the same count.
    len: u32,
    body: Body<F>,
    warps: Team,
    out: Candidates<F>,
}

impl<F: Format> Stage<F> {
    #[inline(always)]
    fn new(body: Body<F>, warps: Team, out: Candidates<F>) -> Self {
        let (all, own) = (shared::buffer::<Vector>(), warp_in_block() * STAGE);
        Self {
            vectors: all.at(own),
            numbers: all.at(WARPS * STAGE).cast().at(own),
            len: 0,
            body,
            warps,
            out,
        }
    }

    /// Stages those of a packet's `vectors` that pass. This lane's first has the given `number`.
    #[inline(always)]
    fn push(&mut self, vectors: PerLane<Vector>, passes: PerLane<bool>, number: u32) {
        if ballot(passes.iter().fold(false, |any, passes| any | passes)) == 0 {
            return;
        }
        for turn in 0..VECTORS_IN_FLIGHT as usize {
            let votes = ballot(passes[turn]);
            if passes[turn] {
                let place = self.len + count_below(votes);
                self.vectors.at(place).store(vectors[turn]);
                self.numbers.at(place).store(number + turn as u32 * WARP);
            }
            self.len += votes.count_ones();
        }
        while self.len >= WARP {
            self.drain();
        }
    }

    /// Takes the last vectors, one to a lane, and offers their elements to the list.
    #[inline(always)]
    fn drain(&mut self) {
        let rest = self.len.saturating_sub(WARP);
        let has_one = rest + lane_id() < self.len;
        let place = if has_one { rest + lane_id() } else { rest };
        sync_warp(FULL_MASK); // Every lane has staged its vectors.
        let (vector, number) = (self.vectors.at(place).load(), self.numbers.at(place).load());
        sync_warp(FULL_MASK); // Their places may be reused.
        self.len = rest;

        let packet =
            u64::from(number / PACKET) * u64::from(self.warps.size) + u64::from(self.warps.member);
        let index = self.body.index(packet) + u64::from(number % PACKET * F::VECTOR_LEN as u32);
        let entries = self.body.row.unpack(vector, index);
        let Candidates { list, row_number, threshold } = self.out;
        list.append::<F>(row_number, &entries[..F::VECTOR_LEN], |at| {
            has_one & (entries[at] >= threshold)
        });
    }
}
