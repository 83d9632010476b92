//! The calls that only Unix has. Elsewhere they compile, so that `main` can say what is wrong.

use std::io;
use std::path::Path;
use std::process::Command;

pub fn missing() -> io::Error {
    io::Error::other("cargo xtask needs Linux or another Unix; on Windows, run it in WSL")
}

#[cfg_attr(not(unix), expect(unused_variables))]
pub fn symlink(target: impl AsRef<Path>, link: &Path) -> io::Result<()> {
    cfg_select! {
        unix => std::os::unix::fs::symlink(target, link),
        _ => Err(missing()),
    }
}

/// Becomes `command`, and so returns only if it cannot.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn exec(command: &mut Command) -> io::Error {
    cfg_select! {
        unix => std::os::unix::process::CommandExt::exec(command),
        _ => missing(),
    }
}
