//! How full a kernel can keep a multiprocessor, from its registers and its launch.

use anyhow::{Context, Result};
use drtopk_kernels::format::{FORMATS, FormatInfo};
use drtopk_kernels::params::{BLOCK, Footprint, KERNELS, WARP};

/// One multiprocessor's limits, from the CUDA programming guide.
#[derive(Clone, Copy)]
pub struct Architecture {
    pub name: &'static str,
    threads: u32,
    shared_kib: u32,
    /// What the driver keeps for itself in each block.
    reserved_shared_bytes: u32,
}

/// Volta, Ampere, Hopper and Blackwell.
pub const ARCHITECTURES: [Architecture; 4] = [
    Architecture { name: "sm_70", threads: 2048, shared_kib: 96, reserved_shared_bytes: 0 },
    Architecture { name: "sm_80", threads: 2048, shared_kib: 164, reserved_shared_bytes: 1024 },
    Architecture { name: "sm_90", threads: 2048, shared_kib: 228, reserved_shared_bytes: 1024 },
    Architecture { name: "sm_120", threads: 1536, shared_kib: 100, reserved_shared_bytes: 1024 },
];

/// A multiprocessor has four quarters, each with this many registers for whole warps.
const QUARTER_REGISTERS: u32 = 1 << 14;

#[derive(Clone, Copy)]
pub struct Launch {
    threads: u32,
    pub shared_bytes: u32,
}

impl Launch {
    /// How the host launches the kernel that has this name in the PTX.
    pub fn of(kernel: &str, static_shared_bytes: u32) -> Self {
        let needs =
            |(kernel, format): (Footprint, _)| (kernel.threads, kernel.shared_bytes(format));
        let (threads, shared_bytes) = find(kernel).map_or((BLOCK, 0), needs);
        Self { threads, shared_bytes: shared_bytes + static_shared_bytes }
    }
}

/// The kernel that has this name in the PTX.
fn find(name: &str) -> Option<(Footprint, FormatInfo)> {
    let mut all = KERNELS.into_iter().flat_map(|kernel| FORMATS.map(|format| (kernel, format)));
    all.find(|(kernel, format)| name == format!("{}_{}", kernel.name, format.suffix))
}

/// Gives each kernel what `__launch_bounds__` would, for which rustc has no attribute.
pub fn add_launch_bounds(ptx: &str) -> Result<String> {
    const ENTRY: &str = ".visible .entry ";
    let mut parts = ptx.split(ENTRY);
    let mut bounded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let name = part.split('(').next().unwrap_or_default();
        let (kernel, format) = find(name).with_context(|| format!("{name} is not in KERNELS"))?;
        let (threads, blocks) = (kernel.threads, kernel.resident_blocks(format));
        let bounds = format!("\n.maxntid {threads}, 1, 1\n.minnctapersm {blocks}\n{{\n");
        bounded.extend([ENTRY, &part.replacen("\n{\n", &bounds, 1)]);
    }
    Ok(bounded)
}

impl Architecture {
    pub fn occupancy_percent(self, launch: Launch, registers: u32) -> u32 {
        let warps = 4 * (QUARTER_REGISTERS / (registers.max(1).next_multiple_of(8) * WARP));
        let shared =
            (launch.shared_bytes + self.reserved_shared_bytes).max(1).next_multiple_of(256);
        let blocks = (warps * WARP / launch.threads)
            .min(self.threads / launch.threads)
            .min(self.shared_kib * 1024 / shared);
        100 * blocks * launch.threads / self.threads
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scarcest_resource_sets_the_occupancy() {
        let on_volta = |shared_bytes, registers| {
            ARCHITECTURES[0].occupancy_percent(Launch { threads: 256, shared_bytes }, registers)
        };
        assert_eq!([on_volta(0, 32), on_volta(0, 64), on_volta(0, 65)], [100, 50, 37]);
        assert_eq!(on_volta(48 << 10, 32), 25);
    }
}
