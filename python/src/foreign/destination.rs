//! The arrays that results are written to: new ones, or the caller's.

use drtopk::{DType, Element, Output};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;

use super::{Array, ExchangeApi, numpy as ndarray};
use crate::error::{exception, require, tuple};

/// Values and indices.
pub type Pair<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

/// Makes the arrays of one library.
pub enum Maker<'py> {
    /// Arrays that are of the same type as `like` share its description, which ml_dtypes may own.
    NumPy {
        py: Python<'py>,
        like: Option<Bound<'py, PyArrayDescr>>,
    },
    Tensors {
        py: Python<'py>,
        api: &'static ExchangeApi,
    },
}

impl<'py> Maker<'py> {
    pub fn like(array: &Bound<'py, PyUntypedArray>) -> Self {
        let like = Some(array.dtype()).filter(|descr| descr.is_native_byteorder() != Some(false));
        Self::NumPy { py: array.py(), like }
    }

    /// A new array, and its elements, which nothing else refers to yet.
    fn zeros(&self, dtype: DType, shape: &[usize]) -> PyResult<(Bound<'py, PyAny>, Array<'py>)> {
        let bytes = shape.iter().try_fold(dtype.size(), |bytes, &len| bytes.checked_mul(len));
        let Some(bytes) = bytes.filter(|&bytes| isize::try_from(bytes).is_ok()) else {
            let message = format!("cannot allocate a result of shape {}", tuple(shape));
            return Err(PyMemoryError::new_err(message));
        };
        let descr = match self {
            Self::Tensors { py, api } => return api.zeros(*py, dtype, shape, bytes),
            Self::NumPy { like: Some(like), .. } if ndarray::dtype_of(like)? == dtype => {
                like.clone()
            }
            Self::NumPy { py, .. } => ndarray::descr_of(*py, dtype)?,
        };
        let object = ndarray::zeros(descr, shape)?;
        let array = Array::from_numpy(&object)?;
        Ok((object.into_any(), array))
    }

    /// A new array of `values`, in C order.
    pub fn collect<T: Element>(
        &self,
        values: impl IntoIterator<Item = T>,
        shape: &[usize],
    ) -> PyResult<Bound<'py, PyAny>> {
        let (object, array) = self.zeros(T::DTYPE, shape)?;
        // SAFETY: the array is new, so nothing else reads or writes it.
        let places = unsafe { &mut *array.raw_span::<T>() };
        places.iter_mut().zip(values).for_each(|(place, value)| *place = value);
        Ok(object)
    }
}

/// Two writable, aligned and contiguous arrays, which overlap neither each other nor the input.
pub struct Destination<'py> {
    objects: Pair<'py>,
    values: Array<'py>,
    indices: Array<'py>,
}

impl<'py> Destination<'py> {
    pub fn allocate(maker: &Maker<'py>, dtype: DType, shape: &[usize]) -> PyResult<Self> {
        let (values_object, values) = maker.zeros(dtype, shape)?;
        let (indices_object, indices) = maker.zeros(DType::I64, shape)?;
        Ok(Self { objects: (values_object, indices_object), values, indices })
    }

    /// The caller's `objects`, whose elements are `values` and `indices`.
    pub fn borrow(
        objects: Pair<'py>,
        [values, indices]: [Array<'py>; 2],
        input: &[Array],
        shape: &[usize],
    ) -> PyResult<Self> {
        check_out([&values, &indices], input, shape)?;
        Ok(Self { objects, values, indices })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn output(&mut self) -> PyResult<Output<'_>> {
        let (dtype, values) = (self.values.dtype(), self.values.raw_span());
        // SAFETY: both arrays are writable, and the call has no other reference to their memory.
        unsafe {
            match self.indices.dtype() {
                DType::I32 => {
                    Output::from_bytes(dtype, &mut *values, &mut *self.indices.raw_span::<i32>())
                }
                _ => Output::from_bytes(dtype, &mut *values, &mut *self.indices.raw_span::<i64>()),
            }
        }
        .map_err(exception)
    }

    /// Copies a result that the library allocated. The indices must be 64-bit.
    pub fn fill<T: Element>(self, values: &[T], indices: &[u64]) -> Pair<'py> {
        // SAFETY: both arrays are writable, and the call has no other reference to their memory.
        unsafe {
            (*self.values.raw_span()).copy_from_slice(values);
            (*self.indices.raw_span()).copy_from_slice(indices);
        }
        self.objects
    }

    pub fn into_pair(self) -> Pair<'py> {
        self.objects
    }
}

/// Checks that the caller's arrays can take a result of this `shape` from `input`.
pub fn check_out([values, indices]: [&Array; 2], input: &[Array], shape: &[usize]) -> PyResult<()> {
    let (expected, given) = (input[0].dtype(), values.dtype());
    if given != expected {
        return Err(PyTypeError::new_err(format!(
            "out[0] holds {given}, but the input is {expected}"
        )));
    }
    if !matches!(indices.dtype(), DType::I32 | DType::I64) {
        let given = indices.dtype();
        return Err(PyTypeError::new_err(format!(
            "out[1] holds {given}, but must hold i32 or i64"
        )));
    }
    for (name, array) in [("out[0]", values), ("out[1]", indices)] {
        require!(
            array.shape() == shape,
            "{name} has shape {}, but the result has shape {}",
            tuple(array.shape()),
            tuple(shape)
        );
        require!(array.is_writable(), "{name} is read-only, or cannot be written in place");
        require!(array.is_contiguous(), "{name} must be C-contiguous");
        require!(array.is_aligned(), "{name} is not aligned for its type");
        require!(!input.iter().any(|chunk| chunk.overlaps(array)), "{name} overlaps the input");
    }
    require!(!values.overlaps(indices), "the two arrays of out overlap");
    Ok(())
}
