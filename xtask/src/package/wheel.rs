//! The Python package: a source distribution, a wheel built from that alone, and a first call.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use xtask::shell;

use super::{VERSION, as_user, packages, unpack};

const MATURIN: &str = "maturin==1.16.0";

pub fn check(folder: &Path) -> Result<()> {
    let programs = folder.join("venv/bin");
    shell::read(Command::new("python3").args(["-m", "venv"]).arg(folder.join("venv")))
        .context("the Python package needs Python 3.11 or later, with its module venv")?;
    let pip_install = || {
        let mut pip = Command::new(programs.join("pip"));
        pip.args(["install", "--quiet", "--disable-pip-version-check", "--no-compile"]);
        pip
    };

    shell::run(pip_install().args(["--only-binary=:all:", MATURIN]))?;
    let mut maturin = Command::new(programs.join("maturin"));
    shell::read(maturin.current_dir(shell::root()).args(["sdist", "--out"]).arg(packages()))?;
    unpack(&format!("drtopk-{VERSION}.tar.gz"), folder)?;

    // pip builds a wheel, and installs that. It is not kept, since it is not optimised.
    eprintln!("Building a wheel from drtopk-{VERSION}.tar.gz");
    let mut pip = pip_install();
    pip.arg(format!("./drtopk-{VERSION}")).env("MATURIN_PEP517_ARGS", "--profile=dev");
    shell::run(as_user(&mut pip, folder))?;

    let mut python = Command::new(programs.join("python3"));
    python.arg("-I").arg(shell::root().join("xtask/src/package/installed.py")).arg(VERSION);
    shell::run(python.current_dir(folder))
}
