//! A Rust compiler that can build `core` for the GPU, which takes the library's source.

use std::env;
use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use super::debian;
use crate::shell;

/// A toolchain with `rust-src`.
pub struct DeviceRustc {
    sysroot: PathBuf,
}

impl DeviceRustc {
    /// The active toolchain if it has `rust-src`, or else Debian's.
    pub fn find() -> Result<Self> {
        let active = shell::read(shell::rustc().args(["--print", "sysroot"]))?;
        let active = PathBuf::from(active.trim_end());
        if active.join("lib/rustlib/src/rust/library/core").exists() {
            return Ok(Self { sysroot: active });
        }
        let debian = super::fetch("debian-rust", debian::unpack_rust)
            .context("the kernels need rust-src; try `rustup component add rust-src`")?;
        Ok(Self { sysroot: debian.join("usr") })
    }

    /// The first line of `rustc --version`.
    pub fn version(&self) -> Result<String> {
        let mut rustc = Command::new(self.program("rustc"));
        Ok(shell::read(self.with_libraries(&mut rustc).arg("--version"))?.trim_end().to_owned())
    }

    /// The path of one of the toolchain's programs.
    pub fn program(&self, name: &str) -> PathBuf {
        self.sysroot.join("bin").join(name)
    }

    /// A cargo that compiles with this toolchain, unstable features allowed.
    pub fn cargo(&self) -> Command {
        let mut cargo = shell::cargo();
        self.with_libraries(&mut cargo);
        cargo.env("RUSTC", self.program("rustc")).env("RUSTC_BOOTSTRAP", "1");
        cargo
    }

    fn with_libraries<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let lib = self.sysroot.join("lib");
        let multiarch = lib.join(format!("{}-linux-gnu", env::consts::ARCH));
        command
            .env("LD_LIBRARY_PATH", [lib.as_os_str(), multiarch.as_os_str()].join(OsStr::new(":")))
    }
}
