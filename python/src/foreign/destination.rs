//! The arrays that results are written to: new ones, or the caller's.

use drtopk::{DType, Element, Output};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::array::Array;
use super::maker::{Maker, Writable};
use crate::error::{exception, require, tuple};

/// Values and indices.
pub type Pair<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

/// Two arrays, which overlap neither each other nor the input.
pub struct Destination<'py> {
    values: Writable<'py>,
    indices: Writable<'py>,
    _loans: Option<Box<[Array<'py>; 2]>>,
}

impl<'py> Destination<'py> {
    pub fn allocate(maker: &Maker<'py>, dtype: DType, shape: &[usize]) -> PyResult<Self> {
        let (values, indices) = (maker.zeros(dtype, shape)?, maker.zeros(DType::I64, shape)?);
        Ok(Self { values, indices, _loans: None })
    }

    /// The caller's `objects`, whose elements are `arrays`.
    pub fn borrow(
        objects: Pair<'py>,
        arrays: [Array<'py>; 2],
        input: &[Array],
        shape: &[usize],
    ) -> PyResult<Self> {
        require!(
            arrays.iter().all(|array| array.gpu().is_none()),
            "out is on a GPU, but the input is in host memory"
        );
        check_out(arrays.each_ref(), input, shape)?;
        let writable = |object, array: &Array| {
            let dtype = array.dtype();
            Writable { object, dtype, start: array.start, bytes: array.len() * dtype.size() }
        };
        let (values, indices) = (writable(objects.0, &arrays[0]), writable(objects.1, &arrays[1]));
        Ok(Self { values, indices, _loans: Some(Box::new(arrays)) })
    }

    pub fn len(&self) -> usize {
        self.values.bytes / self.values.dtype.size()
    }

    pub fn output(&mut self) -> PyResult<Output<'_>> {
        let (dtype, values) = (self.values.dtype, self.values.elements());
        match self.indices.dtype {
            DType::I32 => Output::from_bytes(dtype, values, self.indices.elements::<i32>()),
            _ => Output::from_bytes(dtype, values, self.indices.elements::<i64>()),
        }
        .map_err(exception)
    }

    /// Copies a result that the library allocated, from `place` on. The indices must be 64-bit.
    pub fn write<T: Element>(&mut self, place: usize, values: &[T], indices: &[u64]) {
        self.values.elements()[place..][..values.len()].copy_from_slice(values);
        self.indices.elements()[place..][..indices.len()].copy_from_slice(indices);
    }

    pub fn into_pair(self) -> Pair<'py> {
        (self.values.object, self.indices.object)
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
