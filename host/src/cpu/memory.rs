//! Memory for long lists. Its one call to the system is the CPU back end's only `unsafe`.

#![allow(unsafe_code, reason = "it calls the C library")]

use bytemuck::Pod;

use crate::Error;
use crate::plan::cpu::HUGE_PAGE_BYTES;

/// `len` zeros. Like any vector, it aborts if there is no memory.
#[inline]
pub fn zeros<T: Pod>(len: usize) -> Vec<T> {
    try_zeros(len).unwrap_or_else(|_| vec![T::zeroed(); len])
}

/// `len` zeros, for a result whose size the caller chose. Faulting a large one in by small pages costs
/// more than selecting it, so on Linux this asks for huge ones.
#[inline]
pub fn try_zeros<T: Pod>(len: usize) -> Result<Vec<T>, Error> {
    // The allocator's cache of small blocks does not serve requests for zeroed ones.
    if len <= 1024 / size_of::<T>() {
        let mut items = Vec::with_capacity(len);
        items.resize(len, T::zeroed());
        return Ok(items);
    }
    let mut items = bytemuck::try_zeroed_vec(len).map_err(|()| Error::TooLarge { places: len })?;
    if size_of_val(&items[..]) >= 2 * HUGE_PAGE_BYTES {
        prefer_huge_pages(bytemuck::cast_slice_mut(&mut items));
    }
    Ok(items)
}

#[cfg(target_os = "linux")]
fn prefer_huge_pages(bytes: &mut [u8]) {
    let skipped = bytes.as_ptr().align_offset(HUGE_PAGE_BYTES);
    let pages = bytes[skipped..].as_chunks_mut::<HUGE_PAGE_BYTES>().0;
    // SAFETY: the range lies within `bytes`, and this advice changes neither what it holds nor who
    // may use it. If the kernel declines, the pages stay small.
    unsafe { libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_: &mut [u8]) {}
