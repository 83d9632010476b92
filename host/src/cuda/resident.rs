//! Data that is on the GPU already, and the calls on it that use the engine's own scratch.

use std::marker::PhantomData;

use drtopk_kernels::simt::GlobalPtr;

use super::MultiGpu;
use super::Stream;
use super::batch::{Addresses, Batches};
use crate::job::{Goal, Layout};
use crate::{Element, Engine, Error, Query};

pub(super) const NOT_ON_ONE_GPU: Error =
    Error::Unsupported("device memory needs an engine on one GPU");

/// Elements in device memory that someone else owns. They need no alignment but their own.
#[derive(Clone, Copy, Debug)]
pub struct DeviceSlice<T> {
    address: u64,
    len: usize,
    element: PhantomData<T>,
}

impl<T> DeviceSlice<T> {
    /// The `len` elements at the device pointer `address`.
    pub fn new(address: u64, len: usize) -> Self {
        Self { address, len, element: PhantomData }
    }

    pub(super) fn cast<U>(self) -> DeviceSlice<U> {
        DeviceSlice::new(self.address, self.len)
    }

    /// The address, if the slice is aligned and holds `len` elements. An error calls it `what`.
    pub(super) fn holding<U>(self, len: usize, what: &'static str) -> Result<GlobalPtr<U>, Error> {
        let is_usable = self.address != 0 && self.address.is_multiple_of(size_of::<T>() as u64);
        // A caller who does not know a buffer's length may claim any, so sums can still overflow.
        let bytes = len.checked_mul(size_of::<T>());
        let end = bytes.and_then(|bytes| self.address.checked_add(bytes as u64));
        if len > 0 && !(is_usable && len <= self.len && end.is_some()) {
            return Err(Error::DeviceBuffer { what, len });
        }
        Ok(GlobalPtr::new(self.address))
    }
}

/// Where on the device the winners go: k for each row, or all of a row that is shorter.
#[derive(Clone, Copy, Debug)]
pub struct DeviceSelection<T> {
    /// The buffer for the winning values.
    pub values: DeviceSlice<T>,
    /// The buffer for their indices.
    pub indices: DeviceSlice<u64>,
}

impl Engine {
    /// Queues [`select`](Self::select) in `stream`, from device memory to device memory.
    ///
    /// The call does not wait for the GPU, and does not allocate, unless it needs more scratch than
    /// any call before it. Calls on one engine share that scratch, so the GPU runs them in turn,
    /// whatever their streams. They add nothing to [`stats`](Self::stats).
    ///
    /// # Errors
    ///
    /// As for [`select`](Self::select), or if the engine is not on one GPU, or if a buffer is
    /// misaligned or too short, or if `stream` is being captured into a graph. The capture stays
    /// valid.
    ///
    /// # Safety
    ///
    /// All three slices must be memory of the engine's GPU, must not overlap, and must stay
    /// allocated until `stream` has done the work. Until then, no work in another stream may write
    /// the input or touch the output.
    pub unsafe fn enqueue_select<T: Element>(
        &mut self,
        stream: Stream,
        input: DeviceSlice<T>,
        query: Query,
        out: DeviceSelection<T>,
    ) -> Result<(), Error> {
        // SAFETY: the caller makes the same promises. An empty input becomes zero rows of 1.
        unsafe { self.enqueue_select_rows(stream, input, input.len.max(1), query, out) }
    }

    /// Queues [`select_rows`](Self::select_rows) in `stream`, as
    /// [`enqueue_select`](Self::enqueue_select) does for one vector.
    ///
    /// # Errors
    ///
    /// As for those two.
    ///
    /// # Safety
    ///
    /// As for [`enqueue_select`](Self::enqueue_select).
    pub unsafe fn enqueue_select_rows<T: Element>(
        &mut self,
        stream: Stream,
        input: DeviceSlice<T>,
        row_len: usize,
        query: Query,
        out: DeviceSelection<T>,
    ) -> Result<(), Error> {
        let gpu = self.gpus.as_mut().and_then(MultiGpu::only_mut).ok_or(NOT_ON_ONE_GPU)?;
        query.validate()?;
        let layout = Layout::even(input.len, row_len)?;
        let winners = layout.rows() * query.k.min(row_len);
        let addresses = Addresses {
            input: input.holding(input.len, "input")?,
            tables: GlobalPtr::NULL,
            values: out.values.holding(winners, "values")?,
            indices: out.indices.holding(winners, "indices")?,
        };
        let batches = Batches::new(layout, query, Goal::Top)?;
        // SAFETY: the lengths were checked just above, and the caller vouches for the memory.
        unsafe { gpu.enqueue(stream, &batches, query.key_map::<T::Bits>(T::DTYPE), addresses) }
    }
}
