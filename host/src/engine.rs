//! The engine: checks a call's arguments, erases its element type, and hands it to a back end.

use std::fmt;
use std::time::Duration;

use crate::cpu::{Cpu, SimdWord};
#[cfg(feature = "cuda")]
use crate::cuda::MultiGpu;
use crate::job::{Goal, Job, Layout};
use crate::threads::Threads;
use crate::{Device, Element, Entry, Error, Query, Rows, Selection, Stats};

/// Answers queries on one device, and reuses its scratch memory between them.
///
/// ```
/// use drtopk::{Engine, Query};
///
/// let scores: Vec<u32> = (0..1000).map(|i| i * 7 % 1000).collect();
/// let mut engine = Engine::cpu();
///
/// let best = engine.select(&scores, Query::largest(3))?;
/// assert_eq!(best.values, [999, 998, 997]);
///
/// let median = engine.kth(&scores, Query::smallest(500))?;
/// assert_eq!(median.value, 499);
/// # Ok::<(), drtopk::Error>(())
/// ```
///
/// Every method refuses a query that fails [`Query::validate`]. On a GPU, any may also fail for
/// lack of memory, or because the driver does.
pub struct Engine {
    /// An engine on a GPU has one too, for the work that stays on the host.
    pub(crate) cpu: Cpu,
    #[cfg(feature = "cuda")]
    pub(crate) gpus: Option<MultiGpu>,
    pub(crate) stats: Option<Stats>,
}

impl Engine {
    /// An engine on the CPU. It runs large inputs on the caller's rayon pool, which by default has
    /// a thread for each core, and small ones on the calling thread.
    pub fn cpu() -> Self {
        Self::on_cpu(Cpu::new())
    }

    /// An engine on the CPU with a pool of its own. With one thread, it starts none.
    ///
    /// # Errors
    ///
    /// If `threads` is zero, or the system cannot start that many.
    pub fn cpu_with_threads(threads: usize) -> Result<Self, Error> {
        Cpu::with_threads(threads).map(Self::on_cpu)
    }

    pub(crate) fn on_cpu(cpu: Cpu) -> Self {
        Self {
            cpu,
            #[cfg(feature = "cuda")]
            gpus: None,
            stats: None,
        }
    }

    /// An engine on the GPU with this number, in its primary context. It takes and returns host
    /// memory like any other engine. The module `cuda` has calls for data that is on the GPU
    /// already.
    ///
    /// # Errors
    ///
    /// If the crate was built without the feature `cuda`, there is no driver or no such GPU, or
    /// either is too old.
    pub fn cuda(ordinal: usize) -> Result<Self, Error> {
        Self::cuda_several(&[ordinal])
    }

    /// An engine that shares each input evenly among these GPUs, and merges what they find.
    ///
    /// # Errors
    ///
    /// As for [`cuda`](Self::cuda), or if `ordinals` is empty or names a GPU twice.
    pub fn cuda_several(ordinals: &[usize]) -> Result<Self, Error> {
        #[cfg(feature = "cuda")]
        return MultiGpu::open(ordinals).map(|gpus| Self { gpus: Some(gpus), ..Self::cpu() });
        #[cfg(not(feature = "cuda"))]
        {
            let _ = ordinals;
            Err(Error::CudaNotBuilt)
        }
    }

    /// Another engine on the same device and the same pool of threads, with scratch of its own. An
    /// engine answers one call at a time, so a server gives a clone to each of its threads, and the
    /// pool's size still bounds them all.
    ///
    /// # Errors
    ///
    /// On a GPU, if the driver fails. On the CPU, never.
    pub fn try_clone(&self) -> Result<Self, Error> {
        Ok(Self {
            cpu: self.cpu.on(self.cpu.threads.clone()),
            #[cfg(feature = "cuda")]
            gpus: self.gpus.as_ref().map(MultiGpu::try_clone).transpose()?,
            stats: None,
        })
    }

    /// Uses at most `bytes` of each GPU's memory for data from the host. The default is nearly all
    /// that is free. An input that does not fit is uploaded a sub-vector at a time. On the CPU, this
    /// does nothing.
    pub fn limit_device_memory(&mut self, bytes: usize) {
        #[cfg(feature = "cuda")]
        if let Some(gpus) = &mut self.gpus {
            gpus.memory_limit = bytes;
        }
        #[cfg(not(feature = "cuda"))]
        let _ = bytes;
    }

    /// What this engine runs on.
    pub fn device(&self) -> Device {
        #[cfg(feature = "cuda")]
        if let Some(gpus) = &self.gpus {
            return gpus.device();
        }
        self.cpu.device()
    }

    /// The best k of `values`, or all of them if there are fewer.
    ///
    /// # Errors
    ///
    /// If the query is not valid.
    pub fn select<T: Element>(
        &mut self,
        values: &[T],
        query: Query,
    ) -> Result<Selection<T>, Error> {
        self.run(&Job::new(values, Layout::vector(values.len()), query, Goal::Top)?)
    }

    /// Only the k-th best of `values`, counting from 1: the last winner that
    /// [`select`](Self::select) would give, without the cost of gathering the others.
    ///
    /// # Errors
    ///
    /// If k is zero or past the end.
    pub fn kth<T: Element>(&mut self, values: &[T], query: Query) -> Result<Entry<T>, Error> {
        let kth = self.run(&Job::new(values, Layout::vector(values.len()), query, Goal::Kth)?)?;
        Ok(Entry { value: kth.values[0], index: kth.indices[0] })
    }

    /// The best k of each row of a row-major matrix.
    ///
    /// ```
    /// use drtopk::{Engine, Query};
    ///
    /// let logits = [0.1, 0.7, 0.2, /* second row */ 0.5, 0.1, 0.4];
    /// let best = Engine::cpu().select_rows(&logits, 3, Query::largest(2))?;
    /// assert_eq!(best.indices, [1, 2, 0, 2]);
    /// assert_eq!(best.get(1), Some((&[0.5, 0.4][..], &[0, 2][..])));
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `row_len` is zero, or does not divide the number of values.
    pub fn select_rows<T: Element>(
        &mut self,
        values: &[T],
        row_len: usize,
        query: Query,
    ) -> Result<Rows<T>, Error> {
        self.run_rows(&Job::new(values, Layout::even(values.len(), row_len)?, query, Goal::Top)?)
    }

    /// The best k of each row, where row `r` is `values[offsets[r]..offsets[r + 1]]`. A row shorter
    /// than k gives all that it has.
    ///
    /// ```
    /// use drtopk::{Engine, Query};
    ///
    /// let best = Engine::cpu().select_ragged(&[4, 9, 6, 5], &[0, 3, 3, 4], Query::largest(2))?;
    /// assert_eq!(best.values, [9, 6, 5]);
    /// assert_eq!(best.offsets, [0, 2, 2, 3]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `offsets` is empty, decreases, or passes the end of `values`.
    pub fn select_ragged<T: Element>(
        &mut self,
        values: &[T],
        offsets: &[usize],
        query: Query,
    ) -> Result<Rows<T>, Error> {
        self.run_rows(&Job::new(values, Layout::ragged(values.len(), offsets)?, query, Goal::Top)?)
    }

    /// The k-th best of each row of a row-major matrix: one value, and its index within the row,
    /// for each row.
    ///
    /// # Errors
    ///
    /// As for [`select_rows`](Self::select_rows) and [`kth`](Self::kth).
    pub fn kth_rows<T: Element>(
        &mut self,
        values: &[T],
        row_len: usize,
        query: Query,
    ) -> Result<Selection<T>, Error> {
        self.run(&Job::new(values, Layout::even(values.len(), row_len)?, query, Goal::Kth)?)
    }

    /// Starts counting work and timing stages, from zero.
    ///
    /// ```
    /// use drtopk::{Engine, Query};
    ///
    /// let values: Vec<u32> = (0..1 << 16).collect();
    /// let mut engine = Engine::cpu();
    /// engine.record_stats();
    /// engine.select(&values, Query::largest(10).alpha(8).beta(2))?;
    /// assert_eq!(engine.stats().unwrap().delegates, 2 << 8);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    pub fn record_stats(&mut self) {
        self.stats = Some(Stats::default());
    }

    /// The work done since [`record_stats`](Self::record_stats), if that was called.
    pub fn stats(&self) -> Option<&Stats> {
        self.stats.as_ref()
    }

    pub(crate) fn is_on_gpu(&self) -> bool {
        #[cfg(feature = "cuda")]
        return self.gpus.is_some();
        #[cfg(not(feature = "cuda"))]
        false
    }

    /// The time that this engine has waited for the GPU's driver to compile its kernels, which it
    /// does at their first use. Subtract it to time a first call. On the CPU it is zero.
    pub fn compile_time(&self) -> Duration {
        #[cfg(feature = "cuda")]
        if let Some(gpus) = &self.gpus {
            return gpus.compile_time();
        }
        Duration::ZERO
    }

    /// Runs `work` once on each of the host's threads, but on at most `most`, and gives each a
    /// one-thread engine on the CPU. Their work counts in this engine's statistics.
    pub(crate) fn with_workers<R: Send>(
        &mut self,
        most: usize,
        work: impl Fn(&mut Engine) -> R + Sync,
    ) -> Vec<R> {
        let (cpu, is_recording) = (&self.cpu, self.stats.is_some());
        let count = if most > 1 { most.min(cpu.threads.count()) } else { 1 };
        let results = cpu.threads.map(0..count, |_| {
            let stats = is_recording.then(Stats::default);
            let mut worker = Self { stats, ..Self::on_cpu(cpu.on(Threads::One)) };
            (work(&mut worker), worker.stats)
        });
        if let Some(total) = &mut self.stats {
            results.iter().flat_map(|(_, stats)| stats).for_each(|stats| *total += stats);
        }
        results.into_iter().map(|(result, _)| result).collect()
    }

    fn run<T: Element>(&mut self, job: &Job<T::Bits>) -> Result<Selection<T>, Error> {
        T::Bits::run(self, job).map(Selection::cast)
    }

    fn run_rows<T: Element>(&mut self, job: &Job<T::Bits>) -> Result<Rows<T>, Error> {
        let Selection { values, indices } = self.run(job)?;
        Ok(Rows { values, indices, offsets: job.winner_offsets() })
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Engine").field("device", &self.device()).finish_non_exhaustive()
    }
}

/// The bits of an element. `run` is not generic, so the back ends are compiled here, once for each
/// width, and not again in every crate that calls them.
pub trait Bits: SimdWord {
    fn run(engine: &mut Engine, job: &Job<Self>) -> Result<Selection<Self>, Error>;
}

macro_rules! bits {
    ($($word:ty),*) => {$(
        impl Bits for $word {
            #[inline(never)]
            fn run(engine: &mut Engine, job: &Job<Self>) -> Result<Selection<Self>, Error> {
                #[cfg(feature = "cuda")]
                if let Some(gpus) = &mut engine.gpus {
                    return gpus.run(job, engine.stats.as_mut());
                }
                Ok(engine.cpu.run(job, engine.stats.as_mut()))
            }
        }
    )*};
}
bits!(u8, u16, u32, u64);
