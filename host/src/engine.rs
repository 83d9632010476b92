//! The engine: checks a call's arguments, erases its element type, and hands it to a back end.

use std::fmt;

use crate::cpu::{Cpu, Lane};
use crate::job::{Goal, Job, Layout};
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
    pub(crate) backend: Backend,
    stats: Option<Stats>,
}

pub enum Backend {
    Cpu(Cpu),
    #[cfg(feature = "cuda")]
    Cuda(crate::scale::Fleet),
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
        Self { backend: Backend::Cpu(cpu), stats: None }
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
        return crate::scale::Fleet::open(ordinals)
            .map(|fleet| Self { backend: Backend::Cuda(fleet), stats: None });
        #[cfg(not(feature = "cuda"))]
        {
            let _ = ordinals;
            Err(Error::CudaNotBuilt)
        }
    }

    /// Uses at most `bytes` of each GPU's memory for data from the host. The default is nearly all
    /// that is free. An input that does not fit is uploaded a sub-vector at a time. On the CPU, this
    /// does nothing.
    pub fn limit_device_memory(&mut self, bytes: usize) {
        match &mut self.backend {
            Backend::Cpu(_) => _ = bytes,
            #[cfg(feature = "cuda")]
            Backend::Cuda(fleet) => fleet.memory_limit = bytes,
        }
    }

    /// What this engine runs on.
    pub fn device(&self) -> Device {
        match &self.backend {
            Backend::Cpu(cpu) => cpu.device(),
            #[cfg(feature = "cuda")]
            Backend::Cuda(fleet) => fleet.device(),
        }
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
pub trait Bits: Lane {
    fn run(engine: &mut Engine, job: &Job<Self>) -> Result<Selection<Self>, Error>;
}

macro_rules! bits {
    ($($word:ty),*) => {$(
        impl Bits for $word {
            #[inline(never)]
            fn run(engine: &mut Engine, job: &Job<Self>) -> Result<Selection<Self>, Error> {
                let stats = engine.stats.as_mut();
                match &mut engine.backend {
                    Backend::Cpu(cpu) => Ok(cpu.run(job, stats)),
                    #[cfg(feature = "cuda")]
                    Backend::Cuda(fleet) => fleet.run(job, stats),
                }
            }
        }
    )*};
}
bits!(u8, u16, u32, u64);
