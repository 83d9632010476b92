//! Radix and bucket selection by many blocks. As in the paper, it is in place: each pass reads the
//! row, counts the next digit of the entries in the window, and moves nothing.
//!
//! Only the data knows how many passes it needs, so one launch has blocks for the most there could
//! be: one for each 11 bits of key and of index. Finding the extremes, counting a guess's list in
//! logarithmic buckets and fetching the k-th each take one more.
//!
//! ```text
//! draw a ticket from an atomic counter: with b blocks to a pass, ticket t works on pass t / b
//! wait until the pass before has ended, and leave if that was the last
//! count a share of the row, and add the counts to the row's histogram
//! the last block to do so narrows the window, and opens the next pass
//! ```
//!
//! A block waits only for lower tickets, whose holders are running already. So, as in a scan with
//! decoupled look-back, it cannot deadlock, however few blocks the GPU holds at a time.

use core::array;

use crate::collective::block;
use crate::collective::histogram::{Choice, Counts};
use crate::collective::window::Window;
use crate::data::{Team, block_in_row, greatest, is_first_thread};
use crate::format::Format;
use crate::params::{BLOCK, Narrow};
use crate::simt::GlobalPtr;
use crate::simt::shared::Mail;
use crate::simt::thread::{device_fence, sync_threads, thread_idx_x};
use crate::uint::Uint;

#[inline(always)]
pub fn narrow<F: Format>(params: Narrow) {
    let Narrow { source, slack, .. } = params;
    let (row_number, launched) = block_in_row();
    let (row, out) =
        (source.row::<F>(row_number), || params.out.slots::<F>(source.input, row_number, 0));
    let is_settled = |window: Window<F>| !params.fetches_kth && window.surplus() <= slack;

    // No pass is needed if the row has at most k + slack elements.
    let mut window = Window::new(source, row);
    if row.len < source.k || is_settled(window) {
        if launched.member == 0 && is_first_thread() {
            let is_threshold = !params.out.list.entries.is_null();
            out().put_only(if is_threshold { window.worst } else { F::Entry::ZERO });
        }
        return;
    }

    // A block that is alone needs no ticket and no state, and makes every pass.
    let size = Narrow::useful_blocks(row.len).min(params.blocks_per_pass.into()).max(1) as u32;
    let (is_alone, state) = (size == 1, State(params.state.at(row_number * Narrow::STATE_WORDS)));
    if launched.member >= if is_alone { 1 } else { size * params.passes } {
        return;
    }
    let ticket = if is_alone { Some(0) } else { state.await_turn(size) };
    let Some(ticket) = ticket else { return };
    let (mut pass, warps) = (ticket / size, Team { member: ticket % size, size }.warps());
    if pass > 0 {
        window = state.window(window);
    }

    loop {
        if window.len == 1 {
            return row.for_each_batch(warps, window.worst, |batch| {
                let inside =
                    batch.map(|entry| if window.contains(entry) { entry } else { F::Entry::ZERO });
                let kth = greatest(inside);
                if kth != F::Entry::ZERO {
                    out().put_only(kth);
                }
            });
        }

        let is_last = || block::is_last(state.0.at(State::ARRIVALS), (pass + 1) * size);
        if params.from_extremes && pass == 0 {
            let mut extremes = window.extremes(row, warps);
            if !is_alone {
                state.add_extremes(extremes);
                if !is_last() {
                    return;
                }
                extremes = state.extremes();
            }
            window = window.between(extremes);
        } else {
            let own = window.count(row, warps);
            let mut counts = own.map(u64::from);
            if !is_alone {
                state.add_counts(own);
                if !is_last() {
                    return;
                }
                counts = state.take_counts();
            }
            window = window.narrow(Choice::of(counts, window.k));
        }

        if is_settled(window) && is_first_thread() {
            out().put_only(window.worst);
        }
        pass += u32::from(!is_settled(window));
        if !is_alone {
            return state.open(pass, window, is_settled(window) || window.len == 1);
        } else if is_settled(window) {
            return;
        }
    }
}

/// What the blocks of one row share. It starts as zeros.
#[derive(Clone, Copy)]
struct State(GlobalPtr<u64>);

impl State {
    // The three words that every block contends for have a cache line each.
    const TICKETS: u64 = 0;
    const ARRIVALS: u64 = 16;
    /// The latest pass that may start. The bit [`FINAL`](Self::FINAL) is set if no later one will.
    const OPEN_PASS: u64 = 32;
    const EXTREMES: u64 = 2;
    const WINDOW: u64 = 4;
    const HISTOGRAM: u64 = Narrow::COUNTER_WORDS;

    const FINAL: u64 = 1 << 63;

    /// Draws a ticket, and waits for its pass to open. `None` if that pass is not needed.
    #[inline(always)]
    fn await_turn(self, blocks_per_pass: u32) -> Option<u32> {
        let ticket = block::broadcast(Mail::Ticket, || {
            let ticket = self.0.at(Self::TICKETS).fetch_add(1);
            let pass = u64::from(ticket as u32 / blocks_per_pass);
            let mut open = 0;
            while open < pass {
                open = self.0.at(Self::OPEN_PASS).load_volatile();
            }
            device_fence();
            if pass <= open & !Self::FINAL { ticket } else { u64::MAX }
        });
        u32::try_from(ticket).ok()
    }

    #[inline(always)]
    fn open<F: Format>(self, pass: u32, window: Window<F>, is_final: bool) {
        sync_threads(); // The first thread's fence covers the emptying of the histogram.
        if is_first_thread() {
            let (edges, counts) = self.window_words::<F>();
            edges.store(window.best);
            edges.at(1).store(window.worst);
            counts.store(window.len);
            counts.at(1).store(window.k);
            device_fence();
            self.0
                .at(Self::OPEN_PASS)
                .store_volatile(u64::from(pass) | if is_final { Self::FINAL } else { 0 });
        }
    }

    #[inline(always)]
    fn window<F: Format>(self, first: Window<F>) -> Window<F> {
        let (edges, counts) = self.window_words::<F>();
        Window {
            best: edges.load(),
            worst: edges.at(1).load(),
            len: counts.load(),
            k: counts.at(1).load(),
            is_logarithmic: false,
            ..first
        }
    }

    #[inline(always)]
    fn window_words<F: Format>(self) -> (GlobalPtr<F::Entry>, GlobalPtr<u64>) {
        (self.0.at(Self::WINDOW + 2).cast(), self.0.at(Self::WINDOW))
    }

    #[inline(always)]
    fn add_extremes<K: Uint>(self, own: [K; 2]) {
        if is_first_thread() {
            self.0.at(Self::EXTREMES).atomic_max(u64::from_low(own[0]));
            self.0.at(Self::EXTREMES + 1).atomic_max(u64::from_low(own[1]));
        }
    }

    #[inline(always)]
    fn extremes<K: Uint>(self) -> [K; 2] {
        [0, 1].map(|number| K::from_low(self.0.at(Self::EXTREMES + number).load()))
    }

    #[inline(always)]
    fn add_counts(self, own: Counts<u32>) {
        for (bucket, &count) in self.own_buckets().iter().zip(&own) {
            if count > 0 {
                bucket.atomic_add(count.into());
            }
        }
    }

    /// Leaves the histogram empty for the next pass.
    #[inline(always)]
    fn take_counts(self) -> Counts<u64> {
        let counts = self.own_buckets().map(GlobalPtr::load);
        self.own_buckets().iter().for_each(|bucket| bucket.store(0));
        counts
    }

    /// The threads' buckets are interleaved here, so that each access is coalesced.
    #[inline(always)]
    fn own_buckets(self) -> Counts<GlobalPtr<u64>> {
        let first = self.0.at(Self::HISTOGRAM + u64::from(thread_idx_x()));
        array::from_fn(|place| first.at(place as u64 * u64::from(BLOCK)))
    }
}
