//! Advice to the processor and the operating system. None of it can change a result, and it is the
//! CPU back end's only `unsafe`.

#![allow(unsafe_code, reason = "it prefetches, and calls the C library")]

use bytemuck::Pod;

use super::scan::GROUP;
use crate::plan::cpu::{HUGE_PAGE_BYTES, READ_AHEAD_BYTES, READ_AHEAD_STREAMS};

/// Called for each group that is read, this asks for all of the next stretch of memory.
///
/// One stream of addresses cannot keep memory busy, since the processor stops fetching ahead at the
/// end of each page. So while a stretch is read in order, the next is fetched as several streams.
#[inline(always)]
pub fn read_ahead<W>(group: &[W; GROUP]) {
    const LINE_BYTES: usize = 64;
    const STREAM_BYTES: usize = READ_AHEAD_BYTES / READ_AHEAD_STREAMS;
    let address = group.as_ptr().addr();
    let next_stretch = (address | (READ_AHEAD_BYTES - 1)).wrapping_add(1);
    let lines = size_of_val(group) / LINE_BYTES;
    let first = address % READ_AHEAD_BYTES / size_of_val(group) * lines;
    for line in first..first + lines {
        let (stream, step) = (line % READ_AHEAD_STREAMS, line / READ_AHEAD_STREAMS);
        prefetch(next_stretch.wrapping_add(stream * STREAM_BYTES + step * LINE_BYTES));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch(address: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 has SSE, and a prefetch of any address neither faults nor yields a value.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address)) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_: usize) {}

/// `len` zeros. Faulting a large result in by small pages costs more than selecting it, so on Linux
/// this asks for huge ones.
#[inline]
pub fn zeros<T: Pod>(len: usize) -> Vec<T> {
    // The allocator's cache of small blocks does not serve requests for zeroed ones.
    if len <= 1024 / size_of::<T>() {
        let mut items = Vec::with_capacity(len);
        items.resize(len, T::zeroed());
        return items;
    }
    let mut items = bytemuck::zeroed_vec(len);
    if size_of_val(&items[..]) >= 2 * HUGE_PAGE_BYTES {
        prefer_huge_pages(bytemuck::cast_slice_mut(&mut items));
    }
    items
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
