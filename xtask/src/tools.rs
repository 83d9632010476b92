//! Tools that are fetched into `target/tools` on first use. Nothing is installed on the system.

mod conda;
mod cuda_peers;
mod debian;
mod nvidia;
mod rustc;
mod sysroot;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

pub use self::conda::cuda_headers;
pub use self::cuda_peers::{CudaPeers, cuda_peers};
pub use self::nvidia::{Nvrtc, nvrtc, ptxas};
pub use self::rustc::DeviceRustc;
pub use self::sysroot::check_sysroot;
use crate::shell;

/// Whether `CI=true`.
pub fn is_ci() -> bool {
    std::env::var("CI").is_ok_and(|value| value == "true")
}

/// For tests: the tool, or `None` after a warning if it cannot be had.
///
/// # Panics
///
/// If the tool cannot be had and `CI=true`, where a skipped test must not pass for a green one.
pub fn or_skip<T>(tool: Result<T>) -> Option<T> {
    tool.inspect_err(|error| {
        assert!(!is_ci(), "{error:#}");
        // The test harness would swallow `eprintln!`.
        let _ = writeln!(io::stderr(), "warning: TEST SKIPPED: {error:#}");
    })
    .ok()
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The folder of the tool `name`, which `fill` populates unless it is there already.
fn fetch(name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    fetch_into(&shell::root().join("target/tools"), name, fill)
        .with_context(|| format!("cannot fetch {name}"))
}

fn fetch_into(tools: &Path, name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    fs::create_dir_all(tools)?;
    let lock = File::create(tools.join(format!("{name}.lock")))?;
    lock.lock()?; // Tests that run side by side fetch once.

    let folder = tools.join(name);
    if !folder.exists() {
        eprintln!("Fetching {name} into {}", tools.display());
        // The rename comes last, so an interrupted fetch never looks complete.
        let partial = tools.join(format!("{name}.partial"));
        if partial.exists() {
            fs::remove_dir_all(&partial)?;
        }
        fs::create_dir(&partial)?;
        fill(&partial)?;
        fs::rename(&partial, &folder)?;
    }
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use anyhow::bail;

    use super::*;

    #[test]
    fn a_failed_fetch_leaves_no_trace_and_a_finished_one_is_kept() -> Result<()> {
        let tools = tempfile::tempdir()?;
        let failed = fetch_into(tools.path(), "tool", |folder| {
            fs::write(folder.join("half"), "")?;
            bail!("the connection dropped")
        });
        assert!(failed.is_err());

        fetch_into(tools.path(), "tool", |folder| Ok(fs::write(folder.join("whole"), "")?))?;
        let folder = fetch_into(tools.path(), "tool", |_| bail!("fetched twice"))?;
        assert!(folder.join("whole").exists() && !folder.join("half").exists());
        Ok(())
    }
}
