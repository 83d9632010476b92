//! The bottom layer: the CUDA driver through cust, with its status codes turned into errors.
//!
//! cust owns contexts, modules, streams and memory. Its safe calls take only streams that it made,
//! and its `wait_event` consumes the event, so work is queued through its raw bindings.

use std::ffi::{CStr, c_void};
use std::ptr;

use cust::CudaApiVersion;
use cust::context::Context;
use cust::device::DeviceAttribute;
use cust::error::CudaError;
use cust::memory::{DeviceBuffer, LockedBuffer};
use cust::module::Module;
use cust::sys::{self, CUresult};
use drtopk_kernels::key::Word;
use drtopk_kernels::params::Kernel;

use crate::{Device, Error};

/// The first version with every function that cust binds.
const OLDEST_CUDA: i32 = 11;
/// The PTX is compiled for sm_70.
const OLDEST_CAPABILITY: u32 = 7;

/// Says what was being done when a call failed.
pub trait Doing<T> {
    fn doing(self, action: &str) -> Result<T, Error>;
}

impl<T> Doing<T> for Result<T, CudaError> {
    fn doing(self, action: &str) -> Result<T, Error> {
        // Not `Display`: cust's can fail, and `to_string` would then panic.
        self.map_err(|error| Error::Cuda { action: action.into(), reason: format!("{error:?}") })
    }
}

impl Doing<()> for CUresult {
    fn doing(self, action: &str) -> Result<(), Error> {
        if self == CUresult::CUDA_SUCCESS {
            return Ok(());
        }
        let mut name = c"an unknown error".as_ptr();
        // SAFETY: the driver points `name` at a static string, or at null if it fails.
        let name = unsafe {
            sys::cuGetErrorName(self, &raw mut name);
            if name.is_null() { c"an unknown error" } else { CStr::from_ptr(name) }
        };
        Err(Error::Cuda { action: action.into(), reason: name.to_string_lossy().into_owned() })
    }
}

fn device_count() -> Result<usize, Error> {
    let version = CudaApiVersion::get().doing("give its version")?;
    if version.major() < OLDEST_CUDA {
        return Err(Error::OldDriver {
            major: version.major() as u32,
            minor: version.minor() as u32,
        });
    }
    // Not `cust::init`, which calls a driver that does not match its kernel module "unknown".
    // SAFETY: it takes no pointers, and may be called any number of times.
    match unsafe { sys::cuInit(0) } {
        CUresult::CUDA_ERROR_NO_DEVICE => return Ok(0),
        started => started.doing("start")?,
    }
    Ok(cust::device::Device::num_devices().doing("count the GPUs")? as usize)
}

pub fn devices() -> Result<Vec<Device>, Error> {
    (0..device_count()?).map(|ordinal| Ok(Card::open(ordinal)?.description)).collect()
}

/// A GPU, before it has a context.
pub struct Card {
    device: cust::device::Device,
    pub description: Device,
}

impl Card {
    pub fn open(ordinal: usize) -> Result<Self, Error> {
        let count = device_count()?;
        if ordinal >= count {
            return Err(Error::NoGpu { ordinal, count });
        }
        let device = cust::device::Device::get_device(ordinal as u32).doing("find the GPU")?;
        let name = device.name().doing("name the GPU")?;
        let memory = device.total_memory().doing("size the GPU's memory")?;
        Ok(Self { device, description: Device::Cuda { ordinal, name, memory } })
    }

    pub fn multiprocessors(&self) -> Result<u32, Error> {
        self.attribute(DeviceAttribute::MultiprocessorCount)
    }

    /// Retains the primary context, and leaves the thread's current one as it was.
    pub fn context(&self) -> Result<Context, Error> {
        let major = self.attribute(DeviceAttribute::ComputeCapabilityMajor)?;
        let minor = self.attribute(DeviceAttribute::ComputeCapabilityMinor)?;
        if major < OLDEST_CAPABILITY {
            return Err(Error::OldGpu { major, minor });
        }
        let _restore = Current::remember()?;
        match Context::new(self.device) {
            // cust is older than `CUDA_ERROR_DEVICE_UNAVAILABLE`.
            Err(CudaError::UnknownError) => Err(Error::Cuda {
                action: "open the GPU".into(),
                reason: "it may be reserved for another process; see nvidia-smi".into(),
            }),
            other => other.doing("open the GPU"),
        }
    }

    fn attribute(&self, attribute: DeviceAttribute) -> Result<u32, Error> {
        Ok(self.device.get_attribute(attribute).doing("describe the GPU")? as u32)
    }
}

/// Makes the thread's earlier context current again when it is dropped.
pub struct Current(sys::CUcontext);

impl Current {
    pub fn enter(context: &Context) -> Result<Self, Error> {
        let earlier = Self::remember()?;
        cust::context::CurrentContext::set_current(context).doing("switch to the GPU")?;
        Ok(earlier)
    }

    fn remember() -> Result<Self, Error> {
        let mut context = ptr::null_mut();
        // SAFETY: the driver writes one handle, to a local.
        unsafe { sys::cuCtxGetCurrent(&raw mut context) }.doing("find the current context")?;
        Ok(Self(context))
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: the handle is null, or was current on this thread during this same call.
        unsafe { sys::cuCtxSetCurrent(self.0) };
    }
}

pub fn device_memory(bytes: usize) -> Result<DeviceBuffer<u8>, Error> {
    // SAFETY: the host never reads it directly, and kernels read only what was written.
    allocated(unsafe { DeviceBuffer::uninitialized(bytes) }, bytes)
}

pub fn pinned_memory(bytes: usize) -> Result<LockedBuffer<u8>, Error> {
    allocated(LockedBuffer::new(&0, bytes), bytes)
}

fn allocated<T>(result: Result<T, CudaError>, bytes: usize) -> Result<T, Error> {
    match result {
        Err(CudaError::OutOfMemory) => Err(Error::OutOfMemory { bytes }),
        other => other.doing("allocate memory"),
    }
}

/// A point in a stream's work.
pub struct Event(sys::CUevent);

// SAFETY: the driver lets any thread use an event.
unsafe impl Send for Event {}
// SAFETY: as for `Send`.
unsafe impl Sync for Event {}

impl Event {
    pub fn new(timed: bool) -> Result<Self, Error> {
        let untimed = sys::CUevent_flags::CU_EVENT_DISABLE_TIMING as u32;
        let mut event = ptr::null_mut();
        // SAFETY: the driver writes one handle, to a local.
        unsafe { sys::cuEventCreate(&raw mut event, if timed { 0 } else { untimed }) }
            .doing("create an event")?;
        Ok(Self(event))
    }

    /// Blocks until the work before its last recording is done. One never recorded is done.
    pub fn wait(&self) -> Result<(), Error> {
        // SAFETY: the event lives until `self` is dropped.
        unsafe { sys::cuEventSynchronize(self.0) }.doing("finish its work")
    }

    pub fn since(&self, earlier: &Self) -> Result<std::time::Duration, Error> {
        let mut milliseconds = 0.0;
        // SAFETY: both events are alive, and the driver writes one float, to a local.
        unsafe { sys::cuEventElapsedTime(&raw mut milliseconds, earlier.0, self.0) }
            .doing("time a stage")?;
        Ok(std::time::Duration::try_from_secs_f32(milliseconds / 1e3).unwrap_or_default())
    }
}

impl Drop for Event {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and is not used again.
        unsafe { sys::cuEventDestroy_v2(self.0) };
    }
}

/// A CUDA stream that someone else owns.
#[derive(Clone, Copy, Debug)]
pub struct Stream(sys::CUstream);

impl Stream {
    /// The legacy default stream.
    pub const DEFAULT: Self = Self(ptr::null_mut());

    /// Wraps a `CUstream` or a `cudaStream_t`.
    ///
    /// # Safety
    ///
    /// The stream must belong to the primary context of the engine's GPU, and must exist whenever
    /// this value is used.
    pub unsafe fn from_raw(stream: *mut c_void) -> Self {
        Self(stream.cast())
    }

    pub(super) fn of(stream: &cust::stream::Stream) -> Self {
        Self(stream.as_inner())
    }

    pub(super) fn record(self, event: &Event) -> Result<(), Error> {
        // SAFETY: both handles are alive.
        unsafe { sys::cuEventRecord(event.0, self.0) }.doing("record an event")
    }

    /// Holds back later work in this stream, and not the host, until `event` is done.
    pub(super) fn follow(self, event: &Event) -> Result<(), Error> {
        // SAFETY: both handles are alive.
        unsafe { sys::cuStreamWaitEvent(self.0, event.0, 0) }.doing("order two streams")
    }

    /// # Safety
    ///
    /// `bytes` of device memory at `address` must be ours to write until the work is done.
    pub(super) unsafe fn zero(self, address: u64, bytes: usize) -> Result<(), Error> {
        // SAFETY: the caller vouches for the memory.
        unsafe { sys::cuMemsetD8Async(address, 0, bytes, self.0) }.doing("clear memory")
    }

    /// # Safety
    ///
    /// As for [`zero`](Self::zero), and `from` must stay alive and unchanged until then.
    pub(super) unsafe fn upload(self, address: u64, from: &[u8]) -> Result<(), Error> {
        // SAFETY: the caller vouches for both ends.
        unsafe { sys::cuMemcpyHtoDAsync_v2(address, from.as_ptr().cast(), from.len(), self.0) }
            .doing("copy to the GPU")
    }

    /// # Safety
    ///
    /// `to` must stay alive and untouched until the work is done.
    pub(super) unsafe fn download(self, to: &mut [u8], address: u64) -> Result<(), Error> {
        // SAFETY: the caller vouches for `to`, and the driver checks the device's end.
        unsafe { sys::cuMemcpyDtoHAsync_v2(to.as_mut_ptr().cast(), address, to.len(), self.0) }
            .doing("copy from the GPU")
    }

    /// # Safety
    ///
    /// `params` must describe device memory that stays allocated until the work is done.
    pub(super) unsafe fn launch<W: Word, P>(
        self,
        module: &Module,
        kernel: &Kernel<W, P>,
        blocks: u64,
        params: &P,
    ) -> Result<(), Error> {
        let name = format!("{}_u{}", kernel.name, W::WIDTH);
        let function = module.get_function(&name).doing("find a kernel")?.to_raw();
        // The driver refuses a grid that is too long, as this then is.
        let blocks = u32::try_from(blocks).unwrap_or(u32::MAX);
        let mut arguments = [ptr::from_ref(params).cast_mut().cast::<c_void>()];
        let (threads, shared, arguments) =
            (kernel.threads, kernel.shared_bytes, arguments.as_mut_ptr());
        // SAFETY: each kernel takes one `#[repr(C)]` struct, `P`, which the driver copies at once.
        let launched = unsafe {
            sys::cuLaunchKernel(
                function,
                blocks,
                1,
                1,
                threads,
                1,
                1,
                shared,
                self.0,
                arguments,
                ptr::null_mut(),
            )
        };
        launched.doing(&format!("launch {name}"))
    }
}
