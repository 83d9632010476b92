//! Builds `xtask/peers/cuda`: CUB's top-k, and a kernel that only reads.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use super::{conda, nvidia, sha256};
use crate::shell;

const SOURCES: [&str; 2] = ["peers.cu", "runtime.cpp"];
const FLAGS: [&str; 9] = [
    "--std=c++17",
    "--optimize=2",
    "--gpu-architecture=compute_70",
    "--Wno-deprecated-gpu-targets",
    "--shared",
    "--compiler-options=-fPIC",
    "--no-device-link",
    "--cudart=none",
    "--cudadevrt=none",
];

/// The two halves of the GPU's peers.
pub struct CudaPeers {
    /// The host code. It takes the driver's functions from the program that loads it.
    pub library: PathBuf,
    /// The kernels, for sm_70. A driver compiles them for any later GPU.
    pub ptx: PathBuf,
}

/// Builds [`CudaPeers`], unless these sources have been built with these tools.
pub fn cuda_peers() -> Result<CudaPeers> {
    let sources = SOURCES.map(|name| shell::root().join("xtask/peers/cuda").join(name));
    let mut nvcc = Command::new(conda::nvcc()?);
    nvcc.args(FLAGS).arg("--include-path").arg(nvidia::cub_headers()?).args(&sources);

    let mut recipe = format!("{nvcc:?}");
    for source in &sources {
        recipe += &fs::read_to_string(source)?;
    }
    let folder = super::fetch(&format!("cuda-peers-{:.16}", sha256(recipe)), |folder| {
        let scratch = tempfile::tempdir_in(folder)?;
        nvcc.arg("--keep").arg("--keep-dir").arg(scratch.path());
        shell::read(nvcc.arg("--output-file").arg(folder.join("libpeers.so")))
            .context("nvcc needs g++, of version 14 at most; NVCC_CCBIN chooses another")?;
        Ok(fs::rename(scratch.path().join("peers.ptx"), folder.join("peers.ptx"))?)
    })?;
    Ok(CudaPeers { library: folder.join("libpeers.so"), ptx: folder.join("peers.ptx") })
}
