//! `cargo xtask package`: makes what would be published, and tries it outside the checkout.

mod crates;
mod wheel;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use xtask::shell;

use crate::quick;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Which packages to make. Without a flag, all.
#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Args {
    /// Only the crates
    #[arg(long)]
    crates: bool,
    /// Only the Python package
    #[arg(long)]
    python: bool,
}

pub fn run(args: &Args) -> Result<()> {
    if !args.python {
        crates::check(tempfile::tempdir()?.path())?;
    }
    if !args.crates {
        wheel::check(tempfile::tempdir()?.path())?;
    }
    println!("The packages are in {}", packages().display());
    Ok(())
}

/// Where `cargo package` writes. The source distribution goes there too.
fn packages() -> PathBuf {
    shell::root().join("target/package")
}

/// Unpacks one of the [`packages`] into `folder`.
fn unpack(name: &str, folder: &Path) -> Result<()> {
    // An archive's times are fixed, so without `-m` cargo would take changed files for old ones.
    shell::run(Command::new("tar").arg("-xzmf").arg(packages().join(name)).arg("-C").arg(folder))
}

/// Sets `command` to build in `folder`, without the variables of `.cargo/config.toml` that this
/// process inherited.
fn as_user<'a>(command: &'a mut Command, folder: &Path) -> &'a mut Command {
    command.current_dir(folder).envs(quick::environment());
    command.env_remove("CUDA_LIBRARY_PATH").env_remove("CFLAGS")
}
