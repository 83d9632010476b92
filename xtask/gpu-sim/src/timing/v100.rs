//! The modelled GPU. A name in parentheses is an option of GPGPU-Sim 4.2's `SM7_QV100` configuration.

use super::Cycle;

/// Of a multiprocessor (`gpgpu_num_sched_per_core`).
pub const SCHEDULERS: usize = 4;
/// Of a scheduler (`gpgpu_operand_collector_num_units_gen`). An instruction whose pipe is backed up
/// waits in one, and the scheduler stalls when all are taken.
pub const OPERAND_COLLECTORS: usize = 2;

/// What GPGPU-Sim's pipeline adds to each latency: issue, operands, dispatch and write-back.
pub const PIPELINE_STAGES: Cycle = 5;
/// The fetch that follows a jump.
pub const JUMP_BUBBLE: Cycle = 1;

/// Shared memory and L1 divide this between them (`gpgpu_unified_l1d_size`).
pub const UNIFIED_BYTES: usize = 128 << 10;
/// The sizes that shared memory can take (`gpgpu_shmem_option`).
pub const SHARED_CARVE_OUTS: [usize; 6] = [0, 8 << 10, 16 << 10, 32 << 10, 64 << 10, 96 << 10];
/// Of shared memory and of L1 (`gpgpu_smem_latency`, `gpgpu_l1_latency`).
pub const L1_LATENCY: Cycle = 20;
/// The real L1 has 64 ways or more, which would be slow to search.
pub const L1_WAYS: usize = 16;
/// The sectors that can queue to leave L1 before the load-store pipe stalls: four banks of 20
/// stages, and a miss queue of 16 (`gpgpu_l1_banks`, `gpgpu_cache:dl1`).
pub const L1_QUEUE: Cycle = 96;
/// The most sectors in flight from one L1 (`gpgpu_cache:dl1`, `icnt_in_buffer_limit`).
pub const SECTORS_IN_FLIGHT: usize = 512;

pub const SECTOR_BYTES: u64 = 32;
pub const LINE_BYTES: u64 = 128;

/// Of all slices together (`gpgpu_cache:dl2`).
pub const L2_BYTES: usize = 6 << 20;
pub const L2_WAYS: usize = 24;
/// Each serves a sector, or an atomic, in a cycle (`gpgpu_n_sub_partition_per_mchannel`).
pub const L2_SLICES: usize = 2 * DRAM_CHANNELS;
/// The consecutive bytes that lie in one slice (`gpgpu_mem_addr_mapping`).
pub const SLICE_BYTES: u64 = 256;
/// From L1 and back: 160 (`gpgpu_l2_rop_latency`), and an estimate of 10 for the queues.
pub const L2_LATENCY: Cycle = 170;

/// Each serves two slices of L2 (`gpgpu_n_mem`).
pub const DRAM_CHANNELS: usize = 32;
/// What a miss in L2 adds: 100 (`dram_latency`), and 36 DRAM clocks to close a row, open another
/// and read it (`gpgpu_dram_timing_opt`).
pub const DRAM_LATENCY: Cycle = 148;
/// The cycles in which a channel moves 100 sectors. Its peak is 133 (`gpgpu_clock_domains`). The
/// rest is lost to changes of row, and is fitted to the time of a plain read.
pub const DRAM_CYCLES_PER_100_SECTORS: Cycle = 143;

/// Each scheduler has its own, but for the load-store pipe, which the four share.
#[derive(Clone, Copy, PartialEq)]
pub enum Pipe {
    Integer,
    Float,
    Double,
    Special,
    LoadStore,
}

pub const PIPES: usize = Pipe::LoadStore as usize + 1;

/// What an instruction asks of its pipe (`ptx_opcode_latency_*`, `ptx_opcode_initiation_*`).
#[derive(Clone, Copy)]
pub struct Cost {
    pub(super) pipe: Pipe,
    pub(super) latency: u16,
    /// The cycles until the pipe takes another instruction.
    pub(super) interval: u16,
}

impl Cost {
    /// The cost of an opcode such as `add.s32`. An access to memory costs at least this.
    pub fn of(opcode: &str) -> Self {
        let name = opcode.split('.').next().unwrap_or_default();
        let ty = opcode.rsplit('.').next().unwrap_or_default();
        let arithmetic = if ty == "f32" { Pipe::Float } else { Pipe::Integer };
        let (pipe, latency, interval) = match (name, ty) {
            ("add" | "sub" | "mul" | "mad" | "fma", "f64") => (Pipe::Double, 8, 4),
            ("min" | "max", "f64") => (Pipe::Double, 19, 4),
            ("add" | "addc" | "sub" | "subc" | "mul", _) => (arithmetic, 4, 2),
            ("mad" | "fma", _) => (arithmetic, 5, 2),
            ("min" | "max", _) => (arithmetic, 13, 2),
            ("div", "f64") => (Pipe::Special, 330, 130),
            ("div", "f32") => (Pipe::Special, 39, 4),
            // GPGPU-Sim takes `rem` for a simple instruction, but hardware has to divide.
            ("div" | "rem", _) => (Pipe::Special, 145, 8),
            ("sqrt" | "rcp", _) => (Pipe::Special, 100, 8),
            ("shfl", _) => (Pipe::Integer, 21, 4),
            ("ld", _) if opcode.contains(".param") => (Pipe::LoadStore, 1, 1),
            ("ld" | "st" | "atom" | "red", _) => (Pipe::LoadStore, L1_LATENCY as u16, 1),
            _ => (Pipe::Integer, 1, 1),
        };
        Self { pipe, latency, interval }
    }
}
