//! What the warps of a launch did, as far as it takes time.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::memory::{Kind, Request};
use super::v100::{LINE_BYTES, SECTOR_BYTES};
use crate::ptx::{MemoryOp, Pc, Row};
use crate::race::Access;
use crate::{Lanes, each_lane};

#[derive(Default)]
pub struct Trace {
    /// In the order in which they started.
    pub(super) blocks: Vec<BlockTrace>,
    /// How many releases each address has taken. See `handoff`.
    releases: FxHashMap<u64, u32>,
}

#[derive(Default)]
pub struct BlockTrace {
    pub(super) warps: Vec<WarpTrace>,
    /// Its place in the order of starting.
    position: usize,
    has_fenced: bool,
    /// How many releases it has seen at each address.
    observed: BTreeMap<u64, u32>,
}

#[derive(Default)]
pub(super) struct WarpTrace {
    /// The pcs that it ran, cut at each jump.
    pub runs: Vec<Range<Pc>>,
    /// Each with the number of pcs that had run, its own included.
    pub events: Vec<(u32, Event)>,
    pcs: u32,
    poll: Option<Poll>,
}

/// What an instruction did, beyond what its `Cost` says.
#[derive(Clone, Copy)]
pub(super) enum Event {
    /// Extra passes over shared memory.
    Conflicts(u32),
    Global(Request),
    Release {
        address: u64,
    },
    Acquire {
        address: u64,
        releases: u32,
    },
    Fence,
    Barrier,
}

/// A warp's latest access, if that was a volatile load, and the length of its trace just after.
#[derive(Clone, Copy)]
struct Poll {
    pc: Pc,
    address: u64,
    runs: usize,
    events: usize,
    pcs: u32,
}

impl Trace {
    pub fn start_block(&mut self, warps: usize) -> BlockTrace {
        let position = self.blocks.len();
        self.blocks.push(BlockTrace::default());
        let warps = (0..warps).map(|_| WarpTrace::default()).collect();
        BlockTrace { warps, position, ..BlockTrace::default() }
    }

    pub fn finish_block(&mut self, block: BlockTrace) {
        let position = block.position;
        self.blocks[position] = block;
    }

    /// Records an access to global memory by `lanes` of a warp.
    pub fn global(
        &mut self,
        (block, warp): (&mut BlockTrace, usize),
        (op, pc): (&MemoryOp, Pc),
        addresses: &Row,
        lanes: Lanes,
    ) {
        let warp = &mut block.warps[warp];
        let kind = match op.access {
            Access::Load | Access::ReadOnlyLoad => Kind::CachedLoad,
            Access::VolatileLoad => Kind::VolatileLoad,
            Access::Atomic if op.update.is_some() => Kind::Atomic,
            Access::Atomic | Access::Store => Kind::Store,
        };
        if kind == Kind::VolatileLoad {
            warp.poll(pc, addresses, lanes);
        } else {
            warp.request(kind, addresses, lanes);
        }

        if !op.access.is_strong() {
            return;
        }
        for address in each_lane(lanes).map(|lane| addresses[lane]) {
            if op.access.writes() && block.has_fenced {
                *self.releases.entry(address).or_default() += 1;
                warp.push(Event::Release { address });
            }
            // A ticket counts itself, or in the replay it would stand in for another block's.
            if let Some(&releases) = self.releases.get(&address).filter(|_| !op.to.is_empty()) {
                block.observed.insert(address, releases);
            }
        }
    }
}

impl BlockTrace {
    #[inline]
    pub fn step(&mut self, warp: usize, pc: Pc) {
        let warp = &mut self.warps[warp];
        warp.pcs = warp.pcs.wrapping_add(1);
        match warp.runs.last_mut() {
            Some(run) if run.end == pc => run.end += 1,
            _ => warp.runs.push(pc..pc + 1),
        }
    }

    pub fn shared(&mut self, warp: usize, passes: u32) {
        self.warps[warp].poll = None;
        if passes > 1 {
            self.warps[warp].push(Event::Conflicts(passes - 1));
        }
    }

    pub fn fence(&mut self, warp: usize) {
        self.has_fenced = true;
        for (&address, &releases) in &self.observed {
            self.warps[warp].push(Event::Acquire { address, releases });
        }
        self.warps[warp].push(Event::Fence);
    }

    /// Every warp has come to a barrier.
    pub fn barrier(&mut self) {
        for warp in &mut self.warps {
            warp.push(Event::Barrier);
            warp.poll = None;
        }
    }
}

impl WarpTrace {
    fn push(&mut self, event: Event) {
        self.events.push((self.pcs, event));
    }

    /// Merges the lanes into one request for each line. Atomics on one address cannot merge.
    fn request(&mut self, kind: Kind, addresses: &Row, lanes: Lanes) {
        self.poll = None;
        let first = self.events.len();
        for lane in each_lane(lanes) {
            let address = addresses[lane] / LINE_BYTES * LINE_BYTES;
            let sectors = 1 << (addresses[lane] % LINE_BYTES / SECTOR_BYTES);
            let earlier_lanes = each_lane(lanes & ((1 << lane) - 1));
            let rivals = match kind {
                Kind::Atomic => {
                    earlier_lanes.filter(|&it| addresses[it] == addresses[lane]).count()
                }
                _ => 0,
            };
            let mut of_line =
                self.events[first..].iter_mut().filter_map(|(_, event)| match event {
                    Event::Global(request) if request.address == address => Some(request),
                    _ => None,
                });
            match of_line.nth(rivals) {
                Some(request) => request.sectors |= sectors,
                None => self.push(Event::Global(Request { address, sectors, kind })),
            }
        }
    }

    /// Records a volatile load. How often a warp spins on one depends on the interpreter's schedule
    /// alone, so only the first turn is kept, and the fence after it does the waiting.
    fn poll(&mut self, pc: Pc, addresses: &Row, lanes: Lanes) {
        let address = addresses[lanes.trailing_zeros() as usize];
        if let Some(first) = self.poll.filter(|poll| (poll.pc, poll.address) == (pc, address)) {
            self.runs.truncate(first.runs);
            self.runs[first.runs - 1].end = pc + 1;
            self.events.truncate(first.events);
            self.pcs = first.pcs;
        } else {
            self.request(Kind::VolatileLoad, addresses, lanes);
            let (runs, events) = (self.runs.len(), self.events.len());
            self.poll = Some(Poll { pc, address, runs, events, pcs: self.pcs });
        }
    }
}
