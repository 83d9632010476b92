//! Runs one launch. A seed picks the order of blocks, of warps, and of the sides of a branch.

mod access;
mod block;
mod collective;
mod traffic;
mod warp;

use std::sync::Arc;

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

use self::block::Block;
use crate::memory::DeviceMemory;
use crate::ptx::{Kernel, Module, Pc, Row};
use crate::race::GridOrder;
use crate::report::Traffic;
use crate::timing::Trace;
use crate::{Result, WARP_SIZE};

/// Enough to interleave blocks, and few enough to keep their registers in the CPU's cache.
const RESIDENT_BLOCKS: usize = 3;

/// The extent of a launch.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Blocks along x, y and z.
    pub grid: [u32; 3],
    /// Threads of a block along x, y and z.
    pub block: [u32; 3],
    /// Dynamic shared memory per block.
    pub shared_bytes: u32,
}

impl Shape {
    pub(crate) fn blocks(&self) -> u64 {
        self.grid.iter().fold(1, |blocks, &len| blocks.saturating_mul(len.into()))
    }

    pub(crate) fn threads(&self) -> usize {
        self.block.iter().fold(1, |threads, &len| threads.saturating_mul(len as usize))
    }
}

/// The x, y and z of the element `index` in a box of the given `extent`.
fn coordinates(index: u32, [x, y, _]: [u32; 3]) -> [u32; 3] {
    if index < x { [index, 0, 0] } else { [index % x, index / x % y, index / x / y] }
}

#[derive(Clone)]
pub struct Launch {
    pub module: Arc<Module>,
    /// An index into the module's kernels.
    pub kernel: usize,
    pub shape: Shape,
    pub parameters: Vec<u8>,
    pub seed: u64,
    pub race_check: bool,
}

impl Launch {
    pub fn kernel(&self) -> &Kernel {
        &self.module.kernels[self.kernel]
    }

    /// Runs every block. `registers` is scratch, which the caller keeps so that launches are cheap.
    pub fn run(
        &self,
        memory: &mut DeviceMemory,
        registers: &mut Vec<Row>,
        trace: Option<&mut Trace>,
    ) -> Result<Traffic> {
        let mut grid = Grid {
            launch: self,
            kernel: self.kernel(),
            memory,
            trace,
            order: GridOrder::new(),
            random: SmallRng::seed_from_u64(self.seed),
            traffic: Traffic::default(),
            atomics: FxHashMap::default(),
        };
        let mut waiting: Vec<u32> = (0..self.shape.blocks() as u32).collect();
        match grid.random.random_range(0..4) {
            0 => {}
            1 => waiting.reverse(),
            _ => waiting.shuffle(&mut grid.random),
        }

        let per_block = self.shape.threads().div_ceil(WARP_SIZE) * grid.kernel.registers as usize;
        registers.resize(registers.len().max(RESIDENT_BLOCKS * per_block), [0; WARP_SIZE]);
        let mut resident: Vec<_> = (registers.chunks_mut(per_block).take(RESIDENT_BLOCKS))
            .map_while(|registers| Some(Block::start(&mut grid, waiting.pop()?, registers)))
            .collect();
        while !resident.is_empty() {
            let slot = grid.random.random_range(0..resident.len());
            if resident[slot].advance(&mut grid)?.is_break() {
                let registers = resident.swap_remove(slot).registers;
                resident
                    .extend(waiting.pop().map(|index| Block::start(&mut grid, index, registers)));
            }
        }
        grid.traffic.hottest_address_atomics = grid.atomics.into_values().max().unwrap_or(0);
        Ok(grid.traffic)
    }

    /// Names a thread and its instruction, for a diagnosis.
    fn place(&self, pc: Pc, block: u32, thread: usize) -> String {
        let name = |index, extent: [u32; 3]| match extent {
            [_, 1, 1] => format!("{index}"),
            _ => format!("{:?}", coordinates(index, extent)),
        };
        let line = self.kernel().code[pc as usize].line;
        let (block, thread) = (name(block, self.shape.grid), name(thread as u32, self.shape.block));
        format!("PTX line {line}, block {block}, thread {thread}")
    }
}

/// What the blocks of a running launch share.
struct Grid<'a> {
    launch: &'a Launch,
    kernel: &'a Kernel,
    memory: &'a mut DeviceMemory,
    trace: Option<&'a mut Trace>,
    order: GridOrder,
    random: SmallRng,
    traffic: Traffic,
    /// How many atomics each global address has taken.
    atomics: FxHashMap<u64, u64>,
}
