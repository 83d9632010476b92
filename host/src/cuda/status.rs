//! Calls to the driver, with their statuses turned into errors. Every call goes through [`call`].

use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr;

use cust::error::CudaResult;
use cust::sys::CUresult;

use super::loader;
use crate::Error;

// cust declares these two with its enum, which cannot hold every status.
unsafe extern "C" {
    fn cuGetErrorName(status: u32, name: *mut *const c_char) -> u32;
    fn cuGetErrorString(status: u32, description: *mut *const c_char) -> u32;
}

/// Why a call failed. It is an integer, since a newer driver may have statuses that cust does not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status(u32);

impl Status {
    pub const OUT_OF_MEMORY: Self = Self(CUresult::CUDA_ERROR_OUT_OF_MEMORY as u32);
    pub const NO_DEVICE: Self = Self(CUresult::CUDA_ERROR_NO_DEVICE as u32);
    pub const CAPTURE_IMPLICIT: Self = Self(CUresult::CUDA_ERROR_STREAM_CAPTURE_IMPLICIT as u32);

    /// The error of an `action` that failed with this status, with any lines that the driver logged.
    pub fn error(self, action: impl Display, log: &str) -> Error {
        let reason = self.text(cuGetErrorName).unwrap_or_else(|| format!("status {}", self.0));
        let description = self.text(cuGetErrorString);
        let description = description.as_deref().unwrap_or("the driver has no name for it");
        let lines = [description].into_iter().chain(log.lines().filter(|line| !line.is_empty()));
        Error::Cuda { action: action.to_string(), reason, detail: Vec::from_iter(lines).join("; ") }
    }

    fn text(self, get: unsafe extern "C" fn(u32, *mut *const c_char) -> u32) -> Option<String> {
        let mut text = ptr::null();
        // SAFETY: the driver points `text` at a static string, or at null.
        unsafe {
            get(self.0, &raw mut text);
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        }
    }
}

/// What cust's safe calls return, or its raw ones.
pub trait Outcome<T> {
    fn into_result(self) -> Result<T, Status>;
}

impl<T> Outcome<T> for CudaResult<T> {
    fn into_result(self) -> Result<T, Status> {
        self.map_err(|error| Status(error as u32))
    }
}

impl Outcome<()> for CUresult {
    fn into_result(self) -> Result<(), Status> {
        if self == Self::CUDA_SUCCESS { Ok(()) } else { Err(Status(self as u32)) }
    }
}

/// Makes a call through cust. If it fails, the error says that the driver cannot do `action`.
pub fn call<T, O: Outcome<T>>(action: impl Display, call: impl FnOnce() -> O) -> Result<T, Error> {
    try_call(call).map_err(|status| status.error(action, ""))
}

/// Like [`call`], for a caller that acts on the status, or ignores it.
pub fn try_call<T, O: Outcome<T>>(call: impl FnOnce() -> O) -> Result<T, Status> {
    let (outcome, intercepted) = loader::intercept(call);
    outcome.into_result().map_err(|status| intercepted.map_or(status, Status))
}

/// One of cust's objects. Dropping it calls the driver too, and is as safe as [`call`].
pub struct Owned<T>(ManuallyDrop<T>);

impl<T> From<T> for Owned<T> {
    fn from(object: T) -> Self {
        Self(ManuallyDrop::new(object))
    }
}

impl<T> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Owned<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: nothing uses the object after this.
        loader::intercept(|| unsafe { ManuallyDrop::drop(&mut self.0) });
    }
}
