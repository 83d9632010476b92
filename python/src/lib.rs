//! `drtopk._native`: glue between Python's arrays and the library.
//!
//! The package in `python/drtopk` has the public signatures, and knows each array library's habits.
//! This module knows only the protocols by which they lend memory. `_native.pyi` lists its functions.

#![deny(unsafe_code)]

mod accumulator;
mod arguments;
#[cfg(gpu)]
mod cuda;
mod element;
mod engines;
mod error;
#[expect(unsafe_code, reason = "it reads and writes memory that other libraries own")]
mod foreign;
mod input;
mod knn;
#[cfg(not(gpu))]
mod no_cuda;
mod select;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::accumulator::Accumulator;
    #[cfg(gpu)]
    #[pymodule_export]
    use crate::cuda::{enqueue, gpus, scratch_bytes};
    #[pymodule_export]
    use crate::engines::{get_num_threads, set_num_threads};
    #[pymodule_export]
    use crate::knn::knn;
    #[cfg(not(gpu))]
    #[pymodule_export]
    use crate::no_cuda::{enqueue, gpus, scratch_bytes};
    #[pymodule_export]
    use crate::select::{count_numbers, kth, top_k};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::foreign::fork::watch()?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("HAS_CUDA", cfg!(gpu))?;
        module.add("BFLOAT16_BITS", crate::foreign::bfloat16_bits(module.py())?)
    }
}
