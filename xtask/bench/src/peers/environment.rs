//! The Python environment that holds the peers, and our own package.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use xtask::shell;

use crate::machine;
use crate::report::progress;

#[derive(Clone, clap::Args)]
pub struct Environment {
    /// The Python environment to install the peers in. PyTorch makes it several GB.
    #[arg(long, value_name = "FOLDER", default_value = "target/peers")]
    venv: PathBuf,

    /// Install this wheel of drtopk, and do not build one from the checkout
    #[arg(long, value_name = "FILE")]
    wheel: Option<PathBuf>,

    /// Install no peer, and no drtopk but the one that --wheel names: the environment has them
    #[arg(long)]
    no_install: bool,
}

impl Environment {
    pub fn install(&self) -> Result<()> {
        if !self.no_install {
            progress(format_args!("installing the peers in {}", self.venv.display()));
            if !self.venv.join("bin/python").exists() {
                shell::run(Command::new("python3").args(["-m", "venv"]).arg(&self.venv))?;
            }
            self.pip(&["--only-binary=:all:", "--requirement"], &source("requirements.txt"))?;
        }
        let checkout = (!self.no_install).then(shell::root);
        if let Some(package) = self.wheel.as_deref().or(checkout) {
            progress(format_args!("installing drtopk from {}", package.display()));
            self.pip(&["--force-reinstall", "--no-deps"], package)?;
        }
        Ok(())
    }

    /// Runs a file of `xtask/peers`.
    pub fn script(&self, name: &str) -> Command {
        let mut python = self.python();
        python.arg(source(name)).env("PEER_THREADS", machine::threads_and_simd().0.to_string());
        python
    }

    fn pip(&self, flags: &[&str], path: &Path) -> Result<()> {
        shell::run(self.python().args(["-m", "pip", "install", "--quiet"]).args(flags).arg(path))
    }

    fn python(&self) -> Command {
        Command::new(self.venv.join("bin/python"))
    }
}

fn source(name: &str) -> PathBuf {
    shell::root().join("xtask/peers").join(name)
}
