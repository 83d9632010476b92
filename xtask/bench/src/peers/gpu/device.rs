//! The GPU, with the peers of `xtask/peers/cuda` loaded on it.

use std::ffi::{CString, c_char, c_int};
use std::fs;

use anyhow::{Context as _, Result, ensure};
use bytemuck::Pod;
use cust::context::{Context, CurrentContext};
use cust::memory::{CopyDestination, DeviceBuffer};
use cust::stream::{Stream, StreamFlags};
use cust::sys::CUstream;
use drtopk::cuda::DeviceSlice;
use drtopk_datasets::DType;
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW, Symbol};
use xtask::tools;

/// The bytes of the widest load.
pub const PACKET: usize = 16;

/// A `cub_top_k_` function of `peers.cu`, with device pointers as integers.
pub type CubTopK = unsafe extern "C" fn(
    scratch: u64,
    scratch_bytes: &mut usize,
    input: u64,
    len: u32,
    k: u32,
    values: u64,
    indices: u64,
    stream: CUstream,
) -> c_int;

/// `read_once` of `peers.cu`.
pub type ReadOnce = unsafe extern "C" fn(
    packets: u64,
    len: u32,
    maxima: u64,
    warps: &mut u32,
    stream: CUstream,
) -> c_int;

/// `load_kernels` of `runtime.cpp`.
type LoadKernels = unsafe extern "C" fn(ptx: *const c_char) -> c_int;

/// The fields are dropped in this order, the context last.
pub struct Gpu {
    pub stream: Stream,
    peers: Library,
    _driver: Library,
    _context: Context,
}

impl Gpu {
    pub fn open() -> Result<Self> {
        let built = tools::cuda_peers()?;
        let ptx = CString::new(fs::read(built.ptx)?)?;
        let context = cust::quick_init().context("cannot start the GPU")?;
        // SAFETY: the driver is running already. The peers' initialisers only list their kernels.
        let (driver, peers) = unsafe {
            // The peers are linked to no driver, and find its functions in the global scope.
            let driver = Library::open(Some("libcuda.so.1"), RTLD_NOW | RTLD_GLOBAL)?;
            (driver, Library::open(Some(built.library), RTLD_NOW)?)
        };
        // SAFETY: the function has this signature, and takes a C string.
        succeeded(unsafe { peers.get::<LoadKernels>(b"load_kernels")?(ptx.as_ptr()) }).context(
            "cannot load the peers' kernels, which need a driver for CUDA 12.9 or later",
        )?;
        let stream = Stream::new(StreamFlags::DEFAULT, None)?;
        Ok(Self { stream, peers, _driver: driver, _context: context })
    }

    pub fn cub_top_k(&self, dtype: DType) -> Result<Symbol<CubTopK>> {
        // SAFETY: every function of such a name has this signature.
        Ok(unsafe { self.peers.get(format!("cub_top_k_{dtype}").as_bytes()) }?)
    }

    pub fn read_once(&self) -> Result<Symbol<ReadOnce>> {
        // SAFETY: the function has this signature.
        Ok(unsafe { self.peers.get(b"read_once") }?)
    }
}

pub fn succeeded(status: c_int) -> Result<()> {
    ensure!(status == 0, "a peer failed with CUDA error {status}");
    Ok(())
}

/// Device memory.
pub struct Buffer(DeviceBuffer<u8>);

impl Buffer {
    /// It is not zeroed, so the simulator notices a result that was never written.
    pub fn new(bytes: usize) -> Result<Self> {
        // SAFETY: the host reads it only as plain bytes, once a kernel has written them.
        Ok(Self(unsafe { DeviceBuffer::uninitialized(bytes) }?))
    }

    /// A copy of `bytes`, with zeros up to a whole number of packets.
    pub fn padded(bytes: &[u8]) -> Result<Self> {
        let mut padded = bytes.to_vec();
        padded.resize(bytes.len().next_multiple_of(PACKET), 0);
        let buffer = DeviceBuffer::from_slice(&padded)?;
        // A copy from pageable memory may return before the bytes arrive.
        CurrentContext::synchronize()?;
        Ok(Self(buffer))
    }

    pub fn address(&self) -> u64 {
        self.0.as_device_ptr().as_raw()
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn slice<T>(&self) -> DeviceSlice<T> {
        DeviceSlice::new(self.address(), self.bytes() / size_of::<T>())
    }

    pub fn download<T: Pod>(&self) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); self.bytes() / size_of::<T>()];
        self.0.copy_to(bytemuck::cast_slice_mut::<T, u8>(&mut values))?;
        Ok(values)
    }
}
