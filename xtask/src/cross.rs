//! `cargo xtask cross`: clippy, for Windows and macOS. Nothing is linked or run.

use anyhow::{Result, ensure};
use serde_json::json;
use xtask::{shell, tools};

use crate::quick;

const TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

/// What `pip install` builds. The library then has no features.
const WHEEL: [&str; 2] = ["--package=drtopk-python", "--features=drtopk-python/cuda-on-linux"];
/// Every feature but `mpi`, whose build script needs the target's MPI library.
const EVERYTHING: [&str; 3] =
    ["--package=drtopk", "--package=drtopk-python", "--features=drtopk-python/cuda"];

pub fn run() -> Result<()> {
    let mut flags = Vec::new();
    for target in TARGETS {
        require_no_toolkit(target)?;
        flags.extend([format!("--target={target}"), quick::skip_zstd(target)]);
        if let Some(sysroot) = tools::check_sysroot(target)? {
            let rustflags = json!(["--sysroot", sysroot]);
            flags.push(format!("--config=target.{target}.rustflags={rustflags}"));
        }
    }
    for packages in [&WHEEL[..], &EVERYTHING] {
        let mut cargo = shell::cargo();
        cargo.args(["clippy", "--locked"]).args(packages).args(&flags).args(["--", "-Dwarnings"]);
        // The stable ABI is the same for every Python, so the target's own is not needed.
        shell::run(cargo.envs(quick::environment()).env("PYO3_NO_PYTHON", "1"))?;
    }
    Ok(())
}

/// cust's build scripts look at the system that they run on, so compiling here cannot show that
/// they would demand a CUDA toolkit there.
fn require_no_toolkit(target: &str) -> Result<()> {
    let mut tree = shell::cargo();
    tree.args(["tree", "--locked", "--prefix=none", "--edges=no-dev", "--target", target]);
    let has_cust = shell::read(tree.args(WHEEL))?.lines().any(|line| line.starts_with("cust "));
    ensure!(!has_cust, "the wheel for {target} depends on cust, and so needs a CUDA toolkit");
    Ok(())
}
