//! Past one memory: a vector in chunks, and on several GPUs. Both feed one merge.

mod accumulator;
#[cfg(feature = "cuda")]
mod fleet;
#[cfg(feature = "cli")]
pub mod internal;
mod merge;

pub use self::accumulator::Accumulator;
#[cfg(feature = "cuda")]
pub use self::fleet::Fleet;
