//! `cargo xtask bench --targets`: each speed target that needs no peer, beside its measurement.

mod command;
mod large;
mod scaling;
mod small;

use std::path::Path;

use anyhow::Result;

use crate::Session;
use crate::report::Cell;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Section {
    /// From k = 1 to the median, against the read limit
    K,
    /// All twelve types, at the same bytes
    Types,
    /// Each distribution against uniform
    Distributions,
    /// Without AVX-512
    Avx2,
    /// Many rows in one call
    Rows,
    /// From 100 elements up, against `select_nth_unstable`
    Small,
    /// The command on a cached file, against `dd`
    Command,
    /// Ten times the input
    Scaling,
}

/// `len` counts 32-bit values.
pub fn run(session: &Session, section: Section, len: usize, drtopk: Option<&Path>) -> Result<()> {
    match section {
        Section::K => large::over_k(session, len),
        Section::Types => large::types(session, len),
        Section::Distributions => large::distributions(session, len),
        Section::Avx2 => large::avx2(session, len),
        Section::Rows => large::rows(session),
        Section::Small => small::run(session),
        Section::Command => command::run(session, len, drtopk),
        Section::Scaling => scaling::run(session, len),
    }
}

/// The last three cells of a row.
fn verdict(ratio: f64, target: f64) -> Vec<Cell> {
    vec![Cell::fixed(ratio, 2), Cell::fixed(target, 2), met(ratio <= target)]
}

pub fn met(is_met: bool) -> Cell {
    if is_met { "yes" } else { "**no**" }.into()
}
