//! `drtopk devices`, and choosing one.

use std::io::{self, Write};
use std::str::FromStr;

use anyhow::{Context, Result, anyhow};
use drtopk::{Device, Engine, Error};

use crate::failure::{say, usage};

/// The value of `--device`.
#[derive(Clone, PartialEq)]
pub enum DeviceChoice {
    Auto,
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

/// Sets the size of the pool that reading, generating and selecting share.
pub fn use_threads(threads: Option<usize>) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    (pool.build_global())
        .map_err(|error| anyhow!("cannot start the threads: {error}; ask for fewer with --threads"))
}

/// Makes the readers use the engine's vector width.
pub fn use_vector_width() -> Result<()> {
    // The library ignores a cap that it does not know, which would spoil a benchmark in silence.
    let unknown =
        |cap| usage(format!("DRTOPK_SIMD is {cap:?}; set it to avx512, avx2 or portable"));
    drtopk::internal::vector_width().map(drtopk_datasets::cap_vector_width).map_err(unknown)
}

/// The ranks on one machine take its GPUs in turn, by their `local_rank`.
pub fn engine(choice: &DeviceChoice, local_rank: usize) -> Result<Engine> {
    use_vector_width()?;
    // With no GPU, asking for the first gives the right error.
    let count = || Device::gpus().map(|gpus| gpus.len().max(1));
    let own_gpu = || Engine::cuda(local_rank % count()?);
    match choice {
        DeviceChoice::Cpu => Ok(Engine::cpu()),
        DeviceChoice::AnyGpu => Ok(own_gpu()?),
        DeviceChoice::Gpus(ordinals) => Ok(Engine::cuda_several(ordinals)?),
        DeviceChoice::AllGpus => Ok(Engine::cuda_several(&Vec::from_iter(0..count()?))?),
        DeviceChoice::Auto => Ok(own_gpu().unwrap_or_else(|error| {
            if !matches!(error, Error::CudaNotBuilt | Error::NoGpu { .. }) {
                say(format_args!("note: using the CPU, because {error}"));
            }
            Engine::cpu()
        })),
    }
}

/// The most of a GPU's memory that is this rank's, if others of the `local_ranks` use that GPU too.
/// They all find it free at the same moment.
pub fn memory_share(device: &Device, choice: &DeviceChoice, local_ranks: usize) -> Option<usize> {
    let memory = match device {
        Device::Cuda { memory, .. } => *memory,
        Device::Several { gpus, .. } => {
            return gpus.iter().filter_map(|gpu| memory_share(gpu, choice, local_ranks)).min();
        }
        _ => return None,
    };
    let sharers = match choice {
        DeviceChoice::Auto | DeviceChoice::AnyGpu => {
            local_ranks.div_ceil(Device::gpus().ok()?.len())
        }
        _ => local_ranks,
    };
    // Each rank's context takes some too.
    (sharers > 1).then(|| memory / sharers / 4 * 3)
}
