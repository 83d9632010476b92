//! A CUDA driver that interprets PTX, and is stricter than hardware. See `docs/internals/simulator.md`.
//!
//! | Module | Job |
//! |---|---|
//! | `ffi` | The C functions of `libcuda`, over `driver` |
//! | `driver` | Devices, contexts, streams whose work is deferred, and graphs |
//! | `ptx` | From text to instructions |
//! | `exec` | Runs one launch, a warp at a time |
//! | `memory`, `race` | Bytes, and who may touch them when |
//! | `timing` | Estimates the cycles of a launch that has run |

mod config;
mod driver;
mod error;
mod exec;
pub mod ffi;
mod memory;
mod ptx;
mod race;
mod report;
mod timing;

pub use crate::config::Config;
pub use crate::driver::{
    CaptureMode, CaptureStatus, Context, DEFAULT_STREAM, Driver, Handle, Pinned,
};
pub use crate::error::{Error, Result, Status};
pub use crate::exec::Shape;

const WARP_SIZE: usize = 32;

/// A set of a warp's lanes, one bit each.
type Lanes = u32;

/// The lanes in `set`, lowest first.
fn each_lane(mut set: Lanes) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// The lanes that pass `test`.
fn lanes_where(test: impl Fn(usize) -> bool) -> Lanes {
    (0..WARP_SIZE).fold(0, |set, lane| set | Lanes::from(test(lane)) << lane)
}
