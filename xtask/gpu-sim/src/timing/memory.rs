//! The way of a sector: L1, the crossbar, a slice of L2, a channel of DRAM, and back.
//!
//! A request books its whole way when it is issued, so its time of completion is known at once.

use super::cache::{Cache, SECTORS, Sectors, spread};
use super::port::Port;
use super::v100::*;
use super::{Cycle, NEVER};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The only kind that L1 can serve.
    CachedLoad,
    VolatileLoad,
    Store,
    Atomic,
}

/// What a warp asks of one line.
#[derive(Clone, Copy)]
pub struct Request {
    pub address: u64,
    pub sectors: Sectors,
    pub kind: Kind,
}

/// What the multiprocessors share.
pub struct Memory {
    l2: Cache,
    slices: Vec<Port>,
    channels: Vec<Port>,
}

impl Memory {
    pub fn new() -> Self {
        Self {
            l2: Cache::new(L2_BYTES, L2_WAYS),
            slices: vec![Port::default(); L2_SLICES],
            channels: vec![Port::default(); DRAM_CHANNELS],
        }
    }

    pub fn preload(&mut self, address: u64, len: usize) {
        for line in address / LINE_BYTES..(address + len as u64).div_ceil(LINE_BYTES) {
            self.l2.line(line * LINE_BYTES).0.arrivals = [0; SECTORS];
        }
    }

    pub fn forget_before(&mut self, now: Cycle) {
        self.slices.iter_mut().for_each(|slice| slice.forget_before(now));
        self.channels.iter_mut().for_each(|channel| channel.forget_before(dram_slot(now)));
    }

    /// When the slice of L2 takes a request that is sent at `sent`, and when its reply is back.
    fn serve(&mut self, request: Request, sector: usize, sent: Cycle) -> (Cycle, Cycle) {
        let slice = spread(request.address / SLICE_BYTES, L2_SLICES);
        let taken = self.slices[slice].book(sent);
        let channel = &mut self.channels[slice % DRAM_CHANNELS];
        let (line, evicted) = self.l2.line(request.address);
        let mut transfer = || channel.book(dram_slot(taken)) * DRAM_CYCLES_PER_100_SECTORS / 100;
        // The request waits for the write-back, or stores could outrun DRAM for ever.
        let vacated = (0..evicted.count_ones()).map(|_| transfer()).fold(taken, Cycle::max);

        let arrival = &mut line.arrivals[sector];
        if request.kind == Kind::Store {
            *arrival = taken.min(*arrival);
        } else if *arrival == NEVER {
            *arrival = transfer() + DRAM_LATENCY;
        }
        line.dirty |= Sectors::from(matches!(request.kind, Kind::Store | Kind::Atomic)) << sector;
        (taken, vacated.max(*arrival) + L2_LATENCY)
    }
}

fn dram_slot(time: Cycle) -> u64 {
    time * 100 / DRAM_CYCLES_PER_100_SECTORS
}

/// A multiprocessor's L1, and its link to L2, which carries a sector each way in a cycle.
pub struct L1 {
    cache: Cache,
    /// When the next request can leave L1.
    next_exit: Cycle,
    /// When the next can cross to L2. They go in order, so one that waits holds up the rest.
    next_crossing: Cycle,
    replies: Port,
    /// When each of the latest requests completes, as a ring.
    in_flight: Box<[Cycle; SECTORS_IN_FLIGHT]>,
    sent: usize,
}

impl L1 {
    pub fn new(bytes: usize) -> Self {
        Self {
            cache: Cache::new(bytes, L1_WAYS),
            next_exit: 0,
            next_crossing: 0,
            replies: Port::default(),
            in_flight: Box::new([0; SECTORS_IN_FLIGHT]),
            sent: 0,
        }
    }

    pub fn invalidate(&mut self) {
        self.cache.clear();
    }

    pub fn forget_before(&mut self, now: Cycle) {
        self.replies.forget_before(now);
    }

    /// When the queue of misses has room again.
    pub fn accepts_at(&self) -> Cycle {
        self.next_exit.saturating_sub(L1_QUEUE)
    }

    /// When `request` completes, not counting L1's own latency.
    pub fn access(&mut self, request: Request, now: Cycle, memory: &mut Memory) -> Cycle {
        let is_cached = request.kind == Kind::CachedLoad;
        let mut arrivals =
            if is_cached { self.cache.line(request.address).0.arrivals } else { [NEVER; SECTORS] };
        let mut done = now;
        for sector in (0..SECTORS).filter(|sector| request.sectors >> sector & 1 != 0) {
            if arrivals[sector] == NEVER {
                arrivals[sector] = self.send(request, sector, now, memory);
            }
            done = done.max(arrivals[sector]);
        }
        if is_cached {
            self.cache.line(request.address).0.arrivals = arrivals;
        }
        done
    }

    fn send(&mut self, request: Request, sector: usize, now: Cycle, memory: &mut Memory) -> Cycle {
        let entry = &mut self.in_flight[self.sent % SECTORS_IN_FLIGHT];
        let exit = now.max(self.next_exit).max(*entry);
        let (taken, reply) = memory.serve(request, sector, exit.max(self.next_crossing));
        (self.next_exit, self.next_crossing, self.sent) = (exit + 1, taken + 1, self.sent + 1);
        *entry = self.replies.book(reply);
        *entry
    }
}
