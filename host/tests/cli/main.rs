//! The command, run as a user runs it.

#[cfg(feature = "cuda")]
mod application;
mod arrays;
mod columnar;
mod commands;
mod compressed;
#[cfg(feature = "cuda")]
mod cycles;
mod degree;
mod embeddings;
mod errors;
#[cfg(feature = "cuda")]
mod first_run;
#[cfg(feature = "cuda")]
mod gpu;
mod inputs;
mod json_lines;
#[cfg(feature = "cuda")]
mod kernels;
mod knn;
mod labels;
mod lines;
mod magnitude;
mod memory;
#[cfg(unix)]
mod mishaps;
#[cfg(feature = "mpi")]
mod mpi;
mod outputs;
mod parts;
mod public_data;
mod quantile;
mod quotes;
#[cfg(target_os = "linux")]
mod replacing;
#[cfg(feature = "cuda")]
mod resident;
mod sandbox;
mod selecting;
mod structs;
mod surface;
mod text;
mod times;
mod units;
