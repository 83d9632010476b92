//! New arrays for results, in the library of the input.

use std::ptr;

use drtopk::{DType, Element};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use super::dlpack::ExchangeApi;
use super::numpy as ndarray;
use crate::error::tuple;

/// Makes the arrays of one library.
pub enum Maker<'py> {
    /// Results of the input's type share its description, which ml_dtypes may own.
    NumPy {
        py: Python<'py>,
        like: Option<(DType, Bound<'py, PyArrayDescr>)>,
    },
    Tensors {
        py: Python<'py>,
        api: &'static ExchangeApi,
    },
}

impl<'py> Maker<'py> {
    pub fn like(array: &Bound<'py, PyUntypedArray>, dtype: DType) -> Self {
        let descr = Some(array.dtype()).filter(|descr| descr.is_native_byteorder() != Some(false));
        Self::NumPy { py: array.py(), like: descr.map(|descr| (dtype, descr)) }
    }

    /// A new array in C order.
    pub(super) fn zeros(&self, dtype: DType, shape: &[usize]) -> PyResult<Writable<'py>> {
        let bytes = shape.iter().try_fold(dtype.size(), |bytes, &len| bytes.checked_mul(len));
        let Some(bytes) = bytes.filter(|&bytes| isize::try_from(bytes).is_ok()) else {
            let message = format!("cannot allocate a result of shape {}", tuple(shape));
            return Err(PyMemoryError::new_err(message));
        };
        let (object, start) = match self {
            Self::Tensors { py, api } => api.zeros(*py, dtype, shape, bytes),
            Self::NumPy { like: Some((input, descr)), .. } if *input == dtype => {
                ndarray::zeros(descr.clone(), shape)
            }
            Self::NumPy { py, .. } => ndarray::zeros(ndarray::descr_of(*py, dtype)?, shape),
        }?;
        Ok(Writable { object, dtype, start, bytes })
    }

    /// A new array of `values`, in C order.
    pub fn collect<T: Element>(
        &self,
        values: impl IntoIterator<Item = T>,
        shape: &[usize],
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut array = self.zeros(T::DTYPE, shape)?;
        array.elements().iter_mut().zip(values).for_each(|(place, value)| *place = value);
        Ok(array.object)
    }
}

/// An array with no gaps, in host memory that may be written and that nothing else in the call uses.
pub(super) struct Writable<'py> {
    pub object: Bound<'py, PyAny>,
    pub dtype: DType,
    pub start: *mut u8,
    pub bytes: usize,
}

impl Writable<'_> {
    pub fn elements<T: Element>(&mut self) -> &mut [T] {
        let start = if self.bytes == 0 { ptr::dangling_mut::<u64>().cast() } else { self.start };
        let (start, len) = (start.cast::<T>(), self.bytes / size_of::<T>());
        assert!(start.is_aligned());
        // SAFETY: the memory is new, or `Destination::borrow` checked it. It lives as long as the
        // object or the destination's loan, and any bits are a valid `Element`.
        unsafe { std::slice::from_raw_parts_mut(start, len) }
    }
}
