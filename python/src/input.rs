//! The data of a call on the CPU, in any of the forms in which the package lends it.

use drtopk::{DType, Slices};
use numpy::PyUntypedArray;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};

use crate::error::{exception, require};
use crate::foreign::{Array, Dims, ExchangeApi, Maker, arrow};

pub struct Input<'py> {
    chunks: Chunks<'py>,
    /// Makes results in the input's own library.
    pub maker: Maker<'py>,
}

enum Chunks<'py> {
    One(Array<'py>),
    /// The two or more vectors of an Arrow stream, which count as one.
    Chained(Vec<Array<'py>>),
}

impl<'py> Input<'py> {
    /// Takes a NumPy array, alone or paired with a validity bitmap; a tensor with DLPack's exchange
    /// API; a DLPack capsule; Arrow's pair of capsules; or Arrow's stream capsule.
    pub fn import(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let mut maker = Maker::NumPy { py: object.py(), like: None };
        let mut from_numpy = |object: &Bound<'py, PyUntypedArray>| {
            Array::from_numpy(object).inspect(|array| maker = Maker::like(object, array.dtype()))
        };
        let mut array = if let Ok(array) = object.cast::<PyUntypedArray>() {
            from_numpy(array)?
        } else if let Ok(capsule) = object.cast::<PyCapsule>() {
            if arrow::is_stream(capsule) {
                return Ok(Self { chunks: Chunks::of(arrow::import_stream(capsule)?), maker });
            }
            Array::from_dlpack(capsule)?
        } else if let Ok(pair) = object.cast::<PyTuple>() {
            let (first, second): (Bound<PyAny>, Bound<PyAny>) = pair.extract()?;
            match first.cast() {
                Ok(array) => {
                    from_numpy(array)?.with_validity(Array::from_numpy(second.cast()?)?, 0)
                }
                Err(_) => arrow::import_array(first.cast()?, second.cast()?)?,
            }
        } else if let Some(api) = ExchangeApi::of(object)? {
            maker = Maker::Tensors { py: object.py(), api };
            api.import(object)?
        } else {
            let kind = object.get_type().name()?;
            return Err(PyTypeError::new_err(format!("expected an array, not {kind}")));
        };
        require!(array.gpu().is_none(), "the array is on a GPU, but this call reads host memory");
        array.align()?;
        Ok(Self { chunks: Chunks::One(array), maker })
    }

    /// One of the arrays of `out`: a NumPy array, a tensor or a DLPack capsule.
    pub fn import_out(object: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        if let Ok(array) = object.cast::<PyUntypedArray>() {
            Array::from_numpy(array)
        } else if let Some(api) = ExchangeApi::of(object)? {
            api.import(object)
        } else {
            Array::from_dlpack(object.cast()?)
        }
    }

    /// At least one.
    pub fn chunks(&self) -> &[Array<'py>] {
        match &self.chunks {
            Chunks::One(array) => std::slice::from_ref(array),
            Chunks::Chained(arrays) => arrays,
        }
    }

    pub fn dtype(&self) -> DType {
        self.chunks()[0].dtype()
    }

    pub fn len(&self) -> usize {
        self.chunks().iter().map(Array::len).sum()
    }

    pub fn shape(&self) -> Dims<usize> {
        match &self.chunks {
            Chunks::One(array) => Dims::from_slice(array.shape()),
            Chunks::Chained(_) => Dims::from_slice(&[self.len()]),
        }
    }

    /// The slices along `axis`, or with `None` the whole as one slice.
    pub fn slices(&self, axis: Option<usize>) -> PyResult<Slices<'_>> {
        match (&self.chunks, axis) {
            (Chunks::One(array), Some(axis)) => array.view()?.along(axis as isize),
            (Chunks::One(array), None) => Ok(array.view()?.flat()),
            (Chunks::Chained(arrays), _) => {
                Slices::chained(arrays.iter().map(Array::view).collect::<PyResult<_>>()?)
            }
        }
        .map_err(exception)
    }
}

impl<'py> Chunks<'py> {
    fn of(arrays: Vec<Array<'py>>) -> Self {
        <[Array; 1]>::try_from(arrays).map_or_else(Self::Chained, |[array]| Self::One(array))
    }
}
