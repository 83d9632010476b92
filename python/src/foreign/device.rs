//! Device memory: the CUDA array interface, and the launch.

use std::ptr;

use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSlice, Stream};
use drtopk::{Element, Engine, Error};
use numpy::{PyArrayDescr, PyArrayDescrMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::array::{Array, Description, Owner, contiguous_strides, strides_in_elements};
use super::numpy::dtype_of;
use crate::error::require;

/// The package's `_device.Interface`.
#[derive(FromPyObject)]
struct Interface<'py> {
    address: usize,
    dtype: Bound<'py, PyArrayDescr>,
    shape: Vec<usize>,
    byte_strides: Option<Vec<isize>>,
    is_writable: bool,
    gpu: usize,
}

impl<'py> Array<'py> {
    pub fn from_cuda_interface(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let Interface { address, dtype, shape, byte_strides, is_writable, gpu } =
            object.extract()?;
        require!(dtype.is_native_byteorder() != Some(false), "the array's bytes are swapped");
        let dtype = dtype_of(&dtype)?;
        let strides = match byte_strides {
            None => contiguous_strides(&shape),
            Some(strides) => strides_in_elements(&shape, &strides, dtype)
                .ok_or_else(|| PyValueError::new_err("the array's strides split its elements"))?,
        };
        let (address, shape, gpu) = (ptr::without_provenance_mut(address), shape.into(), Some(gpu));
        let description = Description { address, dtype, shape, strides, is_writable, gpu };
        // SAFETY: the object holds the array that gave this description.
        unsafe { Self::new(description, Owner::Object(object.clone())) }
    }

    /// The memory from the lowest element to the highest, as `T`s.
    pub fn device_slice<T: Element>(&self) -> DeviceSlice<T> {
        let len = self.extent * self.dtype().size() / size_of::<T>();
        DeviceSlice::new(self.start.addr() as u64, len)
    }
}

/// Queues `call` in the stream with this handle. Every slice must come from [`Array::device_slice`].
pub fn enqueue<T: Element>(
    engine: &Engine,
    stream: usize,
    call: DeviceCall<T>,
    output: DeviceOutput<T>,
    scratch: DeviceSlice<u8>,
) -> Result<(), Error> {
    // SAFETY: the slices were seen to be on the engine's GPU and apart, and the engine is never
    // dropped. `drtopk.cuda.top_k` asks the rest of its caller, as any launch from Python must: a
    // live stream, and arrays that outlive the work.
    unsafe {
        let stream = Stream::from_raw(ptr::with_exposed_provenance_mut(stream));
        engine.enqueue(stream, call, output, scratch)
    }
}
