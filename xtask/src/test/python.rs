//! The Python package's tests, in a virtual environment under `target`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, io};

use anyhow::{Context, Result};
use serde_json::Value;

use super::CUDA_CLIENTS;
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

    pub fn test(&self) -> Result<()> {
        self.build_extension()?;
        let ignored = ON_A_GPU.map(|path| format!("--ignore={path}"));
        shell::run(self.module("pytest").args(ignored))?;

        // A process of their own, since PyTorch and JAX would take the simulator for a GPU.
        sim::build()?;
        let mut pytest = self.module("pytest");
        pytest.env("LD_LIBRARY_PATH", sim::library_path()?).env("GPU_SIM_GPUS", "3");
        shell::run(pytest.args(ON_A_GPU))
    }

    /// Makes a development build, and links it into the package's source.
    fn build_extension(&self) -> Result<()> {
        let mut cargo = shell::cargo();
        cargo.args(["build", "--lib"]).args(CUDA_CLIENTS);
        cargo.arg("--message-format=json-render-diagnostics").stderr(io::stderr());
        cargo.env("PYO3_PYTHON", self.programs.join("python3"));
        let messages = shell::read(cargo.env("PYO3_BUILD_EXTENSION_MODULE", "1"))?;

        let messages = messages.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        let built = messages.rev().find(|it| it["target"]["name"] == "drtopk_python");
        let library = built.as_ref().and_then(|built| built["filenames"][0].as_str());
        let link = shell::root().join(EXTENSION);
        if link.is_symlink() || link.exists() {
            fs::remove_file(&link)?;
        }
        Ok(unix::symlink(library.context("cargo named no extension module")?, &link)?)
    }

    fn module(&self, name: &str) -> Command {
        let mut python = Command::new(self.programs.join("python3"));
        python.current_dir(shell::root()).args(["-m", name]);
        python
    }
}
