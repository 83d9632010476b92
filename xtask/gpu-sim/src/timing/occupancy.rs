//! How the blocks of a launch share a multiprocessor.

use std::path::Path;

use super::v100::{SHARED_CARVE_OUTS, UNIFIED_BYTES};
use crate::driver::resident_blocks;
use crate::error::require;
use crate::exec::Launch;
use crate::{Result, WARP_SIZE};

pub struct Occupancy {
    pub blocks: usize,
    pub warps_per_block: usize,
    /// What the blocks' shared memory leaves.
    pub l1_bytes: usize,
}

impl Occupancy {
    pub fn of(launch: &Launch, ptxas: &Path) -> Result<Self> {
        let (kernel, threads) = (launch.kernel(), launch.shape.threads());
        let registers = launch.module.machine_registers(launch.kernel, Some(ptxas))?;
        let shared = (kernel.static_shared_bytes + launch.shape.shared_bytes) as usize;
        let blocks = resident_blocks(threads as u32, shared as u64, registers) as usize;
        require!(
            blocks > 0,
            LaunchOutOfResources,
            "{threads} threads of {registers} registers do not fit a multiprocessor"
        );
        let carve_out = SHARED_CARVE_OUTS.into_iter().find(|&bytes| bytes >= blocks * shared);
        let l1_bytes = UNIFIED_BYTES - carve_out.expect("resident blocks fit in shared memory");
        Ok(Self { blocks, warps_per_block: threads.div_ceil(WARP_SIZE), l1_bytes })
    }
}
