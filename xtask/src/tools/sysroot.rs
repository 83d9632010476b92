//! The standard library of another system, with enough in it for `cargo check`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::conda;
use crate::shell;

/// A sysroot for `target`, or `None` if the toolchain has that target already.
///
/// It holds only metadata, which is made from the library's source, so nothing can link to it.
pub fn check_sysroot(target: &str) -> Result<Option<PathBuf>> {
    let installed =
        shell::read(shell::rustc().args(["--print=target-libdir", "--target", target]))?;
    if Path::new(installed.trim_end()).exists() {
        return Ok(None);
    }
    let name = format!("rust-metadata-{}-{target}", conda::RUST_VERSION);
    let sysroot = require_matching_rustc()
        .and_then(|()| super::fetch(&name, |sysroot| build(target, sysroot)));
    sysroot.map(Some).with_context(|| format!("try `rustup target add {target}`"))
}

/// Only its own compiler can build a standard library, or read the result.
fn require_matching_rustc() -> Result<()> {
    let (ours, wanted) = (shell::read(shell::rustc().arg("--version"))?, conda::RUST_VERSION);
    ensure!(ours.split(' ').nth(1) == Some(wanted), "{} is not Rust {wanted}", ours.trim_end());
    Ok(())
}

fn build(target: &str, sysroot: &Path) -> Result<()> {
    let scratch = tempfile::tempdir_in(sysroot)?;
    let mut cargo = shell::cargo();
    cargo.args(["check", "--locked", "--package=sysroot", "--target", target]);
    cargo.arg("--manifest-path").arg(conda::rust_library()?.join("Cargo.toml"));
    cargo.arg("--target-dir").arg(scratch.path());
    cargo.env("RUSTC_BOOTSTRAP", "1").env("CARGO_INCREMENTAL", "0");
    // The flag hides the library's own dependencies, such as `libc`, from crates that use it.
    shell::read(cargo.env("CARGO_ENCODED_RUSTFLAGS", "-Zforce-unstable-if-unmarked"))?;

    let libraries = sysroot.join("lib/rustlib").join(target);
    fs::create_dir_all(&libraries)?;
    Ok(fs::rename(scratch.path().join(target).join("debug/deps"), libraries.join("lib"))?)
}
