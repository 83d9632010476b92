//! The CUDA driver's devices, contexts, memory, events and streams.
//!
//! cust owns contexts and memory. Its streams always wait for the legacy stream, its safe calls take
//! no others, and its `wait_event` consumes the event, so work is queued through its raw bindings.

use std::ffi::c_void;
use std::ptr;
use std::time::Duration;

use cust::CudaApiVersion;
use cust::context::CurrentContext;
use cust::device::DeviceAttribute;
use cust::memory::{DeviceBuffer, LockedBuffer};
use cust::sys::{self, CUstreamCaptureMode, CUstreamCaptureStatus};

use super::kernels::Function;
use super::loader;
use super::status::{Owned, Status, call, try_call};
use crate::{Device, Error};

/// The first version with every function that is called unconditionally.
const OLDEST_CUDA: (u32, u32) = (11, 0);
/// The first version that tells the instances of a partitioned (MIG) GPU apart.
const INSTANCE_UUIDS: (u32, u32) = (11, 4);
/// The PTX is compiled for sm_70.
const OLDEST_CAPABILITY: u32 = 7;

pub type Context = Owned<cust::context::Context>;
pub type DeviceMemory = Owned<DeviceBuffer<u8>>;
pub type PinnedMemory = Owned<LockedBuffer<u8>>;

/// The latest version of CUDA that the driver supports.
pub fn version() -> Result<(u32, u32), Error> {
    loader::load()?;
    let version = call("give its version", CudaApiVersion::get)?;
    Ok((version.major() as u32, version.minor() as u32))
}

fn device_count() -> Result<usize, Error> {
    let (major, minor) = version()?;
    if (major, minor) < OLDEST_CUDA {
        return Err(Error::OldDriver { major, minor });
    }
    match try_call(|| cust::init(cust::CudaFlags::empty())) {
        Ok(()) => Ok(call("count the GPUs", cust::device::Device::num_devices)? as usize),
        Err(Status::NO_DEVICE) => Ok(0),
        Err(status) => Err(status.error("start", "")),
    }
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
        let device = call("find the GPU", || cust::device::Device::get_device(ordinal as u32))?;
        let name = call("name the GPU", || device.name())?;
        let memory = call("size the GPU's memory", || device.total_memory())?;
        Ok(Self { device, description: Device::Cuda { ordinal, name, memory } })
    }

    pub fn multiprocessors(&self) -> Result<u32, Error> {
        self.attribute(DeviceAttribute::MultiprocessorCount)
    }

    /// Unlike its ordinal, this names the GPU in every process, whichever others each may see.
    pub fn uuid(&self) -> Result<[u64; 2], Error> {
        let get = if version()? < INSTANCE_UUIDS {
            sys::cuDeviceGetUuid
        } else {
            sys::cuDeviceGetUuid_v2
        };
        let mut uuid = sys::CUuuid { bytes: [0; 16] };
        // SAFETY: the driver writes one UUID, to a local.
        call("identify the GPU", || unsafe { get(&raw mut uuid, self.device.as_raw()) })?;
        Ok(bytemuck::cast(uuid.bytes))
    }

    /// Retains the primary context, and leaves the thread's current one as it was.
    pub fn context(&self) -> Result<Context, Error> {
        let major = self.attribute(DeviceAttribute::ComputeCapabilityMajor)?;
        let minor = self.attribute(DeviceAttribute::ComputeCapabilityMinor)?;
        if major < OLDEST_CAPABILITY {
            return Err(Error::OldGpu { major, minor });
        }
        let _restore = (Current::remember()?, RelaxedCapture::enter()?);
        call("open the GPU", || cust::context::Context::new(self.device)).map(Owned::from)
    }

    fn attribute(&self, attribute: DeviceAttribute) -> Result<u32, Error> {
        Ok(call("describe the GPU", || self.device.get_attribute(attribute))? as u32)
    }
}

/// Makes the thread's earlier context current again when it is dropped.
pub struct Current(sys::CUcontext);

impl Current {
    pub fn enter(context: &Context) -> Result<Self, Error> {
        let earlier = Self::remember()?;
        call("switch to the GPU", || CurrentContext::set_current(&**context))?;
        Ok(earlier)
    }

    /// Enters `context` for work that may allocate or wait, and that no graph captures.
    pub fn enter_relaxed(context: &Context) -> Result<(Self, RelaxedCapture), Error> {
        Ok((Self::enter(context)?, RelaxedCapture::enter()?))
    }

    fn remember() -> Result<Self, Error> {
        let mut context = ptr::null_mut();
        // SAFETY: the driver writes one handle, to a local.
        call("find the current context", || unsafe { sys::cuCtxGetCurrent(&raw mut context) })?;
        Ok(Self(context))
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: the handle is null, or was current on this thread during this same call.
        let _ = try_call(|| unsafe { sys::cuCtxSetCurrent(self.0) });
    }
}

/// Lets this thread allocate and wait while some stream is being captured into a graph. By default
/// either would invalidate the capture, even another thread's.
pub struct RelaxedCapture(CUstreamCaptureMode);

impl RelaxedCapture {
    fn enter() -> Result<Self, Error> {
        let mut mode = CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_RELAXED;
        // SAFETY: the driver swaps the thread's mode with a local.
        let exchange = || unsafe { sys::cuThreadExchangeStreamCaptureMode(&raw mut mode) };
        call("set the capture mode", exchange)?;
        Ok(Self(mode))
    }
}

impl Drop for RelaxedCapture {
    fn drop(&mut self) {
        // SAFETY: the driver swaps the thread's mode with a field.
        let _ = try_call(|| unsafe { sys::cuThreadExchangeStreamCaptureMode(&raw mut self.0) });
    }
}

pub fn free_bytes() -> Result<usize, Error> {
    Ok(call("find the free memory", cust::memory::mem_get_info)?.0)
}

pub fn device_memory(bytes: usize) -> Result<DeviceMemory, Error> {
    // SAFETY: the host never reads it directly, and kernels read only what was written.
    allocated(try_call(|| unsafe { DeviceBuffer::uninitialized(bytes) }), bytes)
}

pub fn pinned_memory(bytes: usize) -> Result<PinnedMemory, Error> {
    allocated(try_call(|| LockedBuffer::new(&0, bytes)), bytes)
}

fn allocated<T>(result: Result<T, Status>, bytes: usize) -> Result<Owned<T>, Error> {
    result.map(Owned::from).map_err(|status| match status {
        Status::OUT_OF_MEMORY => Error::OutOfMemory { bytes },
        _ => status.error("allocate memory", ""),
    })
}

/// A point in a stream's work.
pub struct Event(sys::CUevent);

// SAFETY: the driver lets any thread use an event.
unsafe impl Send for Event {}
// SAFETY: as for `Send`.
unsafe impl Sync for Event {}

impl Event {
    pub fn new(timed: bool) -> Result<Self, Error> {
        let flags = if timed { 0 } else { sys::CUevent_flags::CU_EVENT_DISABLE_TIMING as u32 };
        let mut event = ptr::null_mut();
        // SAFETY: the driver writes one handle, to a local.
        call("create an event", || unsafe { sys::cuEventCreate(&raw mut event, flags) })?;
        Ok(Self(event))
    }

    /// Blocks until the work before its last recording is done. One never recorded is done.
    pub fn wait(&self) -> Result<(), Error> {
        // SAFETY: the event lives until `self` is dropped.
        call("finish its work", || unsafe { sys::cuEventSynchronize(self.0) })
    }

    pub fn since(&self, earlier: &Self) -> Result<Duration, Error> {
        let mut milliseconds = 0.0;
        // SAFETY: both events are alive, and the driver writes one float, to a local.
        call("time a stage", || unsafe {
            sys::cuEventElapsedTime(&raw mut milliseconds, earlier.0, self.0)
        })?;
        Ok(Duration::try_from_secs_f32(milliseconds / 1e3).unwrap_or_default())
    }
}

impl Drop for Event {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and is not used again.
        let _ = try_call(|| unsafe { sys::cuEventDestroy_v2(self.0) });
    }
}

/// A stream of our own. It and the legacy stream, which is PyTorch's default, never wait for each
/// other.
pub struct OwnedStream(sys::CUstream);

// SAFETY: the driver lets any thread use a stream.
unsafe impl Send for OwnedStream {}
// SAFETY: as for `Send`.
unsafe impl Sync for OwnedStream {}

impl OwnedStream {
    pub fn new() -> Result<Self, Error> {
        let flags = sys::CUstream_flags::CU_STREAM_NON_BLOCKING as u32;
        let mut stream = ptr::null_mut();
        // SAFETY: the driver writes one handle, to a local.
        call("create a stream", || unsafe { sys::cuStreamCreate(&raw mut stream, flags) })?;
        Ok(Self(stream))
    }

    /// Blocks until all its work is done.
    pub fn wait(&self) -> Result<(), Error> {
        // SAFETY: the stream lives until `self` is dropped.
        call("finish its work", || unsafe { sys::cuStreamSynchronize(self.0) })
    }
}

impl Drop for OwnedStream {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and is not used again.
        let _ = try_call(|| unsafe { sys::cuStreamDestroy_v2(self.0) });
    }
}

/// A CUDA stream that someone else owns.
#[derive(Clone, Copy, Debug)]
pub struct Stream(sys::CUstream);

// SAFETY: the driver lets any thread use a stream. `cudaStreamPerThread` names that thread's own.
unsafe impl Send for Stream {}
// SAFETY: as for `Send`.
unsafe impl Sync for Stream {}

impl Stream {
    /// The legacy default stream.
    pub const DEFAULT: Self = Self(ptr::null_mut());

    /// Wraps a `CUstream` or a `cudaStream_t`, which may be `cudaStreamLegacy` or
    /// `cudaStreamPerThread`.
    ///
    /// # Safety
    ///
    /// The stream must belong to the primary context of the engine's GPU, and must exist whenever
    /// this value is used.
    pub unsafe fn from_raw(stream: *mut c_void) -> Self {
        Self(stream.cast())
    }

    pub(super) fn of(stream: &OwnedStream) -> Self {
        Self(stream.0)
    }

    /// Whether work in this stream would join a graph capture, or invalidate one. Asking does neither.
    pub(super) fn is_capturing(self) -> Result<bool, Error> {
        const NONE: CUstreamCaptureStatus = CUstreamCaptureStatus::CU_STREAM_CAPTURE_STATUS_NONE;
        // An integer, since a later driver may have more states than cust's enum.
        let mut state = NONE as u32;
        // SAFETY: the stream is alive, and the driver writes one 32-bit state, to a local.
        match try_call(|| unsafe { sys::cuStreamIsCapturing(self.0, (&raw mut state).cast()) }) {
            Ok(()) => Ok(state != NONE as u32),
            // This is the legacy stream, and a stream that it waits for is being captured.
            Err(Status::CAPTURE_IMPLICIT) => Ok(true),
            Err(status) => Err(status.error("examine the stream", "")),
        }
    }

    pub(super) fn record(self, event: &Event) -> Result<(), Error> {
        // SAFETY: both handles are alive.
        call("record an event", || unsafe { sys::cuEventRecord(event.0, self.0) })
    }

    /// Holds back later work in this stream, and not the host, until `event` is done.
    pub(super) fn wait_for(self, event: &Event) -> Result<(), Error> {
        // SAFETY: both handles are alive.
        call("order two streams", || unsafe { sys::cuStreamWaitEvent(self.0, event.0, 0) })
    }

    /// # Safety
    ///
    /// `bytes` of device memory at `address` must be ours to write until the work is done.
    pub(super) unsafe fn zero(self, address: u64, bytes: usize) -> Result<(), Error> {
        // SAFETY: the caller vouches for the memory.
        call("clear memory", || unsafe { sys::cuMemsetD8Async(address, 0, bytes, self.0) })
    }

    /// # Safety
    ///
    /// As for [`zero`](Self::zero), and `from` must stay alive and unchanged until then.
    pub(super) unsafe fn upload(self, address: u64, from: &[u8]) -> Result<(), Error> {
        // SAFETY: the caller vouches for both ends.
        call("copy to the GPU", || unsafe {
            sys::cuMemcpyHtoDAsync_v2(address, from.as_ptr().cast(), from.len(), self.0)
        })
    }

    /// # Safety
    ///
    /// `to` must stay alive and untouched until the work is done.
    pub(super) unsafe fn download(self, to: &mut [u8], address: u64) -> Result<(), Error> {
        // SAFETY: the caller vouches for `to`, and the driver checks the device's end.
        call("copy from the GPU", || unsafe {
            sys::cuMemcpyDtoHAsync_v2(to.as_mut_ptr().cast(), address, to.len(), self.0)
        })
    }

    /// # Safety
    ///
    /// `function` must take one `P`, and suit blocks of this size. `params` must describe device
    /// memory that stays allocated until the work is done.
    pub(super) unsafe fn launch<P>(
        self,
        function: Function,
        [blocks, second_axis]: [u64; 2],
        threads: u32,
        shared_bytes: u32,
        params: &P,
    ) -> Result<(), Error> {
        // A length past `u32` saturates, and the driver then refuses the grid.
        let [blocks, second_axis] =
            [blocks, second_axis].map(|len| u32::try_from(len).unwrap_or(u32::MAX));
        let mut arguments = [ptr::from_ref(params).cast_mut().cast::<c_void>()];
        // SAFETY: the caller vouches for the one argument, which the driver copies at once.
        call(format_args!("launch {}", function.name), || unsafe {
            sys::cuLaunchKernel(
                function.handle,
                blocks,
                second_axis,
                1,
                threads,
                1,
                1,
                shared_bytes,
                self.0,
                arguments.as_mut_ptr(),
                ptr::null_mut(),
            )
        })
    }
}
