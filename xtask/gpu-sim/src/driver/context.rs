//! A context: its memory, and the running of its queued work.

use std::sync::Arc;

use rand::SeedableRng;
use rand::rngs::SmallRng;
use rustc_hash::FxHashMap;

use super::capture::Capture;
use super::function::LoadedModule;
use super::graph::{Executable, Graph};
use super::queue::{Clock, Queue, Work};
use super::stream::{Event, Streams};
use super::{CONTEXT_SHIFT, Driver, Handle};
use crate::exec::Launch;
use crate::memory::DeviceMemory;
use crate::ptx::Row;
use crate::race::{Access, Footprint};
use crate::timing::{Timing, Trace};
use crate::{Result, Status};

/// A context on one device. Its methods are named for the driver functions that they serve.
pub struct Context {
    pub(super) driver: Arc<Driver>,
    pub(crate) device: usize,
    pub(crate) number: u64,
    pub(super) memory: DeviceMemory,
    pub(super) queue: Queue,
    pub(super) streams: Streams,
    pub(super) events: FxHashMap<Handle, Event>,
    pub(super) modules: FxHashMap<Handle, LoadedModule>,
    /// By the stream in which each began.
    pub(super) captures: FxHashMap<Handle, Capture>,
    pub(super) graphs: FxHashMap<Handle, Graph>,
    pub(super) executables: FxHashMap<Handle, Executable>,
    /// Seeds each launch.
    pub(super) random: SmallRng,
    handles: u64,
    registers: Vec<Row>,
    timing: Option<Timing>,
    /// After a fault, every call fails with its status.
    ruin: Option<Status>,
}

impl Context {
    pub(super) fn new(driver: Arc<Driver>, device: usize, number: u64) -> Self {
        Self {
            random: SmallRng::seed_from_u64(driver.config.seed ^ number << CONTEXT_SHIFT),
            timing: Timing::new(&driver.config),
            driver,
            device,
            number,
            memory: DeviceMemory::new(number << CONTEXT_SHIFT),
            queue: Queue::default(),
            streams: Streams::default(),
            events: FxHashMap::default(),
            modules: FxHashMap::default(),
            captures: FxHashMap::default(),
            graphs: FxHashMap::default(),
            executables: FxHashMap::default(),
            handles: 0,
            registers: Vec::new(),
            ruin: None,
        }
    }

    /// The first of `count` new handles.
    pub(super) fn new_handles(&mut self, count: u64) -> Handle {
        self.handles += count;
        self.number << CONTEXT_SHIFT | (self.handles - count)
    }

    pub(super) fn check_health(&self) -> Result {
        self.ruin.map_or(Ok(()), |status| Err(status.into()))
    }

    /// `cuMemGetInfo`: the device's free and total bytes.
    pub fn memory_info(&self) -> (u64, u64) {
        let total = self.driver.config.memory[self.device];
        (total - self.driver.books().bytes_in_use(self.device), total)
    }

    /// `cuMemAlloc`.
    pub fn allocate(&mut self, len: usize) -> Result<u64> {
        self.check_health()?;
        self.driver.admit_allocation(len)?;
        let mut books = self.driver.books();
        let free = self.driver.config.memory[self.device] - books.bytes_in_use(self.device);
        if len as u64 > free.min(self.driver.config.largest_allocation) {
            return Err(Status::OutOfMemory.into());
        }
        books.occupy(self.device, len as u64);
        books.held.device_bytes += len as u64;
        Ok(self.memory.allocate(len))
    }

    pub(crate) fn is_allocated(&mut self, address: u64) -> bool {
        self.memory.find(address, 1).is_ok()
    }

    /// `cuMemFree`, which waits for the whole context. It frees even in a ruined one.
    pub fn free(&mut self, address: u64) -> Result {
        self.driver.permit_unsafe_call("freeing memory")?;
        let waited = self.wait_for(None);
        let len = self.memory.free(address)?;
        let mut books = self.driver.books();
        books.vacate(self.device, len);
        books.held.device_bytes -= len;
        waited
    }

    /// `cuMemFreeHost`, which waits as [`free`](Self::free) does.
    pub(crate) fn free_pinned(&mut self, start: *const u8) -> Result {
        self.driver.permit_unsafe_call("freeing memory")?;
        let waited = self.wait_for(None);
        self.driver.free_pinned(start).and(waited)
    }

    /// `cuCtxSynchronize`.
    pub fn synchronize(&mut self) -> Result {
        self.refuse_during_capture("a wait for the whole context")?;
        self.wait_for(None)
    }

    /// Runs the tasks that `clock` covers, or else all.
    pub(super) fn wait_for(&mut self, clock: Option<&Clock>) -> Result {
        self.check_health()?;
        self.driver.books().count_wait(self.device);
        while let Some(mut task) = self.queue.take(clock) {
            let outcome =
                self.perform(&mut task.work).and_then(|touched| self.queue.retire(&task, touched));
            if let Err(error) = outcome {
                self.ruin = Some(error.status);
                self.queue = Queue::default();
                return Err(error.at(&task.work.name()));
            }
        }
        Ok(())
    }

    fn perform(&mut self, work: &mut Work) -> Result<Footprint> {
        let mut footprint = Footprint::default();
        let mut write = |memory: &mut DeviceMemory, to, bytes: &[u8]| {
            footprint.add(Access::Store, to, bytes.len());
            memory.write(to, bytes.len()).map(|target| target.copy_from_slice(bytes))
        };
        match *work {
            Work::Launch { is_doomed: true, .. } => return Err(Status::LaunchFailed.into()),
            Work::Launch { ref launch, .. } => {
                self.run(launch)?;
                return Ok(self.memory.take_footprint());
            }
            Work::UploadStaged { to, ref bytes } => {
                write(&mut self.memory, to, bytes)?;
                self.timing.iter_mut().for_each(|timing| timing.upload(to, bytes.len()));
            }
            Work::Upload { to, ref from } => {
                from.check_seal()?;
                write(&mut self.memory, to, from.bytes())?;
                self.timing.iter_mut().for_each(|timing| timing.upload(to, from.bytes().len()));
            }
            Work::Download { ref mut to, from } => {
                let bytes = self.memory.read(from, to.bytes().len())?;
                footprint.add(Access::Load, from, bytes.len());
                to.check_seal()?;
                to.bytes_mut().copy_from_slice(bytes);
                // Later copies of these bytes must not take this write for the host's.
                let later = self.queue.tasks.iter_mut().filter_map(|task| task.work.transfer());
                later.filter(|(later, _)| later.overlaps(to)).for_each(|(later, _)| later.seal());
            }
            Work::Copy { to, from, len } => {
                let bytes = self.memory.read(from, len)?.to_vec();
                write(&mut self.memory, to, &bytes)?;
                footprint.add(Access::Load, from, len);
            }
            Work::Fill { to, ref pattern, len } => {
                write(&mut self.memory, to, &pattern.repeat(len))?
            }
        }
        Ok(footprint)
    }

    fn run(&mut self, launch: &Launch) -> Result {
        let mut trace = self.timing.is_some().then(Trace::default);
        let traffic = launch.run(&mut self.memory, &mut self.registers, trace.as_mut())?;
        let timed = self.timing.as_mut().zip(trace);
        let cycles = timed.map(|(timing, trace)| timing.replay(launch, &trace)).transpose()?;
        self.driver.books().count_run(self.device, launch, &traffic, cycles);
        Ok(())
    }
}

/// The device gets its memory back, but what the program never freed stays in the books as leaked.
impl Drop for Context {
    fn drop(&mut self) {
        self.driver.books().vacate(self.device, self.memory.bytes_in_use());
    }
}
