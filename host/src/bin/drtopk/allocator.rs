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

/// Each of glibc's arenas keeps what is freed in it, and by default each thread has its own. Labels
/// pass through every thread in turn, so with many threads the arenas alone would outgrow `memory`.
pub fn share_arenas(memory: u64) {
    #[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), expect(unused))]
    let arenas = (memory / (32 << 20)).clamp(2, 1 << 16) as i32;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this call only sets a number, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, arenas);
    }
}
