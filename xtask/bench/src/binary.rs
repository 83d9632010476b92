//! The `drtopk` command, for the measurements that run it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;
use xtask::shell;

use crate::report::progress;

/// The one that the user named, or else a release build of the checkout.
pub fn find(named: Option<&Path>) -> Result<PathBuf> {
    named.map_or_else(build, |path| Ok(path.into()))
}

fn build() -> Result<PathBuf> {
    progress("building the command, which takes minutes the first time");
    let build =
        ["build", "--release", "--package=drtopk", "--message-format=json-render-diagnostics"];
    let executable =
        |line| Some(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?.into());
    let messages = shell::read(shell::cargo().args(build))?;
    messages.lines().find_map(executable).context("cargo built no executable")
}
