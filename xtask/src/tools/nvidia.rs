//! NVIDIA's assembler, run-time compiler and headers, from their PyPI packages.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell;

/// A package `nvidia-cuda-NAME-cu12`, as its name and version.
type Package = (&'static str, &'static str);

const NVCC: Package = ("nvcc", "12.9.86");
const NVRTC: Package = ("nvrtc", "12.9.86");
const CCCL: Package = ("cccl", "12.9.27");
const RUNTIME: Package = ("runtime", "12.9.79");

/// The PTX assembler.
pub fn ptxas() -> Result<PathBuf> {
    Ok(unpack(NVCC)?.join("bin/ptxas"))
}

/// The CUDA C++ run-time compiler, with what it needs to compile CUB.
pub struct Nvrtc {
    /// The compiler, as a shared library.
    pub library: PathBuf,
    /// A library that the compiler opens by name, and so must be loaded first.
    pub builtins: PathBuf,
    /// The folders of CUB's headers and of those they include.
    pub includes: Vec<PathBuf>,
}

/// Fetches [`Nvrtc`].
pub fn nvrtc() -> Result<Nvrtc> {
    let libraries = unpack(NVRTC)?.join("lib");
    let includes = [CCCL, RUNTIME, NVCC].map(|package| Ok(unpack(package)?.join("include")));
    Ok(Nvrtc {
        library: libraries.join("libnvrtc.so.12"),
        builtins: libraries.join("libnvrtc-builtins.so.12.9"),
        includes: includes.into_iter().collect::<Result<_>>()?,
    })
}

/// The headers of CCCL 3.5.0, whose CUB has `DeviceTopK`.
pub fn cub_headers() -> Result<PathBuf> {
    Ok(install("cuda-cccl", "nvidia-cuda-cccl", "13.3.5.0.6")?.join("nvidia/cu13/include/cccl"))
}

fn unpack((name, version): Package) -> Result<PathBuf> {
    let folder = install(&format!("cuda-{name}"), &format!("nvidia-cuda-{name}-cu12"), version)?;
    Ok(folder.join(format!("nvidia/cuda_{name}")))
}

fn install(tool: &str, package: &str, version: &str) -> Result<PathBuf> {
    super::fetch(&format!("{tool}-{version}"), |folder| {
        let mut pip = Command::new("python3");
        pip.args(["-m", "pip", "install", "--no-deps", "--only-binary=:all:", "--target"]);
        pip.arg(folder).arg(format!("{package}=={version}"));
        shell::read(&mut pip).map(drop).context("it needs python3 with pip, and PyPI")
    })
}
