//! The CPU back end.
//!
//! In every list here, equal keys are in index order, so position alone breaks ties: a selector looks
//! only at keys, and says how many of the k-th key's equals are taken.

mod alone;
mod argmax;
mod candidates;
mod counting;
mod even;
mod keys;
mod lanes;
mod list;
pub mod memory;
mod network;
mod places;
mod ranking;
mod read_ahead;
mod rows;
pub mod sample;
mod scan;
mod scratch;
mod select;
mod shortlist;
mod sieve;
mod signed;
mod simd;
mod sort;
mod stages;
mod vector;
mod winners;
mod workspace;

use std::any::Any;

use drtopk_kernels::key::KeyMap;

pub use self::even::EvenRows;
pub use self::keys::Keys;
pub use self::list::List;
pub use self::scan::{Bars, Split};
use self::scratch::Scratch;
pub use self::simd::{Kernel, SimdWord, Width, transpose};
pub use self::workspace::Workspace;
use crate::job::Job;
use crate::plan::cpu as tuning;
use crate::threads::Threads;
use crate::{Device, Error, Selection, Stats};

pub struct Cpu {
    pub threads: Threads,
    pub width: Width,
    /// A `Scratch<W>` for the width of the last call.
    scratch: Option<Box<dyn Any + Send + Sync>>,
}

impl Cpu {
    pub fn new() -> Self {
        Self { threads: Threads::CallersPool, width: Width::detect(), scratch: None }
    }

    pub fn with_threads(threads: usize) -> Result<Self, Error> {
        Ok(Self { threads: Threads::new(threads)?, ..Self::new() })
    }

    #[cfg(test)]
    pub fn with_width(self, width: Width) -> Self {
        Self { width, ..self }
    }

    /// A back end of the same vector width on `threads`, with scratch of its own.
    pub fn on(&self, threads: Threads) -> Self {
        Self { threads, width: self.width, scratch: None }
    }

    pub fn device(&self) -> Device {
        Device::Cpu { threads: self.threads.count(), simd: self.width.name() }
    }

    pub fn run<W: SimdWord>(&mut self, job: &Job<W>, stats: Option<&mut Stats>) -> Selection<W> {
        let Job { bits, map, .. } = *job;
        let input = Keys { bits, map, width: self.width, threads: 1, exceeds_l2: false };
        if stats.is_none()
            && let Some(winners) = alone::select(job, input)
        {
            return winners;
        }
        self.enter(map, size_of_val(bits), stats, |workspace| {
            let input = workspace.in_place(bits);
            rows::select(job, input, workspace.scratch, workspace.stats.as_deref_mut())
        })
    }

    /// Runs `work` with as many threads as `bytes` of input deserve, and inside their pool.
    #[inline]
    pub fn enter<W: SimdWord, R: Send>(
        &mut self,
        map: KeyMap<W>,
        bytes: usize,
        stats: Option<&mut Stats>,
        work: impl FnOnce(&mut Workspace<W>) -> R + Send,
    ) -> R {
        let threads = if tuning::is_parallel(bytes) { self.threads.count() } else { 1 };
        let (width, exceeds_l2) = (self.width, tuning::exceeds_l2(bytes));
        let means = Keys { bits: &[], map, width, threads, exceeds_l2 };

        let mut scratch: Box<Scratch<W>> =
            self.scratch.take().and_then(|scratch| scratch.downcast().ok()).unwrap_or_default();
        let run = || work(&mut Workspace { means, scratch: &mut scratch, stats });
        let result = if threads > 1 { self.threads.install(run) } else { run() };
        self.scratch = Some(scratch);
        result
    }
}
