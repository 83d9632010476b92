//! Failures as C sees them: a status, and a message for each thread.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{self, AssertUnwindSafe};

use drtopk::Error;

/// What came of a call: `DRTOPK_OK`, or a failure. A later version may add failures.
pub type drtopk_status = i32;

/// Success.
pub const DRTOPK_OK: drtopk_status = 0;
/// A pointer is null or misaligned, a number is out of range, or buffers overlap.
pub const DRTOPK_INVALID_ARGUMENT: drtopk_status = 1;
/// The output or the scratch is too short.
pub const DRTOPK_SHORT_BUFFER: drtopk_status = 2;
/// Memory or threads have run out. But if the host cannot supply an engine's own scratch, which grows
/// with k, the process aborts.
pub const DRTOPK_OUT_OF_RESOURCES: drtopk_status = 3;
/// There is no CUDA driver or no such GPU, or either is too old.
pub const DRTOPK_NO_GPU: drtopk_status = 4;
/// A call to the CUDA driver failed.
pub const DRTOPK_CUDA_ERROR: drtopk_status = 5;
/// The engine cannot make this call, as when one on the CPU is given device memory.
pub const DRTOPK_UNSUPPORTED: drtopk_status = 6;
/// A bug in drtopk. Destroy the engine.
pub const DRTOPK_INTERNAL_ERROR: drtopk_status = 7;

/// Why a call failed.
#[derive(Debug)]
pub(crate) struct Failure {
    pub status: drtopk_status,
    pub message: String,
}

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// A [`Failure`] with this status and a formatted message.
macro_rules! failure {
    ($status:ident, $($message:tt)*) => {
        $crate::status::Failure {
            status: $crate::$status,
            message: format!($($message)*),
        }
    };
}

/// Returns `DRTOPK_INVALID_ARGUMENT` with a formatted message, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::status::failure!(DRTOPK_INVALID_ARGUMENT, $($message)*));
        }
    };
}

pub(crate) use {failure, require};

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::TooLarge { .. } | Error::OutOfMemory { .. } | Error::Threads { .. } => {
                DRTOPK_OUT_OF_RESOURCES
            }
            Error::CudaNotBuilt
            | Error::NoDriver { .. }
            | Error::NoGpu { .. }
            | Error::OldDriver { .. }
            | Error::OldGpu { .. } => DRTOPK_NO_GPU,
            Error::Cuda { .. } => DRTOPK_CUDA_ERROR,
            Error::Unsupported(_) => DRTOPK_UNSUPPORTED,
            _ => DRTOPK_INVALID_ARGUMENT,
        };
        Self { status, message: error.to_string() }
    }
}

const MESSAGE_BYTES: usize = 1024;

thread_local! {
    /// An array has no destructor, so it still serves calls from `atexit` and from C++ destructors.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// The cause of this thread's latest failure, in UTF-8, or "" if it has had none. The text belongs to
/// the thread, and its next failure overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn drtopk_last_error() -> *const c_char {
    MESSAGE.with(Cell::as_ptr).cast()
}

/// Runs the body of an exported function. Unwinding into C would be undefined, so a panic stops here.
pub(crate) fn guard(body: impl FnOnce() -> Result) -> drtopk_status {
    // A panic poisons the lock of the engine in use, so nobody sees that half updated.
    let failure = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return DRTOPK_OK,
        Ok(Err(failure)) => failure,
        Err(panic) => failure!(DRTOPK_INTERNAL_ERROR, "a bug in drtopk: {}", text_of(&*panic)),
    };
    let mut message = [0; MESSAGE_BYTES];
    let len = failure.message.floor_char_boundary(MESSAGE_BYTES - 1);
    message[..len].copy_from_slice(&failure.message.as_bytes()[..len]);
    MESSAGE.set(message);
    failure.status
}

fn text_of(panic: &(dyn Any + Send)) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn last_error() -> String {
        // SAFETY: the message always ends with a zero, and this thread is alive.
        unsafe { CStr::from_ptr(drtopk_last_error()) }.to_str().unwrap().to_owned()
    }

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("plain")), DRTOPK_INTERNAL_ERROR);
        assert_eq!(last_error(), "a bug in drtopk: plain");
        assert_eq!(guard(|| panic!("row {}", last_error().len())), DRTOPK_INTERNAL_ERROR);
        assert_eq!(last_error(), "a bug in drtopk: row 22");
    }

    #[test]
    fn a_long_message_is_cut_between_characters() {
        let log = "é".repeat(MESSAGE_BYTES);
        assert_eq!(guard(|| Err(failure!(DRTOPK_CUDA_ERROR, "{log}"))), DRTOPK_CUDA_ERROR);
        assert_eq!(last_error(), log[..MESSAGE_BYTES - 2]);
    }
}
