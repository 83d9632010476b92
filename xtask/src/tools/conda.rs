//! nvcc and the source of Rust's standard library, from conda-forge's package files. PyPI's nvcc
//! has only the assembler.

use std::env::consts::{ARCH, OS};
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use ruzstd::decoding::StreamingDecoder;

use super::sha256;
use crate::shell;

const CHANNEL: &str = "https://conda.anaconda.org/conda-forge";

struct Package {
    platform: &'static str,
    name: &'static str,
    sha256: &'static str,
}

/// CUDA 12.9 is the last that compiles for the simulator's sm_70.
const NVCC: [Package; 5] = [
    Package {
        platform: "linux-64",
        name: "cuda-nvcc-tools-12.9.86-he02047a_2",
        sha256: "0e849be7b5e4832ca218ec2c48a9ba3a15a984f629e2e54f38a53f4f57220341",
    },
    Package {
        platform: "linux-64",
        name: "cuda-nvvm-tools-12.9.86-h4bc722e_2",
        sha256: "45f5e881ed0d973132a5475a0b5c066db6e748ef3a831a14dba8374b252e0067",
    },
    Package {
        platform: "noarch",
        name: "cuda-nvcc-dev_linux-64-12.9.86-he91c749_2",
        sha256: "a1672a34439a72869de9e011e935d41b62fc8dfb1a2700e85ed8a7a129b79981",
    },
    Package {
        platform: "noarch",
        name: "cuda-crt-dev_linux-64-12.9.86-ha770c72_2",
        sha256: "e6257534c4b4b6b8a1192f84191c34906ab9968c92680fa09f639e7846a87304",
    },
    Package {
        platform: "noarch",
        name: "cuda-cudart-dev_linux-64-12.9.79-h3f2d84a_0",
        sha256: "ffe86ed0144315b276f18020d836c8ef05bf971054cf7c3eb167af92494080d5",
    },
];

/// The version of [`rust_library`]. It follows `rust-toolchain.toml`.
pub const RUST_VERSION: &str = "1.95.0";

const RUST_SOURCE: Package = Package {
    platform: "noarch",
    name: "rust-src-1.95.0-unix_1",
    sha256: "a7b1e29ef7ed01394b4df8a74dc26a75b51107cad1a9a3140b784ae12e78c97e",
};

/// The CUDA C++ compiler, with the runtime's headers. It needs the system's `g++`.
pub fn nvcc() -> Result<PathBuf> {
    ensure!((OS, ARCH) == ("linux", "x86_64"), "nvcc is fetched only for Linux on x86-64");
    let folder = super::fetch("conda-nvcc-12.9.86", |folder| {
        // Headers come under `targets/x86_64-linux`. If that exists, nvcc seeks its back end there.
        let depth = |package: &Package| if package.platform == "noarch" { 2 } else { 0 };
        NVCC.iter().try_for_each(|package| package.install(folder, depth(package)))
    })?;
    Ok(folder.join("bin/nvcc"))
}

/// The workspace of Rust's standard library.
pub fn rust_library() -> Result<PathBuf> {
    let folder = super::fetch(RUST_SOURCE.name, |folder| RUST_SOURCE.install(folder, 0))?;
    Ok(folder.join("lib/rustlib/src/rust/library"))
}

/// The folder of `cuda.h`.
pub fn cuda_headers() -> Result<PathBuf> {
    Ok(nvcc()?.with_file_name("../include"))
}

impl Package {
    /// Unpacks into `folder`, without the first `depth` folders of each path.
    fn install(&self, folder: &Path, depth: u32) -> Result<()> {
        let (name, scratch) = (self.name, tempfile::tempdir_in(folder)?);
        let (url, zip) =
            (format!("{CHANNEL}/{}/{name}.conda", self.platform), scratch.path().join("zip"));
        let mut curl = Command::new("curl");
        curl.args(["--fail", "--silent", "--show-error", "--location", "--retry", "3", &url]);
        shell::read(curl.arg("--output").arg(&zip)).context("it needs curl, and conda-forge")?;
        ensure!(sha256(fs::read(&zip)?) == self.sha256, "{url} has the wrong checksum");

        // A `.conda` file is a zip that holds a compressed tar.
        let mut unzip = Command::new("python3");
        shell::read(unzip.args(["-m", "zipfile", "--extract"]).arg(&zip).arg(scratch.path()))?;
        let compressed = File::open(scratch.path().join(format!("pkg-{name}.tar.zst")))?;
        let tar = scratch.path().join("tar");
        io::copy(
            &mut StreamingDecoder::new(BufReader::new(compressed))?,
            &mut File::create(&tar)?,
        )?;

        let mut untar = Command::new("tar");
        untar.arg("-xf").arg(tar).arg("-C").arg(folder).arg(format!("--strip-components={depth}"));
        // One package has a link to nvcc there, which would replace the program.
        shell::read(untar.arg("--exclude=targets/*/bin")).map(drop)
    }
}
