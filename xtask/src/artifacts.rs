//! The files that a build made, wherever cargo put them.

use std::io;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell;

/// Cargo's messages about a build that succeeded.
pub struct Artifacts(Vec<Value>);

impl Artifacts {
    /// Runs a cargo command that only builds. Its progress and diagnostics go to stderr as usual.
    pub fn build(cargo: &mut Command) -> Result<Self> {
        cargo.arg("--message-format=json-render-diagnostics").stderr(io::stderr());
        let messages = shell::read(cargo)?;
        Ok(Self(messages.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()))
    }

    /// The first program that was built, which is not a test or an example.
    pub fn executable(&self) -> Result<&Path> {
        let mut programs = self.0.iter().filter(|message| message["target"]["kind"][0] == "bin");
        let path = programs.find_map(|message| message["executable"].as_str());
        path.map(Path::new).context("cargo built no executable")
    }

    /// The file of the crate `name` that has this extension.
    pub fn find(&self, name: &str, extension: &str) -> Result<&Path> {
        let of_crate = self.0.iter().filter(|message| message["target"]["name"] == name);
        let files = of_crate.filter_map(|message| message["filenames"].as_array()).flatten();
        let mut paths = files.filter_map(Value::as_str).map(Path::new);
        paths
            .find(|path| path.extension().is_some_and(|found| found == extension))
            .with_context(|| format!("cargo made no .{extension} file for {name}"))
    }
}
