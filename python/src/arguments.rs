//! The arguments that are not the data: counts, axes and words.

use drtopk::{Metric, Nan, Query};
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;

use crate::error::require;
use crate::foreign::{Array, Dims};

/// An integer of any size, clamped to an `i64`.
fn integer(object: &Bound<'_, PyAny>, name: &str) -> PyResult<i64> {
    object.extract().or_else(|error: PyErr| {
        if error.is_instance_of::<PyOverflowError>(object.py()) {
            return Ok(if object.lt(0)? { i64::MIN } else { i64::MAX });
        }
        let kind = object.get_type().name()?;
        Err(PyTypeError::new_err(format!("{name} must be an integer, not {kind}")))
    })
}

/// An integer that is not negative, clamped to an `i64`.
pub fn count(object: &Bound<'_, PyAny>, name: &str) -> PyResult<usize> {
    let count = integer(object, name)?;
    require!(count >= 0, "{name} is {object}, but must not be negative");
    Ok(usize::try_from(count).unwrap_or(usize::MAX))
}

/// The shape of an array or a sequence of integers that are not negative, and those in C order.
pub fn counts(object: &Bound<'_, PyAny>, name: &str) -> PyResult<(Dims<usize>, Vec<usize>)> {
    static AS_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let array = AS_ARRAY.import(object.py(), "numpy", "asarray")?.call1((object,))?;
    let array = array.cast_into::<PyUntypedArray>()?;
    let dtype = array.dtype();
    if !array.is_empty() && !matches!(dtype.kind(), b'i' | b'u') {
        let message = format!("{name} must hold integers of up to 64 bits, not {dtype}");
        return Err(PyTypeError::new_err(message));
    }
    let array = Array::from_numpy(array.call_method1("astype", ("u8", "C"))?.cast()?)?;
    let is_signed = dtype.kind() == b'i';
    let check = |&count: &u64| {
        let signed = count.cast_signed();
        require!(!is_signed || signed >= 0, "{name} holds {signed}, but must not be negative");
        Ok(usize::try_from(count).unwrap_or(usize::MAX))
    };
    let counts = array.elements()?.iter().map(check).collect::<PyResult<_>>()?;
    Ok((array.shape().into(), counts))
}

/// An axis of an array that has `ndim`, counted from the first. `None` stands for all of them.
pub fn axis(object: &Bound<'_, PyAny>, ndim: usize) -> PyResult<Option<usize>> {
    if object.is_none() {
        return Ok(None);
    }
    let (axis, ndim) = (integer(object, "axis")?, ndim as i64);
    require!(
        (-ndim..ndim).contains(&axis),
        "axis {object} is out of bounds for an array of dimension {ndim}"
    );
    Ok(Some(axis.rem_euclid(ndim) as usize))
}

/// The meaning of whichever of `words` the argument `name` is.
fn word<T: Copy>(object: &Bound<'_, PyAny>, name: &str, words: &[(&str, T)]) -> PyResult<T> {
    let given = object.cast::<PyString>().ok().and_then(|text| text.to_str().ok());
    if let Some(&(_, meaning)) = words.iter().find(|&&(word, _)| Some(word) == given) {
        return Ok(meaning);
    }
    let choices: Vec<String> = words.iter().map(|(word, _)| format!("'{word}'")).collect();
    let (choices, given) = (choices.join(" or "), object.repr()?);
    Err(PyValueError::new_err(format!("{name} must be {choices}, not {given}")))
}

pub fn metric(object: &Bound<'_, PyAny>) -> PyResult<Metric> {
    let words: Vec<_> = Metric::ALL.iter().map(|&metric| (metric.name(), metric)).collect();
    word(object, "metric", &words)
}

/// The arguments `mode` and `nan`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Order {
    pub is_smallest: bool,
    pub nan: Nan,
}

impl Order {
    pub fn parse(mode: &Bound<'_, PyAny>, nan: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            is_smallest: word(mode, "mode", &[("largest", false), ("smallest", true)])?,
            nan: word(nan, "nan", &[("greatest", Nan::Greatest), ("last", Nan::Last)])?,
        })
    }

    pub fn query(self, k: usize, sorted: bool, magnitude: bool) -> Query {
        let query = if self.is_smallest { Query::smallest(k) } else { Query::largest(k) };
        let query = if sorted { query } else { query.unsorted() };
        if magnitude { query.magnitude() } else { query }.nan(self.nan)
    }
}
