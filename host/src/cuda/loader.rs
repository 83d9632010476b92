//! Loads the CUDA driver at its first use, so that a program starts on a machine that has none.
//!
//! cust declares the driver's functions, and expects the linker to find them in `libcuda`. On Linux
//! it finds the forwarders below instead. Their symbols are weak and hidden, so a shared library
//! does not export them, and a program's own calls pass through them unchanged. A function that is
//! not listed still comes from `libcuda`, and so needs a CUDA toolkit to link.

#![cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "the aliases need ELF"))]

use std::cell::Cell;
use std::sync::{LazyLock, OnceLock};

use cust::sys::{self, CUresult};
use libloading::Library;

use crate::Error;

const FILE_NAME: &str = if cfg!(windows) { "nvcuda.dll" } else { "libcuda.so.1" };

static DRIVER: LazyLock<Result<Library, libloading::Error>> =
    // SAFETY: this runs the driver's initialisers, as linking to it would.
    LazyLock::new(|| unsafe { Library::new(FILE_NAME) });

thread_local! {
    /// Within [`intercept`], the status of the first call that failed, or zero. Outside it, `None`.
    static INTERCEPTED: Cell<Option<u32>> = const { Cell::new(None) };
}

pub fn load() -> Result<(), Error> {
    DRIVER.as_ref().map(drop).map_err(|error| Error::NoDriver { reason: error.to_string() })
}

/// Runs `calls`, and also returns the driver's status for the first of them that failed.
///
/// cust receives a status as a Rust enum from CUDA 11.4, so a newer one would be undefined
/// behaviour. Here it receives `CUDA_ERROR_UNKNOWN` for every failure.
pub fn intercept<T>(calls: impl FnOnce() -> T) -> (T, Option<u32>) {
    let outer = INTERCEPTED.replace(Some(0));
    let outcome = calls();
    (outcome, INTERCEPTED.replace(outer).filter(|&status| status != 0))
}

/// The status for a forwarder to return, when the driver gave `status`.
fn pass_on(status: u32) -> u32 {
    match INTERCEPTED.get() {
        Some(first) if status != 0 => {
            INTERCEPTED.set(Some(if first == 0 { status } else { first }));
            CUresult::CUDA_ERROR_UNKNOWN as u32
        }
        _ => status,
    }
}

/// # Safety
///
/// `F` must be a pointer to a function that can be called as the driver's `name` is.
unsafe fn find<F: Copy>(name: &str) -> Result<F, CUresult> {
    let driver = DRIVER.as_ref().map_err(|_| CUresult::CUDA_ERROR_SHARED_OBJECT_INIT_FAILED)?;
    // SAFETY: the caller vouches for the type, and the library is never unloaded.
    let function = unsafe { driver.get::<F>(name.as_bytes()) };
    function.map(|function| *function).map_err(|_| CUresult::CUDA_ERROR_NOT_FOUND)
}

/// Expands to `$type`, once for each parameter that it is repeated over.
macro_rules! typed {
    ($parameter:ident: $type:ty) => {
        $type
    };
}

/// Defines a forwarder for each function. Every parameter is an integer or a pointer, which 64-bit
/// Linux passes in one word, so only their number matters. That is checked against cust.
macro_rules! forward {
    ($($name:ident($($parameter:ident),*);)*) => {$(
        #[allow(non_snake_case)]
        unsafe extern "C" fn $name($($parameter: usize),*) -> u32 {
            type Function = unsafe extern "C" fn($($parameter: usize),*) -> u32;
            static FUNCTION: OnceLock<Result<Function, CUresult>> = OnceLock::new();
            let _: unsafe extern "C" fn($(typed!($parameter: _)),*) -> CUresult = sys::$name;

            // SAFETY: the function takes this many words, and returns a status.
            pass_on(match *FUNCTION.get_or_init(|| unsafe { find(stringify!($name)) }) {
                // SAFETY: the caller meant these arguments for this function.
                Ok(function) => unsafe { function($($parameter),*) },
                Err(status) => status as u32,
            })
        }

        // `#[no_mangle]` can make a symbol neither weak nor hidden.
        #[cfg(target_os = "linux")]
        std::arch::global_asm!(
            concat!(".weak ", stringify!($name)),
            concat!(".hidden ", stringify!($name)),
            concat!(".set ", stringify!($name), ", {}"),
            sym $name,
        );
    )*};
}

// What the library, its tests, its examples and its benchmarks call, directly or through cust.
forward! {
    cuInit(flags);
    cuDriverGetVersion(version);
    cuGetErrorName(status, name);
    cuGetErrorString(status, description);

    cuDeviceGet(device, ordinal);
    cuDeviceGetAttribute(value, attribute, device);
    cuDeviceGetCount(count);
    cuDeviceGetName(name, capacity, device);
    cuDeviceGetUuid(uuid, device);
    cuDeviceGetUuid_v2(uuid, device);
    cuDeviceTotalMem_v2(bytes, device);

    cuDevicePrimaryCtxRelease_v2(device);
    cuDevicePrimaryCtxRetain(context, device);
    cuDevicePrimaryCtxSetFlags_v2(device, flags);
    cuCtxGetCurrent(context);
    cuCtxSetCurrent(context);
    cuCtxSynchronize();

    cuMemAlloc_v2(address, bytes);
    cuMemAllocHost_v2(start, bytes);
    cuMemFree_v2(address);
    cuMemFreeHost(start);
    cuMemGetInfo_v2(free, total);
    cuMemcpyDtoD_v2(to, from, bytes);
    cuMemcpyDtoDAsync_v2(to, from, bytes, stream);
    cuMemcpyDtoH_v2(to, from, bytes);
    cuMemcpyDtoHAsync_v2(to, from, bytes, stream);
    cuMemcpyHtoD_v2(to, from, bytes);
    cuMemcpyHtoDAsync_v2(to, from, bytes, stream);
    cuMemsetD8_v2(to, value, len);
    cuMemsetD8Async(to, value, len, stream);
    cuMemsetD32_v2(to, value, len);
    cuMemsetD32Async(to, value, len, stream);

    cuModuleGetFunction(function, module, name);
    cuModuleLoadData(module, image);
    cuModuleLoadDataEx(module, image, option_count, options, values);
    cuModuleUnload(module);
    cuFuncGetAttribute(value, attribute, function);
    cuFuncSetAttribute(function, attribute, value);
    cuOccupancyMaxActiveBlocksPerMultiprocessor(blocks, function, threads, shared_bytes);
    cuLaunchKernel(function, gx, gy, gz, bx, by, bz, shared_bytes, stream, arguments, extra);

    cuStreamCreate(stream, flags);
    cuStreamCreateWithPriority(stream, flags, priority);
    cuStreamDestroy_v2(stream);
    cuStreamQuery(stream);
    cuStreamSynchronize(stream);
    cuStreamWaitEvent(stream, event, flags);

    cuEventCreate(event, flags);
    cuEventDestroy_v2(event);
    cuEventElapsedTime(milliseconds, start, end);
    cuEventQuery(event);
    cuEventRecord(event, stream);
    cuEventSynchronize(event);

    cuStreamBeginCapture_v2(stream, mode);
    cuStreamEndCapture(stream, graph);
    cuStreamIsCapturing(stream, status);
    cuThreadExchangeStreamCaptureMode(mode);
    cuGraphDestroy(graph);
    cuGraphExecDestroy(executable);
    cuGraphInstantiateWithFlags(executable, graph, flags);
    cuGraphLaunch(executable, stream);
}
