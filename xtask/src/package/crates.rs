//! The `.crate` files: which there are, what they hold, and that they compile by themselves.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use xtask::shell;

use super::{VERSION, as_user, unpack};
use crate::quick;

const PUBLISHED: [&str; 4] = ["drtopk", "drtopk-datasets", "drtopk-dtype", "drtopk-kernels"];

/// Files that each crate has a copy of.
const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

pub fn check(folder: &Path) -> Result<()> {
    require_the_rest_private()?;
    let mut package = shell::cargo();
    package.args(["package", "--locked", "--allow-dirty", "--no-verify", "--target-dir=target"]);
    shell::run(package.args(PUBLISHED.map(|name| format!("--package={name}"))))?;

    for name in PUBLISHED {
        unpack(&format!("{name}-{VERSION}.crate"), folder)?;
        require_notices(&folder.join(format!("{name}-{VERSION}")))
            .with_context(|| format!("the package of {name} is incomplete"))?;
    }
    compile(folder)
}

fn require_the_rest_private() -> Result<()> {
    let metadata =
        shell::read(shell::cargo().args(["metadata", "--no-deps", "--format-version=1"]));
    let metadata: Value = serde_json::from_str(&metadata?)?;
    let members = metadata["packages"].as_array().context("cargo listed no packages")?;
    let public = members.iter().filter(|member| member["publish"] != json!([]));
    let mut public = BTreeSet::from_iter(public.filter_map(|member| member["name"].as_str()));
    // This crate's manifest says why it cannot be private.
    public.remove(env!("CARGO_PKG_NAME"));
    ensure!(
        public == PUBLISHED.into(),
        "{public:?} can be published, but only {PUBLISHED:?} should: see `publish` in Cargo.toml"
    );
    Ok(())
}

fn require_notices(unpacked: &Path) -> Result<()> {
    ensure!(unpacked.join("README.md").exists(), "it has no README.md");
    for name in LICENCES {
        // Each is a symbolic link, which a checkout on Windows may turn into one line of text.
        let original = fs::read(shell::root().join(name))?;
        let is_whole = fs::read(unpacked.join(name)).is_ok_and(|copy| copy == original);
        ensure!(is_whole, "it has no copy of {name}");
    }
    Ok(())
}

/// Type-checks every target of the crates in `folder`, which stand in for those of the registry.
fn compile(folder: &Path) -> Result<()> {
    let patches = PUBLISHED.map(|name| format!("{name}.path = '{name}-{VERSION}'\n")).concat();
    let workspace = "[workspace]\nmembers = ['drtopk-*']\nresolver = '3'\n";
    fs::write(folder.join("Cargo.toml"), format!("{workspace}[patch.crates-io]\n{patches}"))?;
    // The same dependencies as the checkout's, so that a new release of one cannot fail this check.
    fs::copy(shell::root().join("Cargo.lock"), folder.join("Cargo.lock"))?;

    let host = shell::read(shell::rustc().arg("--print=host-tuple"))?;
    let mut cargo = shell::cargo();
    cargo.args(["clippy", "--workspace", "--all-targets", "--features=drtopk/cuda"]);
    cargo.arg(quick::skip_zstd(host.trim_end()));
    // Unlike `check`, clippy passes flags to these crates alone. `doctest` includes the README.
    cargo.args(["--", "--cfg=doctest", "--allow=warnings"]);
    as_user(&mut cargo, folder).env("CUDA_LIBRARY_PATH", shell::root().join(".cargo/cuda"));
    shell::run(&mut cargo)
}
