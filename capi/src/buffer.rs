//! The caller's memory, on the host or on a device, and what can be checked from its address alone.

use std::ffi::c_void;
use std::slice;

use crate::status::{Result, failure, require};

/// As much of a caller's array as the call will touch. It is empty, or else not null, aligned, and
/// within the address space.
#[derive(Clone, Copy)]
pub struct Buffer {
    name: &'static str,
    start: *const c_void,
    bytes: usize,
}

impl Buffer {
    /// `len` elements of `size` bytes at `start`. Errors call the pointer `name`.
    pub fn new(name: &'static str, start: *const c_void, len: usize, size: usize) -> Result<Self> {
        let fits = |&bytes: &usize| {
            isize::try_from(bytes).is_ok() && start.addr().checked_add(bytes).is_some()
        };
        let bytes = len.checked_mul(size).filter(fits).ok_or_else(|| {
            failure!(DRTOPK_INVALID_ARGUMENT, "{name} would be larger than any memory")
        })?;
        if bytes > 0 {
            require!(!start.is_null(), "{name} is null");
            require!(start.addr().is_multiple_of(size), "{name} is not aligned to {size} bytes");
        }
        Ok(Self { name, start, bytes })
    }

    /// Like [`new`](Self::new), for an array that a null pointer leaves out.
    pub fn optional(
        name: &'static str,
        start: *const c_void,
        len: usize,
        size: usize,
    ) -> Result<Option<Self>> {
        (!start.is_null()).then(|| Self::new(name, start, len, size)).transpose()
    }

    /// Checks that writing to this would change none of `others`.
    pub fn check_apart(self, others: impl IntoIterator<Item = Self>) -> Result {
        let end = |buffer: Self| buffer.start.addr() + buffer.bytes;
        for other in others {
            let common = self.start.addr().max(other.start.addr())..end(self).min(end(other));
            require!(common.is_empty(), "{} overlaps {}", self.name, other.name);
        }
        Ok(())
    }

    /// # Safety
    ///
    /// This must be host memory that nobody writes during `'a`, and `T` an integer no wider than its
    /// elements.
    pub unsafe fn as_slice<'a, T>(self) -> &'a [T] {
        match self.bytes / size_of::<T>() {
            0 => &[],
            // SAFETY: `new` checked the pointer and the size, and the caller vouches for the memory.
            len => unsafe { slice::from_raw_parts(self.start.cast(), len) },
        }
    }

    /// # Safety
    ///
    /// As for [`as_slice`](Self::as_slice), and it must be writable, and read by nobody else.
    pub unsafe fn as_mut_slice<'a, T>(self) -> &'a mut [T] {
        match self.bytes / size_of::<T>() {
            0 => &mut [],
            // SAFETY: `new` checked the pointer and the size, and the caller vouches for the memory.
            len => unsafe { slice::from_raw_parts_mut(self.start.cast_mut().cast(), len) },
        }
    }

    #[cfg(feature = "cuda")]
    pub fn on_device<T>(self) -> drtopk::cuda::DeviceSlice<T> {
        drtopk::cuda::DeviceSlice::new(self.start.addr() as u64, self.bytes / size_of::<T>())
    }
}
