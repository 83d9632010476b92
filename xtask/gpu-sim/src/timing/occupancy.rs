//! How many blocks share a multiprocessor. Only ptxas knows how many registers each needs.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use super::v100::{REGISTER_GRANULE, SCHEDULER_REGISTERS, SCHEDULERS};
use super::v100::{SHARED_CARVE_OUTS, UNIFIED_BYTES};
use crate::driver::resident_blocks;
use crate::error::require;
use crate::exec::Launch;
use crate::{Result, Status, WARP_SIZE};

pub struct Occupancy {
    pub blocks: usize,
    pub warps_per_block: usize,
    /// What the blocks' shared memory leaves.
    pub l1_bytes: usize,
}

impl Occupancy {
    pub fn of(launch: &Launch, ptxas: &Path) -> Result<Self> {
        let (kernel, threads) = (launch.kernel(), launch.shape.threads());
        let registers = match kernel.machine_registers.get() {
            Some(&registers) => registers,
            None => {
                let registers = count_registers(ptxas, &launch.module.text, &kernel.name)?;
                *kernel.machine_registers.get_or_init(|| registers)
            }
        };
        let warps_per_block = threads.div_ceil(WARP_SIZE);
        let per_warp = registers.max(1).next_multiple_of(REGISTER_GRANULE) * WARP_SIZE;
        let by_registers = SCHEDULERS * (SCHEDULER_REGISTERS / per_warp) / warps_per_block;
        require!(
            by_registers > 0,
            LaunchOutOfResources,
            "{threads} threads of {registers} registers do not fit a multiprocessor"
        );

        let shared = (kernel.static_shared_bytes + launch.shape.shared_bytes) as usize;
        let blocks = by_registers.min(resident_blocks(threads as u32, shared as u64) as usize);
        let carve_out = SHARED_CARVE_OUTS.into_iter().find(|&bytes| bytes >= blocks * shared);
        let l1_bytes = UNIFIED_BYTES - carve_out.expect("resident blocks fit in shared memory");
        Ok(Self { blocks, warps_per_block, l1_bytes })
    }
}

/// A thread's registers on `sm_70`. Answers are kept on disk, since ptxas is slow.
fn count_registers(ptxas: &Path, ptx: &str, kernel: &str) -> Result<usize> {
    let mut hasher = DefaultHasher::new();
    (ptxas, ptx, kernel).hash(&mut hasher);
    let folder = env::temp_dir().join("gpu-sim-registers");
    let file = folder.join(format!("{:016x}", hasher.finish()));
    if let Some(registers) = fs::read_to_string(&file).ok().and_then(|text| text.parse().ok()) {
        return Ok(registers);
    }

    let log = assemble(ptxas, ptx, kernel).map_err(|error| {
        let ptxas = ptxas.display();
        Status::InvalidValue.because(format!("cannot run {ptxas}: {error}; set GPU_SIM_PTXAS"))
    })?;
    let count = |rest: &str| rest.split_once(" registers")?.0.parse::<usize>().ok();
    let registers = log.split("Used ").skip(1).find_map(count).ok_or_else(|| {
        let complaint = log.lines().next().unwrap_or_default();
        Status::InvalidPtx.because(format!("ptxas counts no registers: {complaint}"))
    })?;
    // If this fails, the next process merely asks ptxas again.
    let _ = fs::create_dir_all(folder).and_then(|()| fs::write(file, registers.to_string()));
    Ok(registers)
}

/// Returns ptxas's log.
fn assemble(ptxas: &Path, ptx: &str, kernel: &str) -> io::Result<String> {
    let mut child = Command::new(ptxas)
        .args(["--verbose", "--gpu-name=sm_70", "--output-file=/dev/null", "--entry", kernel, "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut input = child.stdin.take().expect("stdin is piped");
    let output = std::thread::scope(|scope| {
        // A write fails only if ptxas has given up, and then its log says why.
        scope.spawn(move || input.write_all(ptx.as_bytes()));
        child.wait_with_output()
    })?;
    Ok(String::from_utf8_lossy(&output.stderr).into_owned())
}
