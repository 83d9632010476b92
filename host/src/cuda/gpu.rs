//! One GPU: what is kept between calls, and the course of a call.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Duration;

use bytemuck::Pod;
use drtopk_kernels::key::{KeyMap, Word};
use drtopk_kernels::params::{Counters, NO_WINNER};
use drtopk_kernels::simt::GlobalPtr;

use super::batch::{Addresses, Batches};
use super::driver::{self, Card, Context, Current, DeviceMemory, Event, OwnedStream, Stream};
use super::kernels::Kernels;
use super::launches::{self, DeviceRows};
use super::queue::{Live, Log, Needs, Queue, Upload};
use super::staging::Staging;
use crate::job::Job;
use crate::{Device, Error, Query, Selection, Stats};

pub struct Gpu {
    description: Device,
    /// Dropped by hand, while the context is current.
    resources: ManuallyDrop<Resources>,
    context: Arc<Context>,
}

/// What lives in the context.
struct Resources {
    multiprocessors: u64,
    kernels: Arc<Kernels>,
    compute: OwnedStream,
    copy: OwnedStream,
    staging: Staging,
    /// The one allocation on the device, for a call's input, result and scratch.
    memory: Option<DeviceMemory>,
    /// `memory` grows past this only as far as a call needs.
    budget: usize,
    /// The end of the last call, in whichever stream that used. The next call waits for it.
    last_use: Event,
    /// The first is done when an upload has only its last chunk left, and the second when it has ended.
    uploaded: [Event; 2],
}

/// Where a job's data and scratch go in the device's memory.
struct MemoryPlan<W> {
    addresses: Addresses<W>,
    scratch: u64,
    needs: Needs,
}

impl Gpu {
    pub fn open(ordinal: usize) -> Result<Self, Error> {
        let card = Card::open(ordinal)?;
        let multiprocessors = card.multiprocessors()?.into();
        let context = Arc::new(card.context()?);
        let kernels = Arc::new(Kernels::new(drtopk_kernels::PTX, context.clone()));
        Self::new(card.description, multiprocessors, kernels, context)
    }

    /// The same GPU and kernels, with streams and memory of its own.
    pub fn another_worker(&self) -> Result<Self, Error> {
        let Resources { multiprocessors, kernels, .. } = &*self.resources;
        Self::new(self.device(), *multiprocessors, kernels.clone(), self.context.clone())
    }

    fn new(
        description: Device,
        multiprocessors: u64,
        kernels: Arc<Kernels>,
        context: Arc<Context>,
    ) -> Result<Self, Error> {
        let current = Current::enter_relaxed(&context)?;
        let resources = Resources {
            multiprocessors,
            kernels,
            compute: OwnedStream::new()?,
            copy: OwnedStream::new()?,
            staging: Staging::new()?,
            memory: None,
            budget: usize::MAX,
            last_use: Event::new(false)?,
            uploaded: [Event::new(false)?, Event::new(false)?],
        };
        drop(current);
        Ok(Self { description, resources: ManuallyDrop::new(resources), context })
    }

    /// The time that the driver has spent compiling kernels, for all of this GPU's workers.
    pub fn compile_time(&self) -> Duration {
        self.resources.kernels.compile_time()
    }

    pub fn device(&self) -> Device {
        self.description.clone()
    }

    /// The device memory that [`run`](Self::run) takes for `job`.
    pub fn needs<W: Word>(&self, job: &Job<W>) -> Result<usize, Error> {
        let bytes = self.resources.needs(job, &Batches::new(job.layout, job.query, job.goal)?)?;
        Ok(usize::try_from(bytes).unwrap_or(usize::MAX))
    }

    pub fn held_bytes(&self) -> usize {
        self.resources.held_bytes()
    }

    pub fn free_bytes(&self) -> Result<usize, Error> {
        let _current = Current::enter_relaxed(&self.context)?;
        driver::free_bytes()
    }

    /// Frees the device memory if it is more than `bytes`, and from now on grows it past that only as
    /// far as a call needs.
    pub fn hold_at_most(&mut self, bytes: usize) -> Result<(), Error> {
        self.resources.budget = bytes;
        if self.held_bytes() > bytes {
            let _current = Current::enter_relaxed(&self.context)?;
            self.resources.release()?;
        }
        Ok(())
    }

    /// Selects from host memory, into host memory.
    pub fn run<W: Word + Pod>(
        &mut self,
        job: &Job<W>,
        stats: Option<&mut Stats>,
    ) -> Result<Selection<W>, Error> {
        let _current = Current::enter_relaxed(&self.context)?;
        let outcome = self.resources.run(job, stats);
        if outcome.is_err() {
            self.resources.wait_until_idle();
        }
        outcome
    }

    /// Queues a selection in the caller's stream.
    ///
    /// # Safety
    ///
    /// The memory at `addresses` must suit `batches`, and be that stream's to use until it is done.
    pub(super) unsafe fn enqueue<W: Word>(
        &mut self,
        stream: Stream,
        batches: &Batches,
        map: KeyMap<W>,
        addresses: Addresses<W>,
    ) -> Result<(), Error> {
        let _current = Current::enter_relaxed(&self.context)?;
        if stream.is_capturing()? {
            // A graph would keep the address of scratch that a later call may free.
            return Err(Error::Unsupported(
                "enqueue_select uses the engine's scratch, so it cannot run during a graph capture; use enqueue",
            ));
        }
        let resources = &mut *self.resources;
        let needs = Queue::dry_run(resources.multiprocessors, None, |queue| {
            batches.enqueue(queue, map, W::ZERO, addresses)
        })?;
        let scratch = resources.reserve(needs.total)?;
        stream.wait_for(&resources.last_use)?;
        let live = Live { kernels: &resources.kernels, stream, upload: None, log: None };
        // SAFETY: the stream follows the scratch's last use, and the caller vouches for the rest.
        let queued = unsafe { Queue::live(resources.multiprocessors, scratch, needs, live) }
            .and_then(|mut queue| batches.enqueue(&mut queue, map, W::ZERO, addresses));
        // Even after a failure, some launches may be using the scratch.
        queued.and(stream.record(&resources.last_use))
    }
}

/// The steps of a call whose scratch is the caller's. They touch nothing that calls share.
impl Gpu {
    pub(super) fn needs_of(&self, rows: DeviceRows, query: &Query) -> Result<Needs, Error> {
        Queue::dry_run(self.resources.multiprocessors, None, |queue| {
            launches::select(queue, rows, query)
        })
    }

    pub(super) fn compile_for(&self, rows: DeviceRows, query: &Query) -> Result<(), Error> {
        let Resources { multiprocessors, kernels, .. } = &*self.resources;
        Queue::dry_run(*multiprocessors, Some(kernels), |queue| {
            launches::select(queue, rows, query)
        })
        .map(drop)
    }

    /// # Safety
    ///
    /// The memory of `rows`, and aligned `scratch` that meets its `needs`, must be the stream's to use
    /// until it is done.
    pub(super) unsafe fn enqueue_with(
        &self,
        stream: Stream,
        rows: DeviceRows,
        query: &Query,
        scratch: u64,
        needs: Needs,
    ) -> Result<(), Error> {
        let _current = Current::enter(&self.context)?;
        let live = Live { kernels: &self.resources.kernels, stream, upload: None, log: None };
        // SAFETY: the caller vouches for all the memory.
        let mut queue =
            unsafe { Queue::live(self.resources.multiprocessors, scratch, needs, live) }?;
        launches::select(&mut queue, rows, query)
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        let _current = Current::enter_relaxed(&self.context);
        self.resources.wait_until_idle();
        // SAFETY: nothing uses them after this.
        unsafe { ManuallyDrop::drop(&mut self.resources) };
    }
}

impl Resources {
    fn run<W: Word + Pod>(
        &mut self,
        job: &Job<W>,
        stats: Option<&mut Stats>,
    ) -> Result<Selection<W>, Error> {
        let batches = Batches::new(job.layout, job.query, job.goal)?;
        let winners = job.total_winners();
        let mut out = Selection { values: vec![W::ZERO; winners], indices: vec![0; winners] };
        if winners == 0 {
            stats.into_iter().for_each(|stats| batches.add_stats(stats, None));
            return Ok(out);
        }

        let start = self.reserve(self.needs(job, &batches)?)?;
        // Compiling now, and not at each first launch, keeps it out of the stages' times.
        let MemoryPlan { addresses, scratch, needs } =
            self.lay_out(job, &batches, start, Some(&self.kernels))?;
        let (compute, arrived) =
            (Stream::of(&self.compute), self.upload(job.bits, &batches.tables(), addresses)?);
        let (start, mut log) =
            (stats.is_some().then(|| Event::new(true)).transpose()?, Log::default());
        start.iter().try_for_each(|start| compute.record(start))?;
        let live = Live {
            kernels: &self.kernels,
            stream: compute,
            upload: Some(Upload { arrived, done: &self.uploaded[1] }),
            log: stats.is_some().then_some(&mut log),
        };
        // SAFETY: all the memory is ours, and the upload that this stream follows came
        // after its last use. The downloads below, or else `wait_until_idle`, wait for the work.
        let mut queue = unsafe { Queue::live(self.multiprocessors, scratch, needs, live) }?;
        batches.enqueue(&mut queue, job.map, job.floor, addresses)?;

        self.download(&mut out.values, addresses.values)?;
        self.download(&mut out.indices, addresses.indices)?;
        // A floor can leave a row short.
        let found = out.indices.partition_point(|&index| index != NO_WINNER);
        out.values.truncate(found);
        out.indices.truncate(found);
        if let (Some(stats), Some(mut earlier)) = (stats, start) {
            batches.add_stats(stats, log.method);
            for (lens, rows) in log.concatenated {
                stats.concatenated += self.sum(lens, rows)?;
            }
            for (stage, end) in log.laps {
                end.wait()?;
                stats.times[stage as usize] += end.since(&earlier)?;
                earlier = end;
            }
        }
        Ok(out)
    }

    /// Where a job's input, result and scratch go, in memory that starts at `start`. Given
    /// `kernels`, it also compiles those that the job launches.
    fn lay_out<W: Word>(
        &self,
        job: &Job<W>,
        batches: &Batches,
        start: u64,
        kernels: Option<&Kernels>,
    ) -> Result<MemoryPlan<W>, Error> {
        let winners = job.total_winners();
        let mut next = start;
        let mut take = |bytes: usize| {
            let end = next + bytes.next_multiple_of(256) as u64;
            std::mem::replace(&mut next, end)
        };
        let addresses = Addresses {
            input: GlobalPtr::new(take(size_of_val(job.bits))),
            tables: GlobalPtr::new(take(batches.table_bytes())),
            values: GlobalPtr::new(take(size_of::<W>() * winners)),
            indices: GlobalPtr::new(take(size_of::<u64>() * winners)),
        };
        let needs = Queue::dry_run(self.multiprocessors, kernels, |queue| {
            batches.enqueue(queue, job.map, job.floor, addresses)
        })?;
        Ok(MemoryPlan { addresses, scratch: next, needs })
    }

    /// The memory that a job takes.
    fn needs<W: Word>(&self, job: &Job<W>, batches: &Batches) -> Result<u64, Error> {
        let MemoryPlan { scratch, needs, .. } = self.lay_out(job, batches, 0, None)?;
        Ok(scratch + needs.total)
    }

    /// The address of at least `bytes` of device memory. Only growing it waits, or allocates.
    fn reserve(&mut self, bytes: u64) -> Result<u64, Error> {
        let bytes = usize::try_from(bytes).unwrap_or(usize::MAX);
        let memory = match self.memory.take_if(|memory| memory.len() >= bytes) {
            Some(memory) => memory,
            None => self.grow(bytes)?,
        };
        Ok(self.memory.insert(memory).as_device_ptr().as_raw())
    }

    /// Replaces the memory with twice as much, or else with just `bytes`. Freeing may wait for the
    /// whole GPU, so rows that grow a little at each call must not allocate at each.
    fn grow(&mut self, bytes: usize) -> Result<DeviceMemory, Error> {
        let doubled = self.held_bytes().saturating_mul(2).min(self.budget);
        self.release()?; // Freed first, so that both never have to fit.
        match driver::device_memory(doubled.max(bytes)) {
            Err(Error::OutOfMemory { .. }) if doubled > bytes => driver::device_memory(bytes),
            outcome => outcome,
        }
    }

    fn held_bytes(&self) -> usize {
        self.memory.as_ref().map_or(0, |memory| memory.len())
    }

    /// Frees the device memory, once nothing queued uses it.
    fn release(&mut self) -> Result<(), Error> {
        self.last_use.wait()?;
        self.memory = None;
        Ok(())
    }

    /// Starts the upload, and makes the compute stream follow all of it but the last chunk. Returns
    /// the address where that starts.
    ///
    /// A kernel reads many times faster than the bus delivers, so the first pass over everything
    /// else fits beside that one chunk. Launching no earlier means that the host's waits for a free
    /// pinned buffer are all over before the first launch.
    fn upload<W: Pod>(
        &mut self,
        bits: &[W],
        tables: &[u8],
        addresses: Addresses<W>,
    ) -> Result<u64, Error> {
        let (copy, mut arrived) = (Stream::of(&self.copy), addresses.input.address());
        copy.wait_for(&self.last_use)?;
        // SAFETY: `lay_out` made space for both, and the stream follows that memory's last use.
        unsafe {
            self.staging.upload(copy, addresses.tables.address(), tables, |_| Ok(()))?;
            self.staging.upload(copy, arrived, bytemuck::cast_slice(bits), |bytes| {
                arrived += bytes as u64;
                copy.record(&self.uploaded[0])
            })?;
        }
        copy.record(&self.uploaded[1])?;
        Stream::of(&self.compute).wait_for(&self.uploaded[0])?;
        Ok(arrived)
    }

    fn download<T: Pod>(&mut self, to: &mut [T], from: GlobalPtr<T>) -> Result<(), Error> {
        self.staging.download(
            Stream::of(&self.compute),
            bytemuck::cast_slice_mut(to),
            from.address(),
        )
    }

    /// The sum of the counters of so many `rows`.
    fn sum(&mut self, counters: Counters, rows: u64) -> Result<u64, Error> {
        // Counters on cache lines of their own have uninitialised gaps, so they are fetched singly.
        // They are spaced like that only if a row has several blocks, and then there are few rows.
        let per_copy = if counters.step == 1 { rows.max(1) as usize } else { 1 };
        let mut counts = vec![0; rows as usize];
        for (row, counts) in (0..).step_by(per_copy).zip(counts.chunks_mut(per_copy)) {
            self.download(counts, counters.of(row))?;
        }
        Ok(counts.iter().sum())
    }

    /// Waits for whatever is still queued, and ignores its errors.
    fn wait_until_idle(&mut self) {
        let _ = (self.copy.wait(), self.compute.wait(), self.last_use.wait());
    }
}
