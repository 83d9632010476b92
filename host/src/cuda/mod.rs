//! Selecting from data that is on the GPU already.
//!
//! [`Engine::enqueue_select`] and [`Engine::enqueue_select_rows`] take the caller's device memory
//! and stream, and leave the result on the device. They take plain addresses and handles, so they
//! work with any CUDA binding that uses the device's primary context. `examples/device_resident.rs`
//! shows one.
//!
//! [`Engine::enqueue_select`]: crate::Engine::enqueue_select
//! [`Engine::enqueue_select_rows`]: crate::Engine::enqueue_select_rows

mod batch;
mod driver;
mod gpu;
mod kernels;
mod loader;
mod queue;
mod resident;
mod selectors;
mod stages;
mod staging;
mod status;

#[cfg(feature = "cli")]
pub(crate) use self::driver::Card;
pub use self::driver::Stream;
pub(crate) use self::driver::devices;
pub(crate) use self::gpu::Gpu;
pub use self::resident::{DeviceSelection, DeviceSlice};
