//! Tuning the system's allocator.

/// Parquet's decoder frees a page's buffers before it reads the next. By default glibc gives them
/// back to the kernel each time, and faulting them in again costs more than the decoding.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only set numbers, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 16 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}
