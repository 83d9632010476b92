//! The Python package's tests, in a virtual environment under `target`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use xtask::artifacts::Artifacts;

use crate::{shell, sim, unix};

const EXTENSION: &str = "python/drtopk/_native.abi3.so";
/// The tests and the example that need a GPU.
const ON_A_GPU: [&str; 2] = ["python/tests/gpu", "python/drtopk/cuda.py"];

/// A virtual environment that has what the tests need.
pub struct Python {
    programs: PathBuf,
}

impl Python {
    pub fn install(with_torch: bool) -> Result<Self> {
        let folder = shell::root().join("target/python");
        let python = Self { programs: folder.join("bin") };
        if !python.programs.join("pip").exists() {
            shell::read(Command::new("python3").args(["-m", "venv"]).arg(&folder))
                .context("the Python tests need Python 3.11 or later, with its module venv")?;
        }
        let mut pip = python.module("pip");
        pip.args(["install", "--quiet", "--disable-pip-version-check", "--only-binary=:all:"]);
        // The tests import a small part of what is installed.
        pip.args(["--no-compile", "--requirement=python/tests/requirements.txt"]);
        shell::run(
            pip.args(with_torch.then_some("--requirement=python/tests/requirements-torch.txt")),
        )?;
        Ok(python)
    }

    /// A `PATH` on which `python3` is this one.
    pub fn search_path(&self) -> Result<OsString> {
        let inherited = env::var_os("PATH").unwrap_or_default();
        Ok(env::join_paths(
            [self.programs.clone()].into_iter().chain(env::split_paths(&inherited)),
        )?)
    }

    pub fn interpreter(&self) -> PathBuf {
        self.programs.join("python3")
    }

    pub fn test(&self, built: &Artifacts) -> Result<()> {
        link_extension(built)?;
        let ignored = ON_A_GPU.map(|path| format!("--ignore={path}"));
        shell::run(self.module("pytest").args(ignored))?;

        // A process of their own, since PyTorch and JAX would take the simulator for a GPU.
        sim::build()?;
        let mut pytest = self.module("pytest");
        pytest.env("LD_LIBRARY_PATH", sim::library_path()?).env("GPU_SIM_GPUS", "3");
        shell::run(pytest.args(ON_A_GPU))
    }

    fn module(&self, name: &str) -> Command {
        let mut python = Command::new(self.interpreter());
        python.current_dir(shell::root()).args(["-m", name]);
        python
    }
}

/// Links the extension module into the package's source.
fn link_extension(built: &Artifacts) -> Result<()> {
    let link = shell::root().join(EXTENSION);
    if link.is_symlink() || link.exists() {
        fs::remove_file(&link)?;
    }
    Ok(unix::symlink(built.find("drtopk_python", env::consts::DLL_EXTENSION)?, &link)?)
}
