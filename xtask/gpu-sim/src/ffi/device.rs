//! Initialisation, devices, and the names of errors.

use std::ffi::{CStr, c_char};

use super::process::{self, driver};
use super::{Out, put, put_string};
use crate::error::require;
use crate::{Config, Result, Status};

/// Nobody should take the simulator's output for a measurement of hardware.
const NAME: &str = "Simulated GPU (no hardware)";

/// The index of a `CUdevice`.
pub(super) fn index_of(device: i32) -> Result<usize> {
    let count = driver()?.config.memory.len();
    usize::try_from(device).ok().filter(|&index| index < count).ok_or(Status::InvalidDevice.into())
}

fn uuid_of(device: i32) -> Result<[u8; 16]> {
    Ok((u128::from(driver()?.config.first_uuid) + index_of(device)? as u128).to_be_bytes())
}

/// Fails if the driver is older than the `version` that added the function being called.
pub(super) fn added_in(version: u32) -> Result {
    let is_there = driver()?.config.driver_version >= version;
    require!(is_there, NotFound, "this version of the driver lacks the function");
    Ok(())
}

fn put_text(out: Out<*const c_char>, text: Option<&'static CStr>) -> Result {
    put(out, text.map_or(std::ptr::null(), CStr::as_ptr))?;
    text.map(drop).ok_or(Status::InvalidValue.into())
}

driver_api! {
    fn cuInit(flags: u32) {
        match (flags, process::initialise()?.config.memory.len()) {
            (1.., _) => Err(Status::InvalidValue.because("the flags must be zero")),
            (_, 0) => Err(Status::NoDevice.into()),
            _ => Ok(()),
        }
    }

    fn cuDriverGetVersion(version: Out<u32>) {
        put(version, Config::from_env()?.driver_version)
    }

    fn cuGetErrorName(code: u32, name: Out<*const c_char>) {
        put_text(name, Status::describe(code).map(|(name, _)| name))
    }

    fn cuGetErrorString(code: u32, text: Out<*const c_char>) {
        put_text(text, Status::describe(code).map(|(_, text)| text))
    }

    fn cuDeviceGetCount(count: Out<i32>) {
        put(count, driver()?.config.memory.len() as i32)
    }

    fn cuDeviceGet(device: Out<i32>, ordinal: i32) {
        put(device, index_of(ordinal)? as i32)
    }

    fn cuDeviceGetName(name: *mut u8, capacity: i32, device: i32) {
        index_of(device)?;
        // SAFETY: the caller's buffer holds `capacity` bytes.
        unsafe { put_string(name, capacity.try_into().unwrap_or(0), NAME) }
    }

    fn cuDeviceGetAttribute(value: Out<u32>, attribute: u32, device: i32) {
        index_of(device)?;
        put(value, driver()?.config.attribute(attribute)?)
    }

    fn cuDeviceGetUuid(uuid: Out<[u8; 16]>, device: i32) {
        put(uuid, uuid_of(device)?)
    }

    fn cuDeviceGetUuid_v2(uuid: Out<[u8; 16]>, device: i32) {
        added_in(11040)?;
        put(uuid, uuid_of(device)?)
    }

    fn cuDeviceTotalMem_v2(bytes: Out<u64>, device: i32) {
        put(bytes, driver()?.config.memory[index_of(device)?])
    }
}
