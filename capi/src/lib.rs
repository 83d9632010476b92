//! The C library: a thin layer over the public `drtopk`.
//!
//! The doc comments of its public items become `include/drtopk.h`, so they address a C programmer.
//! Each function checks its arguments (`arguments`), and then runs inside `status::guard`, which turns
//! an error or a panic into a status.

#![expect(non_camel_case_types, reason = "the types have the names that C knows them by")]
#![expect(clippy::missing_safety_doc, reason = "the head of the header states the one contract")]

// The header declares things in this order.
mod status;

mod dtype;

mod arguments;
mod engine;
mod host;

mod device;

mod buffer;
#[cfg(feature = "cuda")]
mod cuda;
#[cfg(test)]
mod header;

use std::ffi::c_char;

pub use self::{arguments::*, device::*, dtype::*, engine::*, host::*, status::*};

/// The version of the library that is loaded, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn drtopk_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
