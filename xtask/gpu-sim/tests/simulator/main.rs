//! Each detector meets a kernel or a host that is broken on purpose, and its correct twin.

mod arithmetic;
mod collectives;
mod cub;
mod cycles;
mod graphs;
mod limits;
mod memory;
mod races;
mod report;
mod rig;
mod streams;
