//! The GPU kernels of `drtopk`, and what its back ends share.
//!
//! Compiled for `nvptx64`, this crate is the kernels. Compiled for the host, it is their PTX, their
//! parameters, and the definition of order. It is an internal part of `drtopk`, and changes with it.
//!
//! Each layer uses only those below it:
//!
//! | Module | Job |
//! |---|---|
//! | `kernels` | One algorithm to a file. Start with `sift`. |
//! | `collective` | What a warp or a block does together: append, count digits, sort |
//! | `data` | Reading a row as entries, and writing winners |
//! | [`format`], [`order`], [`filter`], [`logarithmic`], [`sample`] | Arithmetic on values, keys and entries, tested on the host |
//! | [`simt`] | The GPU's own instructions |

#![no_std]
#![cfg_attr(target_arch = "nvptx64", feature(abi_ptx, asm_experimental_arch, link_llvm_intrinsics))]
#![cfg_attr(target_arch = "nvptx64", allow(internal_features))]

pub mod filter;
pub mod format;
pub mod key;
pub mod logarithmic;
pub mod order;
pub mod params;
pub mod sample;
pub mod simt;
pub mod uint;

#[cfg(target_arch = "nvptx64")]
mod collective;
#[cfg(target_arch = "nvptx64")]
mod data;
#[cfg(target_arch = "nvptx64")]
mod kernels;

/// Every kernel, as `cargo xtask ptx` compiled it.
#[cfg(not(target_arch = "nvptx64"))]
pub const PTX: &str = include_str!("../ptx/kernels.ptx");
