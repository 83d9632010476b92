//! Scratch memory and launches for one call.
//!
//! No buffer's size depends on the data, so a call is written once and run twice. A dry run adds up its
//! scratch and launches nothing. The live run then launches without allocating.

use drtopk_kernels::format::FormatInfo;
use drtopk_kernels::params::{Counters, Kernel, List};
use drtopk_kernels::simt::GlobalPtr;

use super::driver::{Event, Stream};
use super::kernels::Kernels;
use crate::{Error, Stage};

/// As `cuMemAlloc` aligns. It also keeps counters of different lists out of one cache line.
pub const ALIGNMENT: u64 = 256;

/// Where a call takes its scratch, and queues its launches.
pub struct Queue<'a> {
    pub multiprocessors: u64,
    zeroed: Region,
    unset: Region,
    mode: Mode<'a>,
}

enum Mode<'a> {
    /// Launches nothing, but compiles each kernel that the call uses, if there are `Kernels`.
    DryRun(Option<&'a Kernels>),
    Live(Live<'a>),
}

/// What scratch holds when the call starts.
#[derive(Clone, Copy)]
pub enum Start {
    Zeroed,
    Unset,
}

/// What a live run launches with.
pub struct Live<'a> {
    pub kernels: &'a Kernels,
    pub stream: Stream,
    /// The end of the input may still be on its way.
    pub upload: Option<Upload<'a>>,
    pub log: Option<&'a mut Log>,
}

/// Where the figures for [`Stats`](crate::Stats) will be, once the work is done.
#[derive(Default)]
pub struct Log {
    /// Each stage's end.
    pub laps: Vec<(Stage, Event)>,
    /// The counters that hold the concatenated vectors' lengths, each with its number of rows.
    pub concatenated: Vec<(Counters, u64)>,
    /// What `auto` chose for the last batch, which has the longest rows.
    pub method: Option<&'static str>,
}

/// An upload whose last chunk may still be under way.
pub struct Upload<'a> {
    /// The address at which the bytes that have arrived end.
    pub arrived: u64,
    pub done: &'a Event,
}

/// How much scratch a call needs.
#[derive(Clone, Copy)]
pub struct Needs {
    /// The bytes at the start of the scratch that must be zeroed before the call.
    pub zeroed: u64,
    pub total: u64,
}

/// A bump allocator over device addresses.
#[derive(Clone, Copy)]
struct Region {
    next: u64,
    peak: u64,
}

impl Region {
    fn at(start: u64) -> Self {
        Self { next: start, peak: start }
    }

    fn take(&mut self, bytes: u64) -> GlobalPtr<()> {
        let start = self.next;
        // An absurd size saturates, and is then refused by the driver.
        let bytes = bytes.min(1 << 56);
        self.next += bytes.next_multiple_of(ALIGNMENT);
        self.peak = self.peak.max(self.next);
        GlobalPtr::new(start)
    }
}

impl<'a> Queue<'a> {
    /// The scratch that `call` needs. Given `kernels`, it also compiles those that `call` launches.
    pub fn dry_run(
        multiprocessors: u64,
        kernels: Option<&Kernels>,
        call: impl FnOnce(&mut Queue) -> Result<(), Error>,
    ) -> Result<Needs, Error> {
        // Not zero, since a null pointer has a meaning.
        let (region, mode) = (Region::at(ALIGNMENT), Mode::DryRun(kernels));
        let mut queue = Queue { multiprocessors, zeroed: region, unset: region, mode };
        call(&mut queue)?;
        let zeroed = queue.zeroed.peak - ALIGNMENT;
        Ok(Needs { zeroed, total: zeroed + queue.unset.peak - ALIGNMENT })
    }

    /// A queue for the call whose dry run gave `needs`.
    ///
    /// # Safety
    ///
    /// `needs.total` bytes at `scratch`, which is aligned, and all other memory that the call names,
    /// must be this stream's to use until the work is done.
    pub unsafe fn live(
        multiprocessors: u64,
        scratch: u64,
        needs: Needs,
        live: Live<'a>,
    ) -> Result<Self, Error> {
        if needs.zeroed > 0 {
            // SAFETY: the caller vouches for the scratch.
            unsafe { live.stream.zero(scratch, needs.zeroed as usize) }?;
        }
        let (zeroed, unset) = (Region::at(scratch), Region::at(scratch + needs.zeroed));
        Ok(Self { multiprocessors, zeroed, unset, mode: Mode::Live(live) })
    }

    pub fn scratch(&mut self, start: Start, bytes: u64) -> GlobalPtr<()> {
        match start {
            Start::Zeroed => self.zeroed.take(bytes),
            Start::Unset => self.unset.take(bytes),
        }
    }

    /// Runs `work`, and then frees its lists for later work in the stream to reuse.
    pub fn scoped(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let start = self.unset.next;
        work(self)?;
        self.unset.next = start;
        Ok(())
    }

    /// The address before which the input has arrived, if some of it has not.
    pub fn arrived(&self) -> Option<u64> {
        let Mode::Live(live) = &self.mode else { return None };
        Some(live.upload.as_ref()?.arrived)
    }

    /// Holds back later launches until all of the input has arrived.
    pub fn await_upload(&mut self) -> Result<(), Error> {
        let Mode::Live(live) = &mut self.mode else { return Ok(()) };
        live.upload.take().map_or(Ok(()), |upload| live.stream.wait_for(upload.done))
    }

    pub fn launch<P>(
        &mut self,
        Kernel(kernel, ..): &Kernel<P>,
        format: FormatInfo,
        blocks: [u64; 2],
        params: P,
    ) -> Result<(), Error> {
        match &self.mode {
            _ if blocks[0] == 0 => Ok(()),
            _ if blocks[0] > i32::MAX as u64 => Err(Error::Unsupported(
                "the rows, subranges or winners are too many for a CUDA grid, which has under 2^31 blocks",
            )),
            Mode::DryRun(None) => Ok(()),
            Mode::DryRun(Some(kernels)) => kernels.function(kernel.name, format.suffix).map(drop),
            Mode::Live(Live { kernels, stream, .. }) => {
                let function = kernels.function_for(*stream, kernel.name, format.suffix)?;
                // SAFETY: the kernel takes a `P`, which points only into the memory that `live`'s
                // caller vouched for.
                unsafe {
                    stream.launch(
                        function,
                        blocks,
                        kernel.threads,
                        kernel.shared_bytes(format),
                        &params,
                    )
                }
            }
        }
    }

    /// Charges the GPU's time since the last lap to `stage`.
    pub fn lap(&mut self, stage: Stage) -> Result<(), Error> {
        if let Mode::Live(Live { stream, log: Some(log), .. }) = &mut self.mode {
            let event = Event::new(true)?;
            stream.record(&event)?;
            log.laps.push((stage, event));
        }
        Ok(())
    }

    pub fn note_method(&mut self, name: &'static str) {
        if let Mode::Live(Live { log: Some(log), .. }) = &mut self.mode {
            log.method = Some(name);
        }
    }

    /// Notes that `list` is the concatenated vector of so many `rows`.
    pub fn end_concatenation(&mut self, list: List, rows: u64) -> Result<(), Error> {
        if let Mode::Live(Live { log: Some(log), .. }) = &mut self.mode {
            log.concatenated.push((list.lens, rows));
        }
        self.lap(Stage::Concatenate)
    }
}
