//! `cargo xtask bench --targets`: each speed target that needs no peer, beside its measurement.

mod command;
mod large;
mod scaling;
mod small;

use std::path::Path;

use anyhow::Result;

use crate::Session;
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
    session: &Session,
    sections: &[Section],
    len: usize,
    drtopk: Option<&Path>,
) -> Result<()> {
    let board = &mut Scoreboard::default();
    for section in sections {
        match section {
            Section::K => large::over_k(session, board, len),
            Section::Types => large::types(session, board, len),
            Section::Distributions => large::distributions(session, board, len),
            Section::Avx2 => large::avx2(session, board, len),
            Section::Rows => large::rows(session, board),
            Section::Small => small::run(session, board),
            Section::Command => command::run(session, board, len, drtopk),
            Section::Scaling => scaling::run(session, board, len),
        }?;
    }
    board.save(&session.report, "targets")
}
