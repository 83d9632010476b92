//! Modules, functions, occupancy and launches.

use std::ffi::{CStr, c_char, c_void};

use super::context::{in_current, in_owner};
use super::memory::host_bytes;
use super::process::driver;
use super::{Out, put, put_string};
use crate::error::require;
use crate::{Error, Handle, Result, Shape, Status, WARP_SIZE};

const MAX_THREADS_PER_BLOCK: u32 = 0;
const MAX_DYNAMIC_SHARED_SIZE_BYTES: u32 = 8;
const JIT_ERROR_LOG_BUFFER: u32 = 5;
const JIT_ERROR_LOG_BUFFER_SIZE_BYTES: u32 = 6;

/// # Safety
///
/// Unless it is null, `start` must begin a C string.
unsafe fn text<'a>(start: *const c_char) -> Result<&'a str> {
    require!(!start.is_null(), InvalidValue, "a null pointer");
    // SAFETY: the caller vouches for the string.
    let text = unsafe { CStr::from_ptr(start) }.to_str();
    text.map_err(|_| Status::InvalidValue.because("the simulator takes only text"))
}

driver_api! {
    fn cuModuleLoadData(module: Out<Handle>, ptx: *const c_char) {
        // SAFETY: the caller vouches for the string.
        put(module, in_current(|context| context.load_module(unsafe { text(ptx)? }))?)
    }

    fn cuModuleLoadDataEx(
        module: Out<Handle>, ptx: *const c_char,
        option_count: u32, options: *const u32, values: *const *mut u8,
    ) {
        // SAFETY: the caller vouches for the string.
        let loaded = in_current(|context| context.load_module(unsafe { text(ptx)? }));
        // SAFETY: the caller passes `option_count` options, and as many values.
        let value_of = |option| unsafe {
            let index = (0..option_count as usize).find(|&index| *options.add(index) == option);
            index.map(|index| *values.add(index))
        };
        if let Err(Error { diagnosis: Some(diagnosis), .. }) = &loaded
            && let Some(log) = value_of(JIT_ERROR_LOG_BUFFER)
            && let Some(size) = value_of(JIT_ERROR_LOG_BUFFER_SIZE_BYTES)
        {
            // SAFETY: the caller's buffer has that size.
            unsafe { put_string(log, size.addr(), diagnosis)? };
        }
        put(module, loaded?)
    }

    fn cuModuleUnload(module: Handle) {
        in_owner(module, |context| context.unload_module(module))
    }

    fn cuModuleGetFunction(function: Out<Handle>, module: Handle, name: *const c_char) {
        // SAFETY: the caller vouches for the string.
        put(function, in_owner(module, |context| context.function(module, unsafe { text(name)? }))?)
    }

    fn cuFuncGetAttribute(value: Out<u32>, attribute: u32, function: Handle) {
        put(value, in_owner(function, |context| context.function_attribute(function, attribute))?)
    }

    fn cuFuncSetAttribute(function: Handle, attribute: u32, value: u32) {
        let is_known = attribute == MAX_DYNAMIC_SHARED_SIZE_BYTES;
        require!(is_known, NotSupported, "the simulator cannot set function attribute {attribute}");
        in_owner(function, |context| context.set_shared_limit(function, value))
    }

    fn cuOccupancyMaxActiveBlocksPerMultiprocessor(
        blocks: Out<u32>, function: Handle, threads: u32, shared_bytes: usize,
    ) {
        put(blocks, in_current(|context| context.occupancy(function, threads, shared_bytes))?)
    }

    fn cuOccupancyMaxPotentialBlockSize(
        grid: Out<u32>, block: Out<u32>, function: Handle,
        shared_for: Option<extern "C" fn(u32) -> usize>, shared_bytes: usize, limit: u32,
    ) {
        let most =
            in_current(|context| context.function_attribute(function, MAX_THREADS_PER_BLOCK))?;
        let most = if limit == 0 { most } else { most.min(limit) };
        let mut best = (0, 0);
        for threads in (1..=most).rev().step_by(WARP_SIZE) {
            let shared_bytes = shared_for.map_or(shared_bytes, |shared_for| shared_for(threads));
            let blocks = in_current(|context| context.occupancy(function, threads, shared_bytes))?;
            if blocks * threads > best.0 * best.1 {
                best = (blocks, threads);
            }
        }
        put(grid, best.0 * driver()?.config.multiprocessors).and(put(block, best.1))
    }

    fn cuLaunchKernel(
        function: Handle,
        grid_x: u32, grid_y: u32, grid_z: u32,
        block_x: u32, block_y: u32, block_z: u32,
        shared_bytes: u32, stream: Handle, arguments: *const *const u8, extra: *const c_void,
    ) {
        require!(extra.is_null(), NotSupported, "the simulator lacks `extra` arguments");
        let (grid, block) = ([grid_x, grid_y, grid_z], [block_x, block_y, block_z]);
        in_current(|context| {
            let parameters = &context.kernel(function)?.parameters;
            require!(parameters.is_empty() || !arguments.is_null(), InvalidValue, "no arguments");
            let arguments = parameters.iter().enumerate().map(|(index, range)| {
                // SAFETY: the caller passes a pointer for each parameter, to a value of its size.
                unsafe { host_bytes(*arguments.add(index), range.len()) }
            });
            let arguments = arguments.collect::<Result<Vec<_>>>()?;
            let stream = context.resolve_stream(stream);
            context.launch(function, Shape { grid, block, shared_bytes }, &arguments, stream)
        })
    }
}
