//! The limits of a simulated device. They are Volta's, whatever compute capability it claims.

use crate::error::require;
use crate::{Config, Result, Shape, Status, WARP_SIZE};

pub const MAX_THREADS: u32 = 1024;
/// What a block gets unless its function asks for more.
pub const DEFAULT_SHARED_BYTES: u32 = 48 << 10;
/// Of a multiprocessor, and so the most that a function can ask for.
pub const MAX_SHARED_BYTES: u32 = 96 << 10;

const MAX_BLOCK: [u32; 3] = [1024, 1024, 64];
const MAX_GRID: [u32; 3] = [i32::MAX as u32, 65535, 65535];
const RESIDENT_THREADS: u32 = 2048;
const RESIDENT_BLOCKS: u32 = 32;
const REGISTERS: u32 = 1 << 16;

impl Config {
    /// A `CUdevice_attribute`.
    pub(crate) fn attribute(&self, attribute: u32) -> Result<u32> {
        Ok(match attribute {
            1 => MAX_THREADS,
            2..=4 => MAX_BLOCK[attribute as usize - 2],
            5..=7 => MAX_GRID[attribute as usize - 5],
            8 => DEFAULT_SHARED_BYTES,
            10 => WARP_SIZE as u32,
            12 | 82 => REGISTERS,
            16 => self.multiprocessors,
            // The watchdog, integrated memory, and an exclusive compute mode.
            17 | 18 | 20 => 0,
            // Concurrent kernels, copy engines, and unified addressing.
            31 | 40 | 41 => 1,
            38 => 6 << 20, // The L2 cache.
            39 => RESIDENT_THREADS,
            75 => self.compute_capability / 10,
            76 => self.compute_capability % 10,
            81 | 97 => MAX_SHARED_BYTES,
            106 => RESIDENT_BLOCKS,
            _ => {
                return Err(Status::NotSupported
                    .because(format!("the simulator lacks device attribute {attribute}")));
            }
        })
    }
}

pub fn check_extent(shape: &Shape) -> Result {
    for (name, extent, limits) in
        [("grid", shape.grid, MAX_GRID), ("block", shape.block, MAX_BLOCK)]
    {
        let fits = extent.iter().zip(limits).all(|(len, limit)| (1..=limit).contains(len));
        require!(fits, InvalidValue, "a {name} of {extent:?} is empty or exceeds {limits:?}");
    }
    require!(
        shape.blocks() <= u32::MAX.into(),
        NotSupported,
        "the simulator runs fewer than 2^32 blocks"
    );
    Ok(())
}

/// How many blocks fit on a multiprocessor.
pub fn resident_blocks(threads: u32, shared_bytes: u64, registers: u32) -> u32 {
    // Each quarter of the register file holds whole warps, and a thread gets registers in eights.
    let warps = 4 * (REGISTERS / 4 / (registers.max(1).next_multiple_of(8) * WARP_SIZE as u32));
    let by_registers = warps / threads.div_ceil(WARP_SIZE as u32);
    let by_threads = RESIDENT_THREADS / threads.next_multiple_of(WARP_SIZE as u32);
    let by_shared = u64::from(MAX_SHARED_BYTES) / shared_bytes.max(1);
    RESIDENT_BLOCKS.min(by_threads).min(by_shared as u32).min(by_registers)
}
