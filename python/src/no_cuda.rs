//! The functions of `cuda.rs`, in a build that has no GPU back end.

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pyfunction]
pub fn gpus() -> Vec<String> {
    Vec::new()
}

#[pyfunction]
#[pyo3(signature = (*_arguments))]
pub fn scratch_bytes(_arguments: &Bound<'_, PyTuple>) -> PyResult<usize> {
    Err(not_built())
}

#[pyfunction]
#[pyo3(signature = (*_arguments))]
pub fn enqueue(_arguments: &Bound<'_, PyTuple>) -> PyResult<()> {
    Err(not_built())
}

fn not_built() -> PyErr {
    PyRuntimeError::new_err(
        "this build has no GPU support; move the array to the CPU, or build drtopk again with a \
        CUDA toolkit and MATURIN_PEP517_ARGS=--features=cuda",
    )
}
