//! `drtopk devices`, and choosing one.

use std::io::{self, Write};
use std::slice;
use std::str::FromStr;

use anyhow::{Context, Result, anyhow};
use drtopk::{Device, Engine, Error};

use crate::cluster::World;
use crate::failure::{say, usage};

/// The value of `--device`.
#[derive(Clone, PartialEq)]
pub enum DeviceChoice {
    /// The CPU: every input starts on the host, and uploading it takes longer than selecting there.
    Auto,
    /// What `auto` means once a flag names the paper's pipeline, which was designed for GPUs.
    GpuIfAny,
    Cpu,
    /// The first, or in a cluster this rank's own.
    AnyGpu,
    Gpus(Vec<usize>),
    AllGpus,
}

impl FromStr for DeviceChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let ordinals = |list: &str| list.split(',').map(|it| it.parse().ok()).collect();
        match text {
            "auto" => Ok(Self::Auto),
            "cpu" => Ok(Self::Cpu),
            "cuda" => Ok(Self::AnyGpu),
            "cuda:all" => Ok(Self::AllGpus),
            _ => (text.strip_prefix("cuda:").and_then(ordinals).map(Self::Gpus))
                .ok_or("expected auto, cpu, cuda, some GPUs such as cuda:0,1, or cuda:all"),
        }
    }
}

pub fn run() -> Result<()> {
    let cpu = engine(&DeviceChoice::Cpu, 0)?.device();
    let gpus = Device::gpus();
    for device in [&cpu].into_iter().chain(gpus.iter().flatten()) {
        writeln!(io::stdout(), "{device}\t{}", describe(device))
            .context("cannot write to standard output")?;
    }
    match gpus {
        Ok(gpus) if gpus.is_empty() => say("note: the CUDA driver sees no GPU"),
        Err(error) => say(format_args!("note: {error}")),
        Ok(_) => {}
    }
    Ok(())
}

pub fn describe(device: &Device) -> String {
    match device {
        Device::Cpu { threads: 1, simd, .. } => format!("1 thread, {simd}"),
        Device::Cpu { threads, simd, .. } => format!("{threads} threads, {simd}"),
        Device::Cuda { name, memory, .. } => format!("{name}, {} MiB", memory >> 20),
        Device::Several { gpus, .. } => format!("{} GPUs", gpus.len()),
        _ => device.to_string(),
    }
}

/// Sets the size of rayon's global pool, on which the command's engines and `gen` run.
pub fn use_threads(threads: Option<usize>) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    (pool.build_global())
        .map_err(|error| anyhow!("cannot start the threads: {error}; ask for fewer with --threads"))
}

/// The name of the CPU's vector instructions. Engines ignore a `DRTOPK_SIMD` that they do not know,
/// which would spoil a benchmark in silence, so the command refuses it.
pub fn simd() -> Result<&'static str> {
    Device::simd().map_err(usage)
}

/// The ranks on one machine take its GPUs in turn, by their `local_rank`.
pub fn engine(choice: &DeviceChoice, local_rank: usize) -> Result<Engine> {
    simd()?;
    // With no GPU, asking for the first gives the right error.
    let count = || Device::gpus().map(|gpus| gpus.len().max(1));
    let own_gpu = || Engine::cuda(local_rank % count()?);
    match choice {
        DeviceChoice::Auto | DeviceChoice::Cpu => Ok(Engine::cpu()),
        DeviceChoice::AnyGpu => Ok(own_gpu()?),
        DeviceChoice::Gpus(ordinals) => Ok(Engine::cuda_several(ordinals)?),
        DeviceChoice::AllGpus => Ok(Engine::cuda_several(&Vec::from_iter(0..count()?))?),
        DeviceChoice::GpuIfAny => Ok(own_gpu().unwrap_or_else(|error| {
            if !matches!(error, Error::CudaNotBuilt | Error::NoDriver { .. } | Error::NoGpu { .. })
            {
                say(format_args!("note: using the CPU, because {error}"));
            }
            Engine::cpu()
        })),
    }
}

/// This rank's share of a GPU's memory, if other ranks use that GPU too: they would all find it free
/// at the same moment. Every rank must call this, whatever its `device`.
pub fn memory_share(device: &Device, world: &dyn World) -> Result<Option<usize>> {
    if world.ranks() == 1 {
        return Ok(None);
    }
    let devices = match device {
        Device::Several { gpus, .. } => gpus,
        only => slice::from_ref(only),
    };
    // Ordinals will not do: Slurm may show each rank a GPU of its own, and then all are `cuda:0`.
    let (mut uuids, mut memories) = (Vec::new(), Vec::new());
    for device in devices {
        if let (Some(uuid), Device::Cuda { memory, .. }) = (device.uuid()?, device) {
            uuids.push(bytemuck::cast::<_, [u64; 2]>(uuid));
            memories.push(*memory);
        }
    }
    let in_use = world.gather_on_node(uuids.as_flattened());
    let share = |(uuid, memory): (&[u64; 2], usize)| {
        let sharers = in_use.as_chunks().0.iter().filter(|&other| other == uuid).count();
        // A quarter is left for the ranks' contexts.
        (sharers > 1).then(|| memory / sharers / 4 * 3)
    };
    Ok(uuids.iter().zip(memories).filter_map(share).min())
}
