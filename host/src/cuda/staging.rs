//! Copies between pageable memory and the GPU, through two pinned buffers: while the GPU's copy
//! engine works on one, the host fills or empties the other.

use super::driver::{self, Event, PinnedMemory, Stream};
use crate::Error;
use crate::plan::TUNING;
use crate::plan::cpu::is_parallel;
use crate::threads;

pub struct Staging {
    slots: [Slot; 2],
}

struct Slot {
    buffer: Option<PinnedMemory>,
    /// The last copy that used the buffer.
    in_use: Event,
}

// SAFETY: pinned memory is ordinary memory to the host, and a slot owns its buffer.
unsafe impl Send for Slot {}
// SAFETY: the buffer is reached only through `&mut self`.
unsafe impl Sync for Slot {}

impl Staging {
    pub fn new() -> Result<Self, Error> {
        let slot = || Ok::<_, Error>(Slot { buffer: None, in_use: Event::new(false)? });
        Ok(Self { slots: [slot()?, slot()?] })
    }

    /// Queues a copy of `bytes` to `address`, and returns while its last chunk is still under way.
    /// Calls `before_last` with the bytes that precede that chunk, just before queueing it.
    ///
    /// # Safety
    ///
    /// The device memory must be ours to write until `stream` has done the copy.
    pub unsafe fn upload(
        &mut self,
        stream: Stream,
        address: u64,
        bytes: &[u8],
        mut before_last: impl FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (start, chunk) in
            (0..).step_by(TUNING.staging_bytes).zip(bytes.chunks(TUNING.staging_bytes))
        {
            self.slots.swap(0, 1);
            let buffer = self.acquire(0, chunk.len())?;
            copy(buffer, chunk);
            if start + chunk.len() == bytes.len() {
                before_last(start)?;
            }
            // SAFETY: the caller vouches for the destination, and `acquire` waits for the event
            // below before the buffer is touched again.
            unsafe { stream.upload(address + start as u64, buffer) }?;
            stream.record(&self.slots[0].in_use)?;
        }
        Ok(())
    }

    /// Fills `bytes` from `address`, after the work that is already in `stream`.
    pub fn download(
        &mut self,
        stream: Stream,
        bytes: &mut [u8],
        address: u64,
    ) -> Result<(), Error> {
        let mut arriving: Option<&mut [u8]> = None;
        for (start, chunk) in
            (0..).step_by(TUNING.staging_bytes).zip(bytes.chunks_mut(TUNING.staging_bytes))
        {
            self.slots.swap(0, 1);
            // SAFETY: `acquire` waits for the event below before the buffer is touched again.
            unsafe { stream.download(self.acquire(0, chunk.len())?, address + start as u64) }?;
            stream.record(&self.slots[0].in_use)?;
            if let Some(earlier) = arriving.replace(chunk) {
                copy(earlier, self.acquire(1, earlier.len())?);
            }
        }
        if let Some(last) = arriving {
            copy(last, self.acquire(0, last.len())?);
        }
        Ok(())
    }

    /// Waits until a slot's buffer is free, and gives its first `len` bytes.
    fn acquire(&mut self, slot: usize, len: usize) -> Result<&mut [u8], Error> {
        // The slots alternate, so a new buffer is made as long as the other. Growing it later would free
        // pinned memory, which waits for every stream of the GPU.
        let other_len = self.slots[1 - slot].buffer.as_ref().map_or(0, |other| other.len());
        let slot = &mut self.slots[slot];
        slot.in_use.wait()?;
        let buffer = match slot.buffer.take().filter(|buffer| buffer.len() >= len) {
            Some(buffer) => buffer,
            None => driver::pinned_memory(len.next_power_of_two().max(other_len))?,
        };
        Ok(&mut slot.buffer.insert(buffer)[..len])
    }
}

/// Copies on several threads if there is enough, since one core copies more slowly than PCIe does.
fn copy(to: &mut [u8], from: &[u8]) {
    const PART: usize = 1 << 20;
    if is_parallel(from.len()) {
        let parts = to.chunks_mut(PART).zip(from.chunks(PART));
        threads::for_each(parts, |(to, from)| to.copy_from_slice(from));
    } else {
        to.copy_from_slice(from);
    }
}
