//! The `drtopk` command, for the measurements that run it.

use std::path::{Path, PathBuf};

use anyhow::Result;
use xtask::artifacts::Artifacts;
use xtask::shell;

use crate::report::progress;

/// The one that the user named, or else a release build of the checkout.
pub fn find(named: Option<&Path>) -> Result<PathBuf> {
    named.map_or_else(build, |path| Ok(path.into()))
}

fn build() -> Result<PathBuf> {
    progress("building the command, which takes minutes the first time");
    let built = Artifacts::build(shell::cargo().args(["build", "--release", "--package=drtopk"]))?;
    Ok(built.executable()?.into())
}
