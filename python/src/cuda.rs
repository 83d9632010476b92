//! Selection from arrays on a GPU, on the caller's stream.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSlice};
use drtopk::{DType, Device, Element, Engine, Error, Query};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arguments::{self, Order};
use crate::element::with_element;
use crate::error::{exception, require, tuple};
use crate::foreign::{Array, Pair, check_out, device};

/// The names of the GPUs. A machine with no driver has none.
#[pyfunction]
pub fn gpus(py: Python<'_>) -> PyResult<Vec<String>> {
    match py.detach(Device::gpus) {
        Err(Error::NoDriver { .. }) => Ok(Vec::new()),
        gpus => Ok(gpus.map_err(exception)?.iter().map(Device::to_string).collect()),
    }
}

/// It lives as long as the process, since a captured graph may use its kernels at any time.
fn engine(py: Python<'_>, ordinal: usize) -> PyResult<&'static Engine> {
    static ENGINES: Mutex<BTreeMap<usize, &Engine>> = Mutex::new(BTreeMap::new());
    let engines = || ENGINES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(engine) = engines().get(&ordinal) {
        return Ok(engine);
    }
    let engine = py.detach(|| Engine::cuda(ordinal)).map_err(exception)?;
    Ok(engines().entry(ordinal).or_insert_with(|| Box::leak(Box::new(engine))))
}

/// Takes a DLPack capsule, or what the package read from `__cuda_array_interface__`.
fn import<'py>(object: &Bound<'py, PyAny>, name: &str) -> PyResult<Array<'py>> {
    let array = match object.cast::<PyCapsule>() {
        Ok(capsule) => Array::from_dlpack(capsule)?,
        Err(_) => Array::from_cuda_interface(object)?,
    };
    require!(array.gpu().is_some(), "{name} is in host memory, but must be on a GPU");
    Ok(array)
}

/// The rows of an array on a GPU, and what to select from each.
struct Request<'py> {
    x: Array<'py>,
    rows: usize,
    row_len: usize,
    stride: isize,
    is_kth: bool,
    query: Query,
}

impl<'py> Request<'py> {
    fn new(x: &Bound<'py, PyAny>, is_kth: bool, query: Query) -> PyResult<Self> {
        let x = import(x, "x")?;
        let (rows, row_len, stride) = match (x.shape(), x.strides()) {
            (&[len], _) => (1, len, 0),
            (&[rows, len], &[stride, _]) => (rows, len, stride),
            (shape, _) => {
                let rows = shape.iter().rev().skip(1).product();
                require!(
                    !shape.is_empty() && x.is_contiguous(),
                    "x has shape {}, but must be a vector, a matrix, or C-contiguous",
                    tuple(shape)
                );
                (rows, shape[shape.len() - 1], shape[shape.len() - 1] as isize)
            }
        };
        require!(
            x.len() == 0 || row_len == 1 || x.strides().last() == Some(&1),
            "the elements of each row of x must be adjacent"
        );
        Ok(Self { x, rows, row_len, stride, is_kth, query })
    }

    fn call<T: Element>(&self) -> DeviceCall<T> {
        let new = if self.is_kth { DeviceCall::kth } else { DeviceCall::top_k };
        new(self.x.device_slice(), self.rows, self.row_len, self.query).stride(self.stride)
    }

    /// Takes another array of the call, which must be on the same GPU, with no gaps.
    fn import_beside(&self, object: &Bound<'py, PyAny>, name: &str) -> PyResult<Array<'py>> {
        let array = import(object, name)?;
        let [ours, theirs] = [&self.x, &array].map(|array| array.gpu().unwrap_or(0));
        require!(
            ours == theirs || array.len() == 0 || self.x.len() == 0,
            "x is on cuda:{ours}, but {name} is on cuda:{theirs}"
        );
        require!(array.is_contiguous(), "{name} must be C-contiguous");
        Ok(array)
    }

    fn engine(&self, py: Python<'_>) -> PyResult<&'static Engine> {
        engine(py, self.x.gpu().unwrap_or(0))
    }
}

/// Also compiles the call's kernels, so that `enqueue` has nothing to wait for.
#[pyfunction]
#[pyo3(signature = (x, k, is_kth, sorted, /))]
pub fn scratch_bytes(
    x: &Bound<'_, PyAny>,
    k: &Bound<'_, PyAny>,
    is_kth: bool,
    sorted: &Bound<'_, PyAny>,
) -> PyResult<usize> {
    let query = Query::largest(arguments::count(k, "k")?);
    let query = if sorted.is_truthy()? { query } else { query.unsorted() };
    let request = Request::new(x, is_kth, query)?;
    let engine = request.engine(x.py())?;
    with_element!(request.x.dtype(), T => {
        let call = request.call::<T>();
        x.py().detach(|| engine.warm_up(call).and_then(|()| engine.scratch_bytes(call)))
    })
    .map_err(exception)
}

#[pyfunction]
#[pyo3(signature = (x, k, is_kth, mode, sorted, nan, magnitude, lengths, out, scratch, stream, /))]
#[expect(clippy::too_many_arguments, reason = "they are the public function's")]
pub fn enqueue<'py>(
    x: &Bound<'py, PyAny>,
    k: &Bound<'py, PyAny>,
    is_kth: bool,
    mode: &Bound<'py, PyAny>,
    sorted: &Bound<'py, PyAny>,
    nan: &Bound<'py, PyAny>,
    magnitude: &Bound<'py, PyAny>,
    lengths: Option<&Bound<'py, PyAny>>,
    out: Pair<'py>,
    scratch: Option<&Bound<'py, PyAny>>,
    stream: usize,
) -> PyResult<()> {
    let (py, k) = (x.py(), arguments::count(k, "k")?);
    let query = Order::parse(mode, nan)?.query(k, sorted.is_truthy()?, magnitude.is_truthy()?);
    let request = Request::new(x, is_kth, query)?;
    let import = |object, name| request.import_beside(object, name);
    let (values, indices) = (import(&out.0, "out[0]")?, import(&out.1, "out[1]")?);
    let lengths = lengths.map(|lengths| import(lengths, "lengths")).transpose()?;
    let scratch = scratch.map(|scratch| import(scratch, "scratch")).transpose()?;

    let mut shape = request.x.shape().to_vec();
    shape[request.x.shape().len() - 1] = if is_kth { 1 } else { k.min(request.row_len) };
    check_out([&values, &indices], std::slice::from_ref(&request.x), &shape)?;
    if let Some(lengths) = &lengths {
        check_lengths(lengths, request.rows, [&values, &indices])?;
    }
    if let Some(scratch) = &scratch {
        require!(scratch.is_writable(), "scratch is read-only");
        let mut others = [&request.x, &values, &indices].into_iter().chain(&lengths);
        require!(!others.any(|other| other.overlaps(scratch)), "scratch overlaps another array");
    }
    let scratch = scratch.as_ref().map_or(DeviceSlice::new(0, 0), Array::device_slice);

    let engine = request.engine(py)?;
    with_element!(request.x.dtype(), T => {
        let call = request.call::<T>();
        let call = lengths.as_ref().map_or(call, |lengths| call.lengths(lengths.device_slice()));
        let output = match indices.dtype() {
            DType::I32 => DeviceOutput::new(indices.device_slice::<i32>()),
            _ => DeviceOutput::new(indices.device_slice::<i64>()),
        };
        let output = output.values(values.device_slice());
        py.detach(|| device::enqueue(engine, stream, call, output, scratch))
    })
    .map_err(exception)
}

fn check_lengths(lengths: &Array, rows: usize, out: [&Array; 2]) -> PyResult<()> {
    let (dtype, len) = (lengths.dtype(), lengths.len());
    if dtype != DType::I32 {
        return Err(PyTypeError::new_err(format!("on a GPU, lengths must be i32, not {dtype}")));
    }
    require!(len == rows, "there are {len} lengths, but {rows} rows");
    require!(!out.iter().any(|array| array.overlaps(lengths)), "out overlaps lengths");
    Ok(())
}
