//! Sets `cfg(gpu)` if the library is built with its GPU back end.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(gpu)");
    let is_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux");
    if cfg!(feature = "cuda") || (cfg!(feature = "cuda-on-linux") && is_linux) {
        println!("cargo::rustc-cfg=gpu");
    }
}
