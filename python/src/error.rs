//! The exceptions that Python users expect.

use std::fmt::Display;

use drtopk::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyTypeError, PyValueError};

/// The exception for one of the library's errors.
pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::TooLarge { .. } | Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        Error::Threads { .. }
        | Error::CudaNotBuilt
        | Error::NoDriver { .. }
        | Error::NoGpu { .. }
        | Error::OldDriver { .. }
        | Error::OldGpu { .. }
        | Error::Cuda { .. } => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// The exception for an array whose elements are of the type `name`, which has no order here.
pub fn unrankable(name: impl Display) -> PyErr {
    PyTypeError::new_err(format!(
        "cannot rank values of type {name}; they must be integers or floats of up to 64 bits"
    ))
}

/// A shape as Python prints it.
pub fn tuple(shape: &[usize]) -> String {
    let lens: Vec<String> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", lens.join(", "), if shape.len() == 1 { "," } else { "" })
}

/// Returns a `ValueError` with a formatted message, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(pyo3::exceptions::PyValueError::new_err(format!($($message)*)));
        }
    };
}

pub(crate) use require;
