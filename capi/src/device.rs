//! Selection from device memory, in the caller's stream.

use std::ffi::c_void;

use crate::arguments::{Goal, Request};
use crate::buffer::Buffer;
#[cfg(feature = "cuda")]
use crate::cuda;
use crate::status::{Result, failure, guard, require};
use crate::{drtopk_engine, drtopk_flags, drtopk_input, drtopk_output, drtopk_status};

/// What `cudaStream_t` and `CUstream` point to.
pub struct CUstream_st(());

/// Stores in `*bytes` how much scratch `drtopk_top_k_enqueue` needs, which may be none. It also warms
/// this engine up for the call, by compiling its kernels, so make it before a graph's capture begins.
///
/// The size depends only on the GPU, the library's version, `dtype`, `rows`, `row_len`, `k` and
/// `DRTOPK_UNSORTED`, so the pointers in `input` may still be null. A smaller call may need more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_top_k_scratch_bytes(
    engine: *const drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    bytes: *mut usize,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe { prepare(engine, &Request::new(Goal::Top, input, k, flags)?, bytes) })
}

/// Queues `drtopk_top_k` in `stream`, and returns without waiting. The values, the lengths, the output's
/// buffers and `scratch` are memory of the engine's GPU. The two structs are on the host, and are not
/// needed after the call. A null stream is the legacy default stream.
///
/// Once the engine is warmed up, this never allocates or waits for the GPU, so a CUDA graph can capture
/// it, and replay it on new values and lengths. It waits only for another thread's call on host memory
/// with the same engine. Scratch may hold anything, and needs no alignment. Calls in one stream may share
/// it. A call that is refused for its arguments queues nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_top_k_enqueue(
    engine: *const drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    output: *const drtopk_output,
    scratch: *mut c_void,
    scratch_bytes: usize,
    stream: *mut CUstream_st,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe {
        let request = Request::new(Goal::Top, input, k, flags)?;
        enqueue(engine, &request, output, (scratch, scratch_bytes), stream)
    })
}

/// Like `drtopk_top_k_scratch_bytes`, for `drtopk_kth_enqueue`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_kth_scratch_bytes(
    engine: *const drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    bytes: *mut usize,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe { prepare(engine, &Request::new(Goal::Kth, input, k, flags)?, bytes) })
}

/// Like `drtopk_top_k_enqueue`, but queues `drtopk_kth`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_kth_enqueue(
    engine: *const drtopk_engine,
    input: *const drtopk_input,
    k: usize,
    flags: drtopk_flags,
    output: *const drtopk_output,
    scratch: *mut c_void,
    scratch_bytes: usize,
    stream: *mut CUstream_st,
) -> drtopk_status {
    // SAFETY: the caller vouches for the pointers.
    guard(|| unsafe {
        let request = Request::new(Goal::Kth, input, k, flags)?;
        enqueue(engine, &request, output, (scratch, scratch_bytes), stream)
    })
}

/// # Safety
///
/// `engine` and `bytes` must each be null or valid.
unsafe fn prepare(engine: *const drtopk_engine, request: &Request, bytes: *mut usize) -> Result {
    // SAFETY: the caller vouches for it.
    let engine = &unsafe { drtopk_engine::from_raw(engine) }?.shared()?.engine;
    require!(!bytes.is_null(), "bytes is null, but must point to where the size goes");
    let needed = cuda::scratch_bytes(engine, request)?;
    cuda::warm_up(engine, request)?;
    // SAFETY: it is not null, so the caller vouches for it.
    unsafe { bytes.write(needed) };
    Ok(())
}

/// # Safety
///
/// `engine` and `output` must each be null or valid, and the rest as `Engine::enqueue` requires, but for
/// what is checked here: lengths, alignment and overlap.
unsafe fn enqueue(
    engine: *const drtopk_engine,
    request: &Request,
    output: *const drtopk_output,
    (scratch, scratch_bytes): (*mut c_void, usize),
    stream: *mut CUstream_st,
) -> Result {
    // SAFETY: the caller vouches for both.
    let (engine, buffers) = unsafe { (drtopk_engine::from_raw(engine)?, request.buffers(output)?) };
    let engine = &engine.shared()?.engine;
    let needed = cuda::scratch_bytes(engine, request)?;
    if scratch_bytes < needed {
        return Err(failure!(
            DRTOPK_SHORT_BUFFER,
            "scratch_bytes is {scratch_bytes}, but the call needs {needed}"
        ));
    }
    let scratch = Buffer::new("scratch", scratch, needed, 1)?;
    scratch.check_apart([buffers.input, buffers.indices])?;
    scratch.check_apart([buffers.lengths, buffers.values].into_iter().flatten())?;
    // SAFETY: nothing that is written overlaps, and the caller vouches for the memory and the stream.
    unsafe { cuda::enqueue(engine, request, &buffers, scratch, stream.cast()) }
}

/// Stands in for the module of that name.
#[cfg(not(feature = "cuda"))]
mod cuda {
    use drtopk::{Engine, Error};

    use super::*;
    use crate::arguments::Buffers;

    pub fn scratch_bytes(_: &Engine, _: &Request) -> Result<usize> {
        Err(Error::CudaNotBuilt.into())
    }

    pub fn warm_up(_: &Engine, _: &Request) -> Result {
        Err(Error::CudaNotBuilt.into())
    }

    pub unsafe fn enqueue(
        _: &Engine,
        _: &Request,
        _: &Buffers,
        _: Buffer,
        _: *mut c_void,
    ) -> Result {
        Err(Error::CudaNotBuilt.into())
    }
}
