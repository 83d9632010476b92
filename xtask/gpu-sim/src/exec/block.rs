//! A block: its warps, its memory and its barrier.

use std::array;
use std::ops::ControlFlow;

use rand::RngExt;

use super::warp::{Runner, Warp, true_lanes};
use super::{Grid, Launch, coordinates};
use crate::memory::Region;
use crate::ptx::{LaneRegister, Op, Reduction, Row, Special};
use crate::race::BlockOrder;
use crate::report::raise;
use crate::timing::BlockTrace;
use crate::{Result, Status, WARP_SIZE, each_lane, lanes_where};

pub struct Block<'r> {
    state: BlockState,
    warps: Vec<Warp>,
    /// The warps that can run.
    ready: Vec<usize>,
    /// Each warp's in turn. They start out holding whatever the last block left.
    pub registers: &'r mut [Row],
}

/// What the warps of a block share.
pub struct BlockState {
    pub index: u32,
    pub shared: Region,
    /// Each thread's in turn.
    pub local: Vec<u8>,
    pub order: BlockOrder,
    pub bytes_loaded: u64,
    pub trace: Option<BlockTrace>,
}

impl<'r> Block<'r> {
    pub fn start(grid: &mut Grid, index: u32, registers: &'r mut [Row]) -> Self {
        let launch = grid.launch;
        let (kernel, threads) = (launch.kernel(), launch.shape.threads());
        let mut warps = Vec::new();
        for (warp, registers) in registers.chunks_mut(kernel.registers as usize).enumerate() {
            let first = warp * WARP_SIZE;
            for &(register, special) in &kernel.specials {
                registers[register as usize] = special_row(special, launch, index, first as u32);
            }
            warps.push(Warp::new(warp, lanes_where(|lane| first + lane < threads)));
        }
        let state = BlockState {
            index,
            shared: Region::new((kernel.static_shared_bytes + launch.shape.shared_bytes) as usize),
            local: vec![0; threads * kernel.local_bytes],
            order: BlockOrder::new(index, warps.len()),
            bytes_loaded: 0,
            trace: grid.trace.as_mut().map(|trace| trace.start_block(warps.len())),
        };
        Self { state, ready: (0..warps.len()).collect(), warps, registers }
    }

    /// Runs one warp for a while. Breaks once every thread has exited.
    pub fn advance(&mut self, grid: &mut Grid) -> Result<ControlFlow<()>> {
        let slot = grid.random.random_range(0..self.ready.len());
        let (warp, len) = (&mut self.warps[self.ready[slot]], grid.kernel.registers as usize);
        let registers = &mut self.registers[warp.index * len..][..len];
        Runner { grid, block: &mut self.state, warp, registers }.run()?;
        if !warp.can_run() {
            self.ready.swap_remove(slot);
        }
        if self.ready.is_empty() {
            return self.pass_barrier(grid);
        }
        Ok(ControlFlow::Continue(()))
    }

    /// With no warp able to run, either all have exited or all must be at one barrier.
    fn pass_barrier(&mut self, grid: &mut Grid) -> Result<ControlFlow<()>> {
        let arrivals =
            || self.warps.iter().flat_map(|warp| warp.at_barrier.iter().map(move |at| (warp, at)));
        let Some((first_warp, &(pc, lanes))) = arrivals().next() else {
            raise(&mut grid.traffic.max_block_bytes_loaded, self.state.bytes_loaded);
            if let (Some(trace), Some(block)) = (&mut grid.trace, self.state.trace.take()) {
                trace.finish_block(block);
            }
            return Ok(ControlFlow::Break(()));
        };
        let divergent = |absent: String| {
            let thread = first_warp.thread(lanes.trailing_zeros() as usize);
            let error = Status::IllegalInstruction.because(format!("divergent barrier: {absent}"));
            Err(error.at(&grid.launch.place(pc, self.state.index, thread)))
        };
        if let Some((warp, &(other, lanes))) = arrivals().find(|&(_, &(other, _))| other != pc) {
            let thread = warp.thread(lanes.trailing_zeros() as usize);
            return divergent(format!(
                "another waits at {}",
                grid.launch.place(other, self.state.index, thread)
            ));
        }
        let exited =
            self.warps.iter().find_map(|warp| Some(warp.thread(each_lane(warp.exited()).next()?)));
        if let Some(thread) = exited {
            return divergent(format!("thread {thread} has exited"));
        }

        self.state.trace.iter_mut().for_each(BlockTrace::barrier);
        if let Op::Barrier(Some(reduction)) = grid.kernel.code[pc as usize].op {
            self.reduce(reduction, grid.launch);
        }
        self.state.order.sync_block(&mut grid.order);
        self.warps.iter_mut().for_each(|warp| warp.leave_barrier(pc));
        self.ready.extend(0..self.warps.len());
        Ok(ControlFlow::Continue(()))
    }

    fn reduce(&mut self, Reduction { function, predicate, to }: Reduction, launch: &Launch) {
        let per_warp = launch.kernel().registers as usize;
        let votes = self.warps.iter().zip(self.registers.chunks(per_warp));
        let count = votes.map(|(warp, rows)| warp.live & true_lanes(&rows[predicate as usize]));
        let count: u32 = count.map(u32::count_ones).sum();
        let result = function(count.into(), launch.shape.threads() as u64);
        for rows in self.registers.chunks_mut(per_warp) {
            rows[to as usize] = [result; WARP_SIZE];
        }
    }
}

fn special_row(special: Special, launch: &Launch, block: u32, first_thread: u32) -> Row {
    let shape = &launch.shape;
    let uniform = |value: u32| [value.into(); WARP_SIZE];
    match special {
        Special::Thread(axis) => {
            array::from_fn(|lane| coordinates(first_thread + lane as u32, shape.block)[axis].into())
        }
        Special::BlockSize(axis) => uniform(shape.block[axis]),
        Special::Block(axis) => uniform(coordinates(block, shape.grid)[axis]),
        Special::GridSize(axis) => uniform(shape.grid[axis]),
        Special::DynamicShared => uniform(launch.kernel().static_shared_bytes),
        Special::OfLane(register) => array::from_fn(|lane| match register {
            LaneRegister::Id => lane as u64,
            LaneRegister::Below => (1 << lane) - 1,
            LaneRegister::UpTo => (2 << lane) - 1,
            LaneRegister::From => !0 << lane,
            LaneRegister::Above => !1 << lane,
        }),
    }
}
