//! The GPU's own operations: the only place with intrinsics or assembly.
//!
//! Names follow `cuda_std`. Whatever threads do together (barriers, votes, shuffles) binds an LLVM
//! intrinsic, because those are marked convergent and `asm!` is not: LLVM would be free to move or
//! duplicate it. Memory is reached through `asm!`, which names the state space that a Rust pointer
//! cannot. The host sees only [`GlobalPtr`], to fill in launch parameters.
//!
//! # The kernel's contract
//!
//! Three rules bind a whole launch, and no single call could vouch for them:
//!
//! 1. Every access is in bounds and aligned, and reads only what has been written.
//! 2. Two accesses to one word, unless both read or both are atomic or volatile, are ordered by a
//!    barrier, by a fence and such an access, or by the end of a kernel.
//! 3. Every thread of the block reaches a barrier, and every lane in its mask a vote or a shuffle.
//!
//! So the unit of `unsafe` is the kernel. These functions are private to the crate and can be
//! reached only through the `unsafe` entry points, and the simulator checks all three rules on every
//! instruction that the tests run.

#[cfg(target_arch = "nvptx64")]
#[macro_use]
mod access;
#[cfg(target_arch = "nvptx64")]
mod atomic;
#[cfg(target_arch = "nvptx64")]
mod global;
mod pointer;
pub(crate) mod register;
#[cfg(target_arch = "nvptx64")]
pub(crate) mod shared;
#[cfg(target_arch = "nvptx64")]
pub(crate) mod thread;
#[cfg(target_arch = "nvptx64")]
pub(crate) mod warp;

pub use self::pointer::GlobalPtr;
