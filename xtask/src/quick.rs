//! Settings for builds whose only question is whether they succeed.

use std::ffi::OsString;

use xtask::shell;

/// No optimisation, in a folder apart from the tests' so that the two can build side by side.
pub fn environment() -> [(&'static str, OsString); 4] {
    [
        ("CARGO_TARGET_DIR", shell::root().join("target/quick").into()),
        ("CARGO_PROFILE_DEV_OPT_LEVEL", "0".into()),
        ("CARGO_PROFILE_DEV_DEBUG", "false".into()),
        ("CARGO_INCREMENTAL", "0".into()),
    ]
}

/// Cargo's flag to skip the build script that compiles zstd's C, which only linking needs.
pub fn skip_zstd(target: &str) -> String {
    format!("--config=target.{target}.zstd.rustc-link-lib=[]")
}
