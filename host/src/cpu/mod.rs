//! The CPU back end.
//!
//! Every list of keys here is in index order, so position alone breaks ties: a selector looks only
//! at keys, and says how many of the k-th key's equals are taken.

mod candidates;
mod counting;
mod keys;
mod list;
mod memory;
mod rows;
pub mod sample;
mod scan;
mod scratch;
mod select;
mod short;
mod sieve;
mod signed;
mod simd;
mod sort;
mod stages;
mod tiles;
mod vector;

use std::any::Any;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use self::keys::Keys;
use self::scratch::Scratch;
pub use self::simd::{Lane, Width};
use crate::job::Job;
use crate::plan::cpu as tuning;
use crate::{Device, Error, Selection, Stats};

pub struct Cpu {
    threads: Threads,
    width: Width,
    /// A `Scratch<W>` for the width of the last call.
    scratch: Option<Box<dyn Any + Send + Sync>>,
}

enum Threads {
    CallersPool,
    One,
    Own(ThreadPool),
}

impl Cpu {
    pub fn new() -> Self {
        Self { threads: Threads::CallersPool, width: Width::detect(), scratch: None }
    }

    pub fn with_threads(threads: usize) -> Result<Self, Error> {
        let refuse = |reason: String| Error::Threads { threads, reason };
        let threads = match threads {
            0 => return Err(refuse("at least one is needed".into())),
            1 => Threads::One,
            _ => {
                let pool = ThreadPoolBuilder::new().num_threads(threads).build();
                Threads::Own(pool.map_err(|error| refuse(error.to_string()))?)
            }
        };
        Ok(Self { threads, ..Self::new() })
    }

    #[cfg(test)]
    pub fn with_width(self, width: Width) -> Self {
        Self { width, ..self }
    }

    pub fn device(&self) -> Device {
        Device::Cpu { threads: self.threads.count(), simd: self.width.name() }
    }

    pub fn run<W: Lane>(&mut self, job: &Job<W>, stats: Option<&mut Stats>) -> Selection<W> {
        let bytes = size_of_val(job.bits);
        // Even counting the threads of rayon's global pool starts them.
        let threads = if tuning::is_parallel(bytes) { self.threads.count() } else { 1 };
        let (width, is_far) = (self.width, tuning::is_far(bytes));
        let input = Keys { bits: job.bits, map: job.map, width, threads, is_far };

        if stats.is_none()
            && let Some(winners) = short::select_alone(job, input)
        {
            return winners;
        }

        let mut scratch: Box<Scratch<W>> =
            self.scratch.take().and_then(|scratch| scratch.downcast().ok()).unwrap_or_default();
        let select = || rows::select(job, input, &mut scratch, stats);
        let winners = match &self.threads {
            Threads::Own(pool) if threads > 1 => pool.install(select),
            // Entering the pool once saves waking the caller after each stage.
            Threads::CallersPool if threads > 1 => rayon_core::scope(|_| select()),
            _ => select(),
        };
        self.scratch = Some(scratch);
        winners
    }
}

impl Threads {
    fn count(&self) -> usize {
        match self {
            Self::CallersPool => rayon_core::current_num_threads(),
            Self::One => 1,
            Self::Own(pool) => pool.current_num_threads(),
        }
    }
}
