//! What an engine runs on.

use std::fmt;

use crate::Error;
use crate::cpu::Width;

/// The hardware behind an [`Engine`](crate::Engine).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The host's cores.
    #[non_exhaustive]
    Cpu {
        /// The most threads that one call uses.
        threads: usize,
        /// The vector instructions in use: `avx512`, `avx2` or `portable`. The environment
        /// variable `DRTOPK_SIMD`, set to one of these names, caps the choice.
        simd: &'static str,
    },
    /// An NVIDIA GPU.
    #[non_exhaustive]
    Cuda {
        /// Its number, for [`Engine::cuda`](crate::Engine::cuda).
        ordinal: usize,
        /// The driver's name for it.
        name: String,
        /// Its memory, in bytes.
        memory: usize,
    },
    /// GPUs that share the work.
    #[non_exhaustive]
    Several {
        /// Each of them.
        gpus: Vec<Device>,
    },
}

impl Device {
    /// The GPUs that the CUDA driver sees, which may be none.
    ///
    /// # Errors
    ///
    /// If the crate was built without the feature `cuda`, or the driver is missing, is too old or
    /// fails.
    pub fn gpus() -> Result<Vec<Self>, Error> {
        #[cfg(feature = "cuda")]
        return crate::cuda::devices();
        #[cfg(not(feature = "cuda"))]
        Err(Error::CudaNotBuilt)
    }

    /// The UUID of a [`Cuda`](Self::Cuda) device, and `None` for any other. It names a GPU in every
    /// process, whereas its ordinal depends on which GPUs a process may see.
    ///
    /// # Errors
    ///
    /// If the driver fails.
    pub fn uuid(&self) -> Result<Option<[u8; 16]>, Error> {
        #[cfg(feature = "cuda")]
        if let Self::Cuda { ordinal, .. } = *self {
            return Ok(Some(bytemuck::cast(crate::cuda::Card::open(ordinal)?.uuid()?)));
        }
        Ok(None)
    }

    /// The vector instructions that engines use on this CPU, as [`Cpu`](Self::Cpu) names them.
    ///
    /// ```
    /// assert!(["avx512", "avx2", "portable"].contains(&drtopk::Device::simd()?));
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `DRTOPK_SIMD` is set to none of those names. Engines ignore such a value, so a benchmark
    /// should check here that its cap took effect.
    pub fn simd() -> Result<&'static str, Error> {
        Width::too_wide().map_err(|value| Error::UnknownSimd { value })?;
        Ok(Width::detect().name())
    }
}

/// The name that the command's `--device` takes.
impl fmt::Display for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cpu { .. } => formatter.pad("cpu"),
            Self::Several { gpus } => {
                let names: Vec<String> = gpus.iter().map(Self::to_string).collect();
                formatter.pad(&names.join(",").replace(",cuda:", ","))
            }
            Self::Cuda { ordinal, .. } => formatter.pad(&format!("cuda:{ordinal}")),
        }
    }
}
