//! A request as the library's typed calls on device memory.

use std::ffi::c_void;

use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSlice, Stream};
use drtopk::{Element, Engine};

use crate::arguments::{Buffers, Goal, Request};
use crate::buffer::Buffer;
use crate::dtype::with_element;
use crate::status::Result;

pub fn scratch_bytes(engine: &Engine, request: &Request) -> Result<usize> {
    with_element!(request.input.dtype, T => Ok(engine.scratch_bytes(outline::<T>(request))?))
}

pub fn warm_up(engine: &Engine, request: &Request) -> Result {
    with_element!(request.input.dtype, T => Ok(engine.warm_up(outline::<T>(request))?))
}

/// # Safety
///
/// As for [`Engine::enqueue`] and [`Stream::from_raw`].
pub unsafe fn enqueue(
    engine: &Engine,
    request: &Request,
    buffers: &Buffers,
    scratch: Buffer,
    stream: *mut c_void,
) -> Result {
    with_element!(request.input.dtype, T => {
        let call = call::<T>(request, buffers.input.on_device());
        let call = buffers.lengths.map_or(call, |lengths| call.lengths(lengths.on_device()));
        let output = if buffers.has_narrow_indices {
            DeviceOutput::new::<i32>(buffers.indices.on_device())
        } else {
            DeviceOutput::new::<i64>(buffers.indices.on_device())
        };
        let output = buffers.values.map_or(output, |values| output.values(values.on_device()));
        // SAFETY: the caller makes the same promises.
        Ok(unsafe { engine.enqueue(Stream::from_raw(stream), call, output, scratch.on_device()) }?)
    })
}

/// The call with no memory, which is enough to size its scratch and to choose its kernels.
fn outline<T: Element>(request: &Request) -> DeviceCall<T> {
    call(request, DeviceSlice::new(0, 0))
}

fn call<T: Element>(request: &Request, input: DeviceSlice<T>) -> DeviceCall<T> {
    let new = match request.goal {
        Goal::Top => DeviceCall::top_k,
        Goal::Kth => DeviceCall::kth,
    };
    new(input, request.input.rows, request.input.row_len, request.query()).stride(request.stride())
}
