//! `cargo xtask cross`: clippy, for Windows and macOS. Nothing is linked or run.

use anyhow::{Result, ensure};
use serde_json::json;
use xtask::{shell, tools};

use crate::quick;

const TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

const BINDINGS: [&str; 2] = ["--package=drtopk-python", "--package=drtopk-capi"];

/// The bindings as a user builds them. The library then has no features.
const PLAIN: [&str; 1] = ["--features=drtopk-python/cuda-on-linux"];
/// The command too, and every feature but `mpi`, whose build script needs the target's MPI library.
const FULL: [&str; 2] = ["--package=drtopk", "--features=drtopk-python/cuda,drtopk-capi/cuda"];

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
    for selection in [&PLAIN[..], &FULL] {
        let mut cargo = shell::cargo();
        cargo.args(["clippy", "--locked"]).args(BINDINGS).args(selection).args(&flags);
        cargo.args(["--", "-Dwarnings"]);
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
    let dependencies = shell::read(tree.args(BINDINGS).args(PLAIN))?;
    let has_cust = dependencies.lines().any(|line| line.starts_with("cust "));
    ensure!(!has_cust, "the bindings for {target} depend on cust, and so need a CUDA toolkit");
    Ok(())
}
