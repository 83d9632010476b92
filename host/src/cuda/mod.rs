//! Selecting from data that is on the GPU already.
//!
//! These calls take the caller's device memory and stream, and leave the result on the device. They
//! take plain addresses and handles, so they work with any CUDA binding that uses the device's primary
//! context.
//!
//! | Call | Scratch | For |
//! |---|---|---|
//! | [`Engine::enqueue`] | The caller's | Graphs, several streams, strides, lengths on the device, 32-bit indices, the k-th. See [`DeviceCall`], and `examples/decoding_loop.rs`. |
//! | [`Engine::enqueue_select`], [`Engine::enqueue_select_rows`] | The engine's | The least set-up. See `examples/device_resident.rs`. |
//!
//! [`Engine::enqueue`]: crate::Engine::enqueue
//! [`Engine::enqueue_select`]: crate::Engine::enqueue_select
//! [`Engine::enqueue_select_rows`]: crate::Engine::enqueue_select_rows

mod batch;
mod call;
mod driver;
mod gpu;
mod kernels;
mod launches;
mod loader;
mod multi_gpu;
mod queue;
mod resident;
mod staging;
mod status;

pub use self::call::{DeviceCall, DeviceOutput};
pub use self::driver::Stream;
pub(crate) use self::driver::{Card, devices};
pub(crate) use self::gpu::Gpu;
pub(crate) use self::multi_gpu::MultiGpu;
pub use self::resident::{DeviceSelection, DeviceSlice};
pub use crate::IndexType as DeviceIndex;
