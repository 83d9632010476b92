//! A thread's place among those that share its work.

use crate::params::{WARP, WARPS, divide};
use crate::simt::thread::{block_idx_x, block_idx_y, grid_dim_y, thread_idx_x};

#[inline(always)]
pub fn thread_in_grid(block: u32) -> u64 {
    u64::from(block_idx_x()) * u64::from(block) + u64::from(thread_idx_x())
}

#[inline(always)]
pub fn warp_in_block() -> u32 {
    thread_idx_x() / WARP
}

#[inline(always)]
pub fn is_first_thread() -> bool {
    thread_idx_x() == 0
}

/// This block's row, and its place among that row's blocks. Rows are the grid's first axis, since only
/// that may be longer than 65,535.
#[inline(always)]
pub fn block_in_row() -> (u64, Team) {
    (block_idx_x().into(), Team { member: block_idx_y(), size: grid_dim_y() })
}

/// As [`block_in_row`], for a grid of one axis, in which a row may have any number of blocks.
#[inline(always)]
pub fn block_in_long_row(blocks_per_row: u32) -> (u64, u64) {
    divide(block_idx_x().into(), blocks_per_row.into())
}

/// Threads, warps or blocks that share some work, as one of them sees it.
#[derive(Clone, Copy)]
pub struct Team {
    /// This one's number, from 0.
    pub member: u32,
    pub size: u32,
}

impl Team {
    pub const ALONE: Self = Self { member: 0, size: 1 };

    /// This thread and its neighbours, `size` in all: a power of two.
    #[inline(always)]
    pub fn of_threads(size: u32) -> Self {
        Self { member: thread_idx_x() & (size - 1), size }
    }

    /// The warps of a team of blocks. Neighbours are in different blocks, so that a little work is
    /// spread over many multiprocessors.
    #[inline(always)]
    pub fn warps(self) -> Self {
        Self { member: warp_in_block() * self.size + self.member, size: self.size * WARPS }
    }

    /// Calls `visit` with this member's numbers below `count`. The members take them in turn.
    #[inline(always)]
    pub fn for_each(self, count: u64, visit: impl FnMut(u64)) {
        for_each_step(self.member.into(), self.size, count, visit);
    }
}

/// `(first..end).step_by(step).for_each(visit)`, without its division and its panic.
#[inline(always)]
pub fn for_each_step(mut first: u64, step: u32, end: u64, mut visit: impl FnMut(u64)) {
    while first < end {
        visit(first);
        first += u64::from(step);
    }
}
