//! `cargo xtask bench --targets`: each speed target that needs no peer, beside its measurement.

mod command;
mod large;
mod scaling;
mod small;

use std::path::Path;

use anyhow::Result;

use crate::CommonFlags;
use crate::scoreboard::Scoreboard;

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
pub fn run(
    common: &CommonFlags,
    sections: &[Section],
    len: usize,
    drtopk: Option<&Path>,
) -> Result<()> {
    let board = &mut Scoreboard::default();
    for section in sections {
        match section {
            Section::K => large::over_k(common, board, len),
            Section::Types => large::types(common, board, len),
            Section::Distributions => large::distributions(common, board, len),
            Section::Avx2 => large::avx2(common, board, len),
            Section::Rows => large::rows(common, board),
            Section::Small => small::run(common, board),
            Section::Command => command::run(common, board, len, drtopk),
            Section::Scaling => scaling::run(common, board, len),
        }?;
    }
    board.save(&common.report, "targets")
}
