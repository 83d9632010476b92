//! Allocations, copies and memsets.

use super::context::{device_at, in_current, in_owner, in_stream};
use super::process::driver;
use super::{Out, put};
use crate::error::require;
use crate::{DEFAULT_STREAM, Handle, Result, Status};

const POINTER_DEVICE_ORDINAL: u32 = 9;

/// # Safety
///
/// Unless it is null, `start` must be valid for reads of `len` bytes.
pub(super) unsafe fn host_bytes<'a>(start: *const u8, len: usize) -> Result<&'a [u8]> {
    match (len, start.is_null()) {
        (0, _) => Ok(&[]),
        (_, true) => Err(Status::InvalidValue.because("a null pointer")),
        // SAFETY: the caller vouches for the bytes.
        _ => Ok(unsafe { std::slice::from_raw_parts(start, len) }),
    }
}

fn fill(to: u64, pattern: &[u8], len: usize, stream: Handle) -> Result {
    in_stream(stream, |context, stream| context.fill(to, pattern, len, stream))
}

driver_api! {
    fn cuMemGetInfo_v2(free: Out<u64>, total: Out<u64>) {
        let info = in_current(|context| Ok(context.memory_info()))?;
        put(free, info.0).and(put(total, info.1))
    }

    fn cuMemAlloc_v2(address: Out<u64>, len: usize) {
        put(address, in_current(|context| context.allocate(len))?)
    }

    fn cuMemFree_v2(address: u64) {
        if address == 0 { Ok(()) } else { in_owner(address, |context| context.free(address)) }
    }

    fn cuPointerGetAttribute(value: Out<i32>, attribute: u32, address: u64) {
        let is_known = attribute == POINTER_DEVICE_ORDINAL;
        require!(is_known, NotSupported, "the simulator lacks pointer attribute {attribute}");
        // A program may ask about any address, so an unknown one is no mistake.
        put(value, device_at(address).ok_or(Status::InvalidValue)? as i32)
    }

    // Numba does not start without this symbol.
    fn cuIpcOpenMemHandle_v2() {
        Err(Status::NotSupported.because("the simulator shares no memory between processes"))
    }

    fn cuMemAllocHost_v2(start: Out<*mut u8>, len: usize) {
        put(start, in_current(|_| driver()?.allocate_pinned(len))?.as_ptr())
    }

    fn cuMemFreeHost(start: *mut u8) {
        in_current(|context| context.free_pinned(start))
    }

    fn cuMemcpyHtoD_v2(to: u64, from: *const u8, len: usize) {
        // SAFETY: the caller vouches for `len` bytes at `from`.
        in_current(|context| context.upload(to, unsafe { host_bytes(from, len)? }))
    }

    fn cuMemcpyHtoDAsync_v2(to: u64, from: *const u8, len: usize, stream: Handle) {
        // SAFETY: the caller vouches for `len` bytes at `from`.
        let from = unsafe { host_bytes(from, len)? };
        in_stream(stream, |context, stream| context.upload_async(to, from, stream))
    }

    fn cuMemcpyDtoH_v2(to: *mut u8, from: u64, len: usize) {
        // SAFETY: the caller vouches for `len` bytes at `to`.
        in_current(|context| unsafe { context.download(to, from, len) })
    }

    fn cuMemcpyDtoHAsync_v2(to: *mut u8, from: u64, len: usize, stream: Handle) {
        // SAFETY: the caller vouches for `len` bytes at `to`.
        in_stream(stream, |context, stream| unsafe { context.download_async(to, from, len, stream) })
    }

    fn cuMemcpyDtoD_v2(to: u64, from: u64, len: usize) {
        in_current(|context| context.copy(to, from, len, DEFAULT_STREAM))
    }

    fn cuMemcpyDtoDAsync_v2(to: u64, from: u64, len: usize, stream: Handle) {
        in_stream(stream, |context, stream| context.copy(to, from, len, stream))
    }

    fn cuMemsetD8_v2(to: u64, value: u8, len: usize) {
        fill(to, &[value], len, DEFAULT_STREAM)
    }

    fn cuMemsetD16_v2(to: u64, value: u16, len: usize) {
        fill(to, &value.to_le_bytes(), len, DEFAULT_STREAM)
    }

    fn cuMemsetD32_v2(to: u64, value: u32, len: usize) {
        fill(to, &value.to_le_bytes(), len, DEFAULT_STREAM)
    }

    fn cuMemsetD8Async(to: u64, value: u8, len: usize, stream: Handle) {
        fill(to, &[value], len, stream)
    }

    fn cuMemsetD16Async(to: u64, value: u16, len: usize, stream: Handle) {
        fill(to, &value.to_le_bytes(), len, stream)
    }

    fn cuMemsetD32Async(to: u64, value: u32, len: usize, stream: Handle) {
        fill(to, &value.to_le_bytes(), len, stream)
    }
}
