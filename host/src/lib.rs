//! Exact top-k selection at the speed of one read of the data.
//!
//! ```
//! let scores = [0.3_f32, 0.9, 0.1, 0.9, 0.5];
//! let best = drtopk::top_k(&scores, 3);
//! assert_eq!(best.values, [0.9, 0.9, 0.5]);
//! assert_eq!(best.indices, [1, 3, 4]);
//! ```
//!
//! [`top_k`] and [`bottom_k`] cover the common case. An [`Engine`] answers any [`Query`], on a
//! vector or on each of its rows, and reuses its scratch memory between calls. An [`Accumulator`]
//! selects from data that arrives in chunks.
//!
//! A [`View`] is an array of any shape and strides. On one, an engine selects along any axis, finds
//! several [`Ranks`] or [`Quantiles`] in one read, and searches for nearest neighbours with
//! [`Engine::knn`].
//!
//! [`Engine::cuda`] runs the same queries on an NVIDIA GPU, with the feature `cuda`. With the
//! feature `files`, the module of that name selects from files of any size.
//!
//! # Order
//!
//! The answer is the same for every device, algorithm, thread count and chunk size.
//!
//! - Among equal values the lower index wins, and comes first. −0.0 equals +0.0.
//! - Every NaN equals every other and ranks above +inf, unless the query says [`Nan::Last`].
//! - [`Query::magnitude`] ranks by absolute value, and then `x` equals `-x`.
//! - Values come back bit for bit, and the input is never modified.
//! - A `k` of zero gives nothing, and a `k` past the end gives everything.

#![deny(unsafe_code)]

mod accumulator;
mod axis;
mod cpu;
#[cfg(feature = "cuda")]
#[expect(unsafe_code, reason = "it calls the CUDA driver")]
pub mod cuda;
mod device;
mod element;
mod engine;
mod error;
#[cfg(feature = "files")]
pub mod files;
mod job;
mod knn;
mod merge;
mod narrowing;
mod pipeline;
mod plan;
mod query;
mod selection;
mod stats;
#[cfg(test)]
mod tests;
mod threads;
mod view;

pub use accumulator::Accumulator;
pub use axis::{IndexType, Interpolation, Output, Quantiles, Ranks};
pub use device::Device;
pub use drtopk_dtype::DType;
pub use element::Element;
pub use engine::Engine;
pub use error::Error;
pub use half::{bf16, f16};
pub use knn::{KnnSearch, Metric, Neighbours};
pub use query::{Algorithm, Nan, Query};
pub use selection::{Entry, Rows, Selection};
pub use stats::{Stage, Stats};
pub use view::{Slices, Untyped, View};

/// The `k` largest of `values`, largest first, with their indices.
///
/// ```
/// let best = drtopk::top_k(&[3, 2, 3, 2, 1, 1], 3);
/// assert_eq!(best.indices, [0, 2, 1]);
/// ```
pub fn top_k<T: Element>(values: &[T], k: usize) -> Selection<T> {
    select_on_cpu(values, Query::largest(k))
}

/// The `k` smallest of `values`, smallest first, with their indices.
///
/// ```
/// let nearest = drtopk::bottom_k(&[7.5, 0.5, f64::NAN, 2.5], 2);
/// assert_eq!(nearest.values, [0.5, 2.5]);
/// ```
pub fn bottom_k<T: Element>(values: &[T], k: usize) -> Selection<T> {
    select_on_cpu(values, Query::smallest(k))
}

fn select_on_cpu<T: Element>(values: &[T], query: Query) -> Selection<T> {
    Engine::cpu().select(values, query).expect("on the CPU, only a bad α or β can fail")
}

/// Runs the README's example with the other documentation tests.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;
