//! What the development commands share with tests: running programs, and fetching tools.

pub mod artifacts;
pub mod shell;
pub mod tools;

/// Runs the examples of the manual's Rust pages, which the published crate does not carry.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
#[doc = include_str!("../../docs/files.md")]
struct Manual;
