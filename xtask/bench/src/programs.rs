//! Running other programs. `cargo xtask` starts us at the workspace's root.

use std::env;
use std::process::Command;

use anyhow::{Context, Result, ensure};

pub fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

pub fn ourselves() -> Result<Command> {
    Ok(Command::new(env::current_exe()?))
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}

/// What `command` printed. A failure quotes its stderr.
pub fn read(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {}", complaint.trim_end());
    Ok(String::from_utf8(output.stdout)?)
}
