//! `cargo xtask peers`: other libraries, in turn with our Python package, on the same data and
//! threads.

mod course;
mod entrant;
mod environment;
mod files;
#[cfg(feature = "cuda")]
pub mod gpu;
mod job;
mod libraries;
mod overheads;
mod python;
mod race;
mod rust;
mod shapes;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use self::entrant::{Entrant, Field};
use self::environment::Environment;
use crate::{CommonFlags, binary};

#[derive(clap::Args)]
pub struct Args {
    /// Only these groups of cases. Each has its own tables.
    #[arg(long, value_delimiter = ',')]
    group: Vec<Group>,

    /// Only the peers whose names contain one of these, in any case
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    peer: Vec<String>,

    /// Of shapes, quantiles and knn, only the rows whose kind or case contains this, in any case
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    matching: String,

    /// For the group files, the command to time. The default is to build it.
    #[arg(long, value_name = "FILE")]
    drtopk: Option<PathBuf>,

    #[command(flatten)]
    libraries: libraries::Args,

    #[command(flatten)]
    environment: Environment,
}

#[derive(Clone, Copy, ValueEnum)]
enum Group {
    /// Every library, on two long vectors and three matrices
    Libraries,
    /// The fastest peer, on rows and columns of many shapes
    Shapes,
    /// The fastest peer, on a grid of row lengths and k
    Sweep,
    /// The fastest peer, on medians and quantiles
    Quantiles,
    /// Faiss, on searches for the nearest vectors
    Knn,
    /// Short calls, in which Python's share matters
    Calls,
    /// The memory that a call takes, along each axis
    Memory,
    /// The command, against `sort | head` and DuckDB
    Files,
}

pub fn run(common: &CommonFlags, args: &Args) -> Result<()> {
    args.environment.install()?;
    let mut entrants = python::entrants(&args.environment)?;
    entrants.extend(rust::entrants()?);
    entrants.retain(|Entrant { call, .. }| {
        let is_named = |name: &String| call.peer.to_lowercase().contains(&name.to_lowercase());
        call.is_ours() || args.peer.is_empty() || args.peer.iter().any(is_named)
    });
    ensure!(entrants.iter().any(|it| !it.call.is_ours()), "no peer has such a name");
    let field = Field(entrants);

    let race = |name, shapes| shapes::run(common, &field, name, shapes, &args.matching);
    for group in if args.group.is_empty() { Group::value_variants() } else { &args.group } {
        match group {
            Group::Libraries => libraries::run(common, &field, &args.libraries),
            Group::Shapes => race("peers-shapes", shapes::top_k()),
            Group::Sweep => shapes::sweep(common, &field),
            Group::Quantiles => race("peers-quantiles", shapes::quantiles()),
            Group::Knn => race("peers-knn", shapes::knn()),
            Group::Calls => overheads::time(common, &field),
            Group::Memory => overheads::memory(common, &args.environment),
            Group::Files => {
                files::run(common, &args.environment, &binary::find(args.drtopk.as_deref())?)
            }
        }?;
    }
    Ok(())
}
