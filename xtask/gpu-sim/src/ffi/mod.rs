//! The functions of `libcuda`, as `cuda.h` declares them.
//!
//! Each has the safety contract that NVIDIA documents for it. Handles cross the boundary as
//! integers, which every supported ABI passes as it does pointers.

#![allow(non_snake_case, missing_docs, clippy::missing_safety_doc)]

/// Exports functions whose bodies return a [`Result`].
macro_rules! driver_api {
    ($(fn $name:ident($($parameter:ident: $ty:ty),* $(,)?) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($parameter: $ty),*) -> $crate::Status {
            $crate::ffi::conclude(stringify!($name), || $body)
        }
    )*};
}

mod context;
mod device;
mod function;
mod graph;
mod memory;
mod process;
mod stream;

use std::io::{self, Write};
use std::mem::MaybeUninit;

pub use self::{context::*, device::*, function::*, graph::*, memory::*, stream::*};
use crate::{Error, Result, Status};

/// A pointer through which a function returns a value.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

fn put<T>(out: Out<T>, value: T) -> Result {
    out.ok_or(Status::InvalidValue)?.write(value);
    Ok(())
}

/// Writes as much of `text` as fits, as a C string.
///
/// # Safety
///
/// Unless it is null, `buffer` must be valid for writes of `capacity` bytes.
unsafe fn put_string(buffer: *mut u8, capacity: usize, text: &str) -> Result {
    if buffer.is_null() || capacity == 0 {
        return Err(Status::InvalidValue.into());
    }
    let len = text.len().min(capacity - 1);
    // SAFETY: the caller vouches for `capacity` bytes, and `len` is less.
    unsafe {
        buffer.copy_from(text.as_ptr(), len);
        buffer.add(len).write(0);
    }
    Ok(())
}

/// Runs a function's body, and prints the diagnosis if the program made a mistake.
fn conclude(function: &str, body: impl FnOnce() -> Result) -> Status {
    let outcome = process::inject(function).and_then(|()| body());
    let Err(Error { status, diagnosis }) = outcome else { return Status::Success };
    if let Some(diagnosis) = diagnosis {
        let mut message = format!("gpu-sim: {diagnosis} (found in {function}");
        if let Ok(driver) = process::driver() {
            driver.books().faults += 1;
            message += &format!(", with GPU_SIM_SEED={}", driver.config.seed);
        }
        // One write keeps the line whole among threads. If stderr is closed, the status remains.
        let _ = io::stderr().write_all(format!("{message})\n").as_bytes());
    }
    status
}
