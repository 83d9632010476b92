//! A thread's place in the grid, and ordering within a block and a device.

unsafe extern "C" {
    #[link_name = "llvm.nvvm.read.ptx.sreg.tid.x"]
    safe fn tid_x() -> u32;
    #[link_name = "llvm.nvvm.read.ptx.sreg.ctaid.x"]
    safe fn ctaid_x() -> u32;
    #[link_name = "llvm.nvvm.read.ptx.sreg.ctaid.y"]
    safe fn ctaid_y() -> u32;
    #[link_name = "llvm.nvvm.read.ptx.sreg.nctaid.y"]
    safe fn nctaid_y() -> u32;
    #[link_name = "llvm.nvvm.barrier.cta.sync.aligned.all"]
    fn barrier(id: u32);
    #[link_name = "llvm.nvvm.membar.gl"]
    safe fn membar_gl();
}

/// This thread's number in its block.
#[inline(always)]
pub fn thread_idx_x() -> u32 {
    tid_x()
}

/// This block's number along the grid's first axis.
#[inline(always)]
pub fn block_idx_x() -> u32 {
    ctaid_x()
}

/// This block's number along the grid's second axis.
#[inline(always)]
pub fn block_idx_y() -> u32 {
    ctaid_y()
}

/// The blocks along the grid's second axis.
#[inline(always)]
pub fn grid_dim_y() -> u32 {
    nctaid_y()
}

/// Waits for the whole block, and orders its memory accesses before those that follow.
#[inline(always)]
pub fn sync_threads() {
    // SAFETY: rule 3 of the kernel's contract.
    unsafe { barrier(0) }
}

/// Orders this thread's earlier memory accesses before its later ones, for the whole device.
#[inline(always)]
pub fn device_fence() {
    membar_gl();
}
