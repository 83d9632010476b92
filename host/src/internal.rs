//! What the `drtopk` command shares with the library, so that there is one merge, one order and one
//! plan. It is no part of the API, and may change in any release.

use std::ffi::OsString;
use std::time::Duration;

use drtopk_kernels::key::KeyMap;

use crate::cpu::Width;
pub use crate::merge::{Merge, Ranking};
use crate::plan::{Method, Plan};
use crate::{Element, Engine, Error, Query};

/// A delegate or a candidate: a key and an index, in a list that has doubled, and its copy.
const LISTED_BYTES: u64 = 48;

/// The order in which `query` ranks the bits of a `T`.
pub fn key_map<T: Element>(query: Query) -> KeyMap<T::Bits> {
    query.key_map(T::DTYPE)
}

/// Whether `query` asks for a method that must run exactly as named.
pub fn names_method(query: Query) -> bool {
    Plan::new(0, &query).method != Method::Fastest
}

/// The most memory that the CPU takes for `len` values of `T`, besides its winners.
pub fn scratch_bytes<T>(len: u64, query: Query) -> u64 {
    let plan = Plan::new(usize::try_from(len).unwrap_or(usize::MAX), &query);
    match plan.method {
        Method::Fastest => 0,
        // A selector alone may copy the input.
        Method::Direct => len.saturating_mul(2 * size_of::<T>() as u64),
        Method::Delegates { subranges, .. } => {
            // By Rule 3, it takes β of the best k delegates to qualify a subrange.
            let qualified = (plan.k / subranges.beta + 1).saturating_mul(subranges.size());
            let candidates = qualified.saturating_add(plan.k).min(plan.len);
            (subranges.delegates().saturating_add(candidates) as u64).saturating_mul(LISTED_BYTES)
        }
    }
}

/// The time that `engine` has waited for the driver to compile its kernels.
pub fn compile_time(engine: &Engine) -> Duration {
    #[cfg(feature = "cuda")]
    if let Some(gpus) = &engine.gpus {
        return gpus.compile_time();
    }
    let _ = engine;
    Duration::ZERO
}

/// What names a GPU in every process. Its ordinal depends on which GPUs a process may see.
pub fn gpu_uuid(ordinal: usize) -> Result<[u64; 2], Error> {
    #[cfg(feature = "cuda")]
    return crate::cuda::Card::open(ordinal)?.uuid();
    #[cfg(not(feature = "cuda"))]
    {
        let _ = ordinal;
        Err(Error::CudaNotBuilt)
    }
}

/// The name of the CPU's vector width, or else the value of `DRTOPK_SIMD` that names none.
pub fn vector_width() -> Result<&'static str, OsString> {
    Width::too_wide().map(|_| Width::detect().name())
}
