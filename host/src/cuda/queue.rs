//! Scratch memory and launches for one call.
//!
//! No buffer's size depends on the data, so a call is written once and run twice: a rehearsal adds
//! up its scratch and launches nothing, and the performance then launches without allocating.

use drtopk_kernels::key::Word;
use drtopk_kernels::params::{Kernel, Rows};
use drtopk_kernels::simt::GlobalPtr;

use super::driver::{Event, Stream};
use super::kernels::Kernels;
use crate::plan::gpu::Geometry;
use crate::{Error, Stage};

/// As `cuMemAlloc` aligns. It also keeps counters of different lists out of one cache line.
const ALIGNMENT: u64 = 256;

pub struct Queue<'a> {
    pub geometry: Geometry,
    zeroed: Region,
    plain: Region,
    /// `None` in the rehearsal.
    live: Option<Live<'a>>,
    /// The counters that hold the lengths of concatenated vectors: where, and how many.
    pub concatenated: Vec<(GlobalPtr<u64>, usize)>,
}

pub struct Live<'a> {
    pub kernels: &'a Kernels,
    pub stream: Stream,
    /// The end of the input may still be on its way.
    pub upload: Option<Upload<'a>>,
    /// Each stage's end, if times are wanted.
    pub laps: Option<&'a mut Vec<(Stage, Event)>>,
}

pub struct Upload<'a> {
    /// The address at which the bytes that have arrived end.
    pub arrived: u64,
    pub done: &'a Event,
}

/// How much scratch a call needs.
#[derive(Clone, Copy)]
pub struct Needs {
    /// It starts with this many bytes, which must be zero.
    pub zeroed: u64,
    pub total: u64,
}

#[derive(Clone, Copy)]
struct Region {
    next: u64,
    peak: u64,
}

impl Region {
    fn at(start: u64) -> Self {
        Self { next: start, peak: start }
    }

    fn take<T>(&mut self, len: u64) -> GlobalPtr<T> {
        let start = self.next;
        // An absurd size saturates, and is then refused by the driver.
        let bytes = len.saturating_mul(size_of::<T>() as u64).min(1 << 56);
        self.next += bytes.next_multiple_of(ALIGNMENT);
        self.peak = self.peak.max(self.next);
        GlobalPtr::new(start)
    }
}

impl<'a> Queue<'a> {
    /// The scratch that `call` needs.
    pub fn rehearse(
        geometry: Geometry,
        call: impl FnOnce(&mut Queue) -> Result<(), Error>,
    ) -> Result<Needs, Error> {
        // Not zero, since a null pointer has a meaning.
        let region = Region::at(ALIGNMENT);
        let mut queue =
            Queue { geometry, zeroed: region, plain: region, live: None, concatenated: Vec::new() };
        call(&mut queue)?;
        let zeroed = queue.zeroed.peak - ALIGNMENT;
        Ok(Needs { zeroed, total: zeroed + queue.plain.peak - ALIGNMENT })
    }

    /// A queue for the call whose rehearsal gave `needs`.
    ///
    /// # Safety
    ///
    /// `needs.total` bytes at `scratch`, and all other memory that the call names, must be this
    /// stream's to use until the work is done.
    pub unsafe fn perform(
        geometry: Geometry,
        scratch: u64,
        needs: Needs,
        live: Live<'a>,
    ) -> Result<Self, Error> {
        if needs.zeroed > 0 {
            // SAFETY: the caller vouches for the scratch.
            unsafe { live.stream.zero(scratch, needs.zeroed as usize) }?;
        }
        let (zeroed, plain) = (Region::at(scratch), Region::at(scratch + needs.zeroed));
        Ok(Self { geometry, zeroed, plain, live: Some(live), concatenated: Vec::new() })
    }

    pub fn zeroed_words(&mut self, len: u64) -> GlobalPtr<u64> {
        self.zeroed.take(len)
    }

    /// Room for a list of up to `max_len` ranks for each of `rows`. Its lengths are kept on the
    /// device only if theirs are.
    pub fn list<W: Word>(&mut self, rows: Rows<W>, max_len: u64) -> Rows<W> {
        let lens = if rows.lens.is_null() { GlobalPtr::NULL } else { self.plain.take(rows.count) };
        Rows { lens, ..self.full_list(rows.count, max_len) }
    }

    /// Room for lists that kernels append to.
    pub fn empty_list<W: Word>(&mut self, count: u64, max_len: u64) -> Rows<W> {
        Rows { lens: self.zeroed.take(count), ..self.full_list(count, max_len) }
    }

    /// Room for lists that will have exactly `len` ranks.
    pub fn full_list<W: Word>(&mut self, count: u64, len: u64) -> Rows<W> {
        let total = count.saturating_mul(len);
        let (words, indices) = (self.plain.take(total), self.plain.take(total));
        Rows { words, indices, count, stride: len, max_len: len, ..Rows::NONE }
    }

    /// Runs `work`, and then frees its lists for later work in the stream to reuse.
    pub fn scoped(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let start = self.plain.next;
        work(self)?;
        self.plain.next = start;
        Ok(())
    }

    /// The address before which the input has arrived, if some of it has not.
    pub fn arrived(&self) -> Option<u64> {
        Some(self.live.as_ref()?.upload.as_ref()?.arrived)
    }

    pub fn launch<W: Word, P>(
        &mut self,
        kernel: &Kernel<W, P>,
        blocks: u64,
        params: P,
    ) -> Result<(), Error> {
        if let Some(live) = &mut self.live
            && let Some(upload) = live.upload.take()
        {
            live.stream.follow(upload.done)?;
        }
        self.launch_on_arrived(kernel, blocks, params)
    }

    /// Launches a kernel that reads no input past [`arrived`](Self::arrived), so that it runs
    /// beside the rest of the upload.
    pub fn launch_on_arrived<W: Word, P>(
        &mut self,
        kernel: &Kernel<W, P>,
        blocks: u64,
        params: P,
    ) -> Result<(), Error> {
        match &self.live {
            // SAFETY: parameters point only into the memory that `perform`'s caller vouched for.
            Some(live) if blocks > 0 => unsafe {
                let suffix = ["u8", "u16", "u32", "u64"][size_of::<W>().ilog2() as usize];
                let function = live.kernels.function_for(live.stream, kernel.name, suffix)?;
                live.stream.launch(function, blocks, kernel.threads, kernel.shared_bytes, &params)
            },
            _ => Ok(()),
        }
    }

    /// Charges the GPU's time since the last lap to `stage`.
    pub fn lap(&mut self, stage: Stage) -> Result<(), Error> {
        if let Some(Live { stream, laps: Some(laps), .. }) = &mut self.live {
            let event = Event::new(true)?;
            stream.record(&event)?;
            laps.push((stage, event));
        }
        Ok(())
    }
}
