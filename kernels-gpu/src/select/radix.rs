//! The paper's in-place radix selection: each pass reads the row, counts the next digit of the
//! elements that match the prefix so far, and moves nothing.
//!
//! The state between passes lives in device memory, and the last block to finish a pass picks the
//! next prefix. So the host queues every pass that could be needed without waiting, and those that
//! turn out not to be end at once.

use super::bucket;
use super::window::Window;
use crate::collective::block::{Histogram, Tally};
use crate::collective::tile::for_each_in_block;
use crate::key::{Rank, Word};
use crate::packet::{Packet, Run};
use crate::params::{BLOCK, DIGIT_BITS, NARROW_STATE_WORDS, Narrow};
use crate::rows::block_in_row;
use crate::simt::GlobalPtr;
use crate::simt::shared::SharedMemory;
use crate::simt::thread::{device_fence, sync_threads, thread_idx_x};

#[inline(always)]
pub fn narrow<W: Word>(params: Narrow<W>) {
    let (row, block) = block_in_row(params.blocks_per_row);
    let (source, threshold) = (params.source.row(row), params.threshold.slots(row));
    let (share, blocks) = source.share(block, params.blocks_per_row);
    if block >= blocks {
        return;
    }

    let (low, high) = bucket::key_range(params.extremes, row);
    let mut window = Window::new(low, high, params.last_index, source.len, params.source.k);
    let state = State(params.state.at(row * NARROW_STATE_WORDS));
    // With no more than k elements, as when concatenation found nothing new, all of them win.
    let all_win = !params.exact && window.surplus() == 0;
    if params.pass > 0 {
        if all_win || blocks == 1 || state.is_done() {
            return;
        }
        window = state.window();
    } else if all_win {
        return for_each_in_block(u32::from(block == 0), |_| threshold.put(0, window.low));
    }

    // A block that is alone in its row goes round until it is done.
    let histogram = Histogram::new(&mut SharedMemory::new());
    loop {
        let is_last_one = params.exact && window.len == 1;
        let own = histogram.count(|tally| {
            if is_last_one || !window.is_on_keys() {
                for_each_inside(share, window, |rank| match is_last_one {
                    true => threshold.put(0, rank),
                    false => window.count_tie(rank, tally),
                });
            } else {
                count_keys(share, window, tally);
            }
        });
        let total = if blocks == 1 { Some(own.into()) } else { state.add(histogram, own, blocks) };
        let Some(total) = total else { return };

        let mut is_done = is_last_one;
        if !is_last_one {
            window = window.narrow(histogram.choose(total, window.k));
            is_done = is_settled(params, window);
            for_each_in_block(is_done.into(), |_| threshold.put(0, window.low));
        }
        if blocks > 1 {
            return for_each_in_block(1, |_| state.save(window, is_done));
        } else if is_done {
            return;
        }
    }
}

/// Whether the window's low edge will do as the threshold.
#[inline(always)]
fn is_settled<W: Word>(params: Narrow<W>, window: Window<W>) -> bool {
    if params.exact {
        return !window.is_on_keys() && window.low.index == window.high.index;
    }
    let is_at_last_digit = window.key_span().widen() >> DIGIT_BITS == 0;
    window.surplus() <= if is_at_last_digit { params.slack } else { 0 }
}

/// Counts the next digit of the keys in the window. No index is read.
#[inline(always)]
fn count_keys<W: Word>(share: Run<W>, window: Window<W>, tally: &mut Tally) {
    share.for_each_packet(thread_idx_x(), |packet: Packet<W, BLOCK>| {
        if packet.greatest() >= window.low.key {
            packet.for_each(|key, _| window.count_key(key, tally));
        }
    });
}

#[inline(always)]
fn for_each_inside<W: Word>(share: Run<W>, window: Window<W>, mut visit: impl FnMut(Rank<W>)) {
    share.for_each_packet(thread_idx_x(), |packet: Packet<W, BLOCK>| {
        let mut left = packet.mask(|key| (window.low.key <= key) & (key <= window.high.key));
        while left != 0 {
            let Rank { key, index: position } = packet.first_of(left);
            left &= left - 1;
            let rank = Rank { key, index: share.index(position) };
            if window.contains(rank) {
                visit(rank);
            }
        }
    });
}

/// What the blocks of one row share. It starts as zeros, and each pass leaves the ticket and the
/// histogram so.
#[derive(Clone, Copy)]
struct State(GlobalPtr<u64>);

impl State {
    const TICKET: u64 = 0;
    const DONE: u64 = 16;
    const WINDOW: u64 = 17;
    const HISTOGRAM: u64 = 32;

    /// Adds this block's histogram to the row's. In the last block to do so, each thread gets the
    /// total of its own bucket.
    #[inline(always)]
    fn add(self, histogram: Histogram, own: u32, blocks: u64) -> Option<u64> {
        let ticket = self.0.at(Self::TICKET);
        let bucket = self.0.at(Self::HISTOGRAM + u64::from(Histogram::own_bucket()));
        if own > 0 {
            bucket.atomic_add(own.into());
        }
        device_fence();
        sync_threads(); // The whole block's counts are visible before its ticket is.
        let take_ticket = || {
            device_fence();
            let number = ticket.fetch_add(1);
            device_fence();
            number
        };
        if histogram.broadcast(take_ticket) + 1 < blocks {
            return None;
        }
        for_each_in_block(1, |_| ticket.store(0));
        // No atomic is needed now, and without one the simulator can check that.
        let total = bucket.load();
        bucket.store(0);
        Some(total)
    }

    #[inline(always)]
    fn is_done(self) -> bool {
        self.0.at(Self::DONE).load() != 0
    }

    #[inline(always)]
    fn window<W: Word>(self) -> Window<W> {
        let word = |number| self.0.at(Self::WINDOW + number).load();
        let rank = |number| Rank { key: W::truncate(word(number)), index: word(number + 1) };
        Window { low: rank(0), high: rank(2), len: word(4), k: word(5) }
    }

    #[inline(always)]
    fn save<W: Word>(self, Window { low, high, len, k }: Window<W>, is_done: bool) {
        self.0.at(Self::DONE).store(is_done.into());
        let put = |number, word| self.0.at(Self::WINDOW + number).store(word);
        let put_rank = |number, Rank { key, index }: Rank<W>| {
            put(number, key.widen());
            put(number + 1, index);
        };
        put_rank(0, low);
        put_rank(2, high);
        put(4, len);
        put(5, k);
    }
}
