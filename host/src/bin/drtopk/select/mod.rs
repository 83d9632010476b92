//! Feeding inputs to an engine, without holding a file in memory.

mod columns;
mod degrees;
mod flat;
mod leaders;
mod neighbours;
mod passes;
mod slices;

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use drtopk::internal::{Merge, compile_time, key_map, names_method, scratch_bytes};
use drtopk::{Device, Engine, Entry, Nan, Query, Selection, Stats};
use drtopk_datasets::{Array, Shape};

pub use self::leaders::Leader;
pub use self::slices::resolve_axis;
use crate::cluster::Cluster;
use crate::memory::Memory;
use crate::output::Number;
use crate::progress::Progress;

/// What one thread reads and selects from at a time. It fits in an L2 cache, with room for the pages
/// that it is copied from.
pub const SMALL_BATCH_BYTES: usize = 256 << 10;
/// What the one engine gets at a time, when it does all the selecting.
const LARGE_BATCH_BYTES: usize = 64 << 20;
/// Past this k, too much of each small batch wins for a while.
const SMALL_BATCH_MAX_K: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Top,
    Kth,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub goal: Goal,
    pub k: usize,
    /// What the user asked for, sorted.
    pub query: Query,
    /// The same without the How flags, for merges, which are no part of the workload.
    pub order: Query,
    pub smallest: bool,
    pub magnitude: bool,
    pub unsorted: bool,
    pub nan_is_best: bool,
}

impl Request {
    /// The best k, sorted, by the default method, with NaN last.
    pub fn best(k: u64, smallest: bool) -> Self {
        let k = usize::try_from(k).unwrap_or(usize::MAX);
        let query = if smallest { Query::smallest(k) } else { Query::largest(k) }.nan(Nan::Last);
        let (unsorted, nan_is_best) = (false, false);
        Self {
            goal: Goal::Top,
            k,
            query,
            order: query,
            smallest,
            magnitude: false,
            unsorted,
            nan_is_best,
        }
    }

    /// The query whose result is printed as it comes.
    fn final_query(&self) -> Query {
        if self.is_sorted() { self.query } else { self.query.unsorted() }
    }

    fn is_sorted(&self) -> bool {
        !self.unsorted || self.goal == Goal::Kth
    }

    fn check_k(&self, whole: &str, len: u64) -> Result<()> {
        if self.goal == Goal::Kth && self.k as u64 > len {
            bail!("k is {}, but {whole} has only {len} values; ask for no more than that", self.k);
        }
        Ok(())
    }
}

/// The winners of each slice, in C order. Without `--axis` there is one slice.
pub struct Answer<T> {
    pub winners: Selection<T>,
    pub axis: Option<usize>,
    /// The input's shape, with the axis as long as a slice's winners are many.
    pub shape: Shape,
    pub slice_len: u64,
}

pub struct Selector<'a> {
    request: Request,
    engine: Engine,
    memory: Memory,
    cluster: &'a dyn Cluster,
    progress: Progress,
    /// The work of engines other than `engine`.
    stats: Stats,
    merging: Duration,
    nan_won: bool,
}

/// What there is to say once the winners are known.
pub struct Outcome {
    pub device: Device,
    /// The counts are all ranks', and the times this one's.
    pub stats: Stats,
    pub merging: Duration,
    /// The time that a GPU's driver took to compile the kernels.
    pub compiling: Duration,
    /// Whether a NaN was among the largest.
    pub nan_won: bool,
}

impl<'a> Selector<'a> {
    pub fn new(
        request: Request,
        engine: Engine,
        memory: Memory,
        cluster: &'a dyn Cluster,
        progress: Progress,
    ) -> Self {
        let (stats, merging) = Default::default();
        Self { request, engine, memory, cluster, progress, stats, merging, nan_won: false }
    }

    pub fn select<T: Number>(
        &mut self,
        arrays: Vec<Array>,
        axis: Option<i64>,
    ) -> Result<Answer<T>> {
        let axis = axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?;
        match axis {
            Some(axis) if slices::axes(&arrays[0]) > 1 => self.select_slices(arrays, axis),
            _ => {
                let (winners, slice_len) = self.select_flat(arrays)?;
                Ok(Answer { shape: Shape(vec![winners.len() as u64]), winners, axis, slice_len })
            }
        }
    }

    /// Whether each thread may select from small batches, which stay in its cache. A GPU, a named
    /// method and a large k each want large batches, in the one engine.
    fn suits_small_batches(&self) -> bool {
        self.is_on_cpu()
            && !names_method(self.request.query)
            && self.request.k <= SMALL_BATCH_MAX_K
            && self.each_thread_can_hold(self.request.k as u64)
    }

    fn each_thread_can_hold(&self, winners: u64) -> bool {
        winners.saturating_mul(rayon::current_num_threads() as u64) <= self.memory.max_winners()
    }

    /// Refuses to hold the best k of `len` values, if they do not fit.
    fn check_room(&self, len: u64) -> Result<()> {
        self.check_room_for(len.min(self.request.k as u64))
    }

    fn check_room_for(&self, winners: u64) -> Result<()> {
        let otherwise = match self.request.goal {
            Goal::Top => "ask for a smaller k",
            Goal::Kth if !self.may_read_in_passes() => {
                "leave out --device and the How flags, so that kth can read in passes on the CPU"
            }
            Goal::Kth => "save the input to a file, which kth can read several times",
        };
        self.memory.check(winners, otherwise)
    }

    /// The same, once `len` values of an unknown number have arrived. A refusal is for all of k.
    fn check_room_so_far(&self, len: u64) -> Result<()> {
        self.check_room(len).or_else(|_| self.check_room(u64::MAX))
    }

    fn may_read_in_passes(&self) -> bool {
        !names_method(self.request.query) && self.is_on_cpu()
    }

    /// Whether the engine's scratch for `len` values of `T` fits. A GPU looks after its own.
    fn has_scratch_for<T>(&self, len: u64) -> bool {
        !self.is_on_cpu()
            || scratch_bytes::<T>(len, self.request.query) <= self.memory.max_held_bytes()
    }

    /// The values in a batch for the one engine, which would rather have `wanted_bytes`.
    fn batch_len<T>(&self, wanted_bytes: usize) -> usize {
        let mut len = self.memory.batch_bytes(wanted_bytes) / size_of::<T>();
        while len > 1 && !self.has_scratch_for::<T>(len as u64) {
            len /= 2;
        }
        len
    }

    /// The best of every rank's winners in each of `slices`, on the first rank. This rank's indices
    /// count from `first_index`.
    fn merge_ranks<T: Number>(
        &mut self,
        own: Selection<T>,
        slices: usize,
        first_index: u64,
    ) -> Selection<T> {
        let empty = Merge::new(key_map::<T>(self.request.order), self.request.k);
        let sorted = self.request.is_sorted();
        self.exchange(own, first_index, |ranks, own| ranks.merge(own, slices, &empty, sorted))
    }

    /// Runs `send` on the bits of `own` if there are other ranks, and counts its time as merging.
    fn exchange<T: Number>(
        &mut self,
        own: Selection<T>,
        first_index: u64,
        send: impl FnOnce(&dyn Cluster, Vec<Entry<T::Bits>>) -> Vec<Entry<T::Bits>>,
    ) -> Selection<T> {
        if self.cluster.is_alone() {
            return own;
        }
        let start = Instant::now();
        let entries = own.iter().map(|it| bits_at(it.value, first_index + it.index)).collect();
        drop(own);
        let all = from_bits(send(self.cluster, entries));
        self.merging += start.elapsed();
        all
    }

    fn is_on_cpu(&self) -> bool {
        matches!(self.engine.device(), Device::Cpu { .. })
    }

    /// An engine for each thread's small batches.
    fn thread_engines(&self) -> Result<Vec<Engine>> {
        let engine = |_| {
            let mut engine = Engine::cpu_with_threads(1)?;
            if self.engine.stats().is_some() {
                engine.record_stats();
            }
            Ok(engine)
        };
        (0..rayon::current_num_threads()).map(engine).collect()
    }

    /// Counts the work of [`thread_engines`](Self::thread_engines).
    fn retire(&mut self, engines: Vec<Engine>) {
        engines.iter().filter_map(Engine::stats).for_each(|stats| self.stats += stats);
    }

    pub fn finish(self) -> Outcome {
        let Self { engine, cluster, mut stats, merging, nan_won, .. } = self;
        engine.stats().into_iter().for_each(|own| stats += own);
        let mut counts = [stats.len, stats.delegates, stats.concatenated];
        cluster.sum(&mut counts);
        [stats.len, stats.delegates, stats.concatenated] = counts;
        let nan_won = !cluster.all(!nan_won);
        Outcome {
            device: engine.device(),
            stats,
            merging,
            compiling: compile_time(&engine),
            nan_won,
        }
    }

    /// The final answer for rows that are here in full.
    fn answer_rows<T: Number>(&mut self, values: &[T], row_len: usize) -> Result<Selection<T>> {
        let query = self.request.final_query();
        if self.request.goal == Goal::Top {
            let rows = self.engine.select_rows(values, row_len, query)?;
            self.look_for_nan(&rows.values);
            return Ok(Selection { values: rows.values, indices: rows.indices });
        }
        // A NaN shifts the k-th value without showing in it.
        self.look_for_nan(values);
        Ok(self.engine.kth_rows(values, row_len, query)?)
    }

    /// The final answer, given the best k of each slice, which for `kth` are sorted.
    fn answer_from_best<T: Number>(&mut self, best: Selection<T>) -> Selection<T> {
        self.look_for_nan(&best.values);
        if self.request.goal == Goal::Top {
            return best;
        }
        let last_of_each = best.iter().skip(self.request.k - 1).step_by(self.request.k);
        let (values, indices) = last_of_each.map(|entry| (entry.value, entry.index)).unzip();
        Selection { values, indices }
    }

    fn look_for_nan<T: Number>(&mut self, values: &[T]) {
        if T::DTYPE.is_float() && self.request.nan_is_best && !self.nan_won {
            self.nan_won =
                drtopk::top_k(values, 1).values.iter().any(|best| best.to_f64().is_nan());
        }
    }
}

fn bits_at<T: Number>(value: T, index: u64) -> Entry<T::Bits> {
    Entry { value: bytemuck::cast(value), index }
}

fn from_bits<T: Number>(entries: Vec<Entry<T::Bits>>) -> Selection<T> {
    let (values, indices) =
        entries.iter().map(|it| (bytemuck::cast::<_, T>(it.value), it.index)).unzip();
    Selection { values, indices }
}
