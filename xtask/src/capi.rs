//! `cargo xtask capi`: builds the C library, and installs it under a prefix.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use xtask::artifacts::Artifacts;
use xtask::shell;

use crate::unix;

/// The name that a program asks the loader for. `capi/build.rs` sets it.
const SONAME: &str = "libdrtopk.so.0";

/// Its paths start from its own place, so the installed folder can be moved or packed. `nodelete` does
/// for a plugin that links the static library what `capi/build.rs` does for the shared one.
const PKG_CONFIG: &str = concat!(
    "prefix=${pcfiledir}/../..
includedir=${prefix}/include
libdir=${prefix}/lib

Name: drtopk
Description: Exact top-k selection at the speed of one read of the data
Cflags: -I${includedir}
Libs: -L${libdir} -ldrtopk
Libs.private: -ldl -lm -lpthread -lrt -lutil -Wl,-z,nodelete
Version: ",
    env!("CARGO_PKG_VERSION"),
    "\n"
);

#[derive(clap::Args)]
pub struct Args {
    /// Install into DIR/include and DIR/lib
    #[arg(long, value_name = "DIR")]
    prefix: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this installs only on Linux: see docs/c.md");
    // A prefix that cannot be written should fail before the build, and not after it.
    let prefix = Prefix::create(&args.prefix)?;
    let mut cargo = shell::cargo();
    cargo.args(["build", "--release", "--package=drtopk-capi", "--features=cuda"]);
    prefix.install(&Artifacts::build(&mut cargo)?)?;

    let lib = prefix.lib().display().to_string();
    eprintln!("Installed. Unless your system looks there already:");
    eprintln!("    export PKG_CONFIG_PATH='{lib}/pkgconfig' LD_LIBRARY_PATH='{lib}'");
    Ok(())
}

/// A folder that has `include` and `lib`.
pub struct Prefix {
    folder: PathBuf,
    /// Each file is made here and then renamed, which spares a program that has the old one mapped.
    staging: tempfile::TempDir,
}

impl Prefix {
    pub fn create(folder: &Path) -> Result<Self> {
        let create = || -> io::Result<Self> {
            fs::create_dir_all(folder.join("include"))?;
            fs::create_dir_all(folder.join("lib/pkgconfig"))?;
            let folder = folder.canonicalize()?;
            Ok(Self { staging: tempfile::tempdir_in(folder.join("lib"))?, folder })
        };
        create().with_context(|| format!("cannot install into {}", folder.display()))
    }

    pub fn lib(&self) -> PathBuf {
        self.folder.join("lib")
    }

    pub fn install(&self, built: &Artifacts) -> Result<()> {
        let shared = built.find("drtopk_capi", "so")?;
        let staged = |name: &str| self.staging.path().join(name);
        fs::copy(shared, staged(SONAME))?;
        unix::symlink(SONAME, &staged("libdrtopk.so"))?;
        let functions = exports(shared)?;
        seal(built.find("drtopk_capi", "a")?, &functions, &staged("libdrtopk.a"))?;
        fs::write(staged("drtopk.pc"), PKG_CONFIG)?;

        for name in [SONAME, "libdrtopk.so", "libdrtopk.a"] {
            fs::rename(staged(name), self.lib().join(name))?;
        }
        fs::rename(staged("drtopk.pc"), self.lib().join("pkgconfig/drtopk.pc"))?;
        let header = shell::root().join("capi/include/drtopk.h");
        fs::copy(header, self.folder.join("include/drtopk.h"))?;
        Ok(())
    }
}

/// The symbols that a shared or static library offers to a program, in order of name.
pub fn exports(library: &Path) -> Result<Vec<String>> {
    let is_shared = library.extension().is_some_and(|extension| extension == "so");
    let mut nm = Command::new("nm");
    nm.args(["--extern-only", "--defined-only", "--portability"]);
    let listing = shell::read(nm.args(is_shared.then_some("--dynamic")).arg(library))?;
    // A line that ends with a colon names a member of the archive.
    let symbols = listing.lines().filter(|line| !line.ends_with(':'));
    let mut names =
        Vec::from_iter(symbols.filter_map(|line| line.split(' ').next()).map(String::from));
    names.sort();
    Ok(names)
}

/// Writes an archive of one object, which has what `functions` reach and exports only them.
///
/// rustc's own archive exports Rust's standard library, which would clash with another Rust library in
/// the program, and our stand-ins for the CUDA driver, which would capture the program's own calls. Its
/// unused code also needs `libcuda` to link.
fn seal(archive: &Path, functions: &[String], sealed: &Path) -> Result<()> {
    let object = sealed.with_file_name("drtopk.o");
    let for_each =
        |flag: &str| Vec::from_iter(functions.iter().map(|name| format!("{flag}={name}")));

    let mut link = Command::new("ld");
    link.args(["--relocatable", "--gc-sections", "--force-group-allocation"]);
    shell::read(link.args(for_each("--undefined")).arg(archive).arg("-o").arg(&object))?;

    let mut hide = Command::new("objcopy");
    hide.args(["--strip-unneeded", "--remove-section=.llvmbc", "--remove-section=.llvmcmd"]);
    shell::read(hide.args(for_each("--keep-global-symbol")).arg(&object))?;
    shell::read(Command::new("ar").arg("rcs").arg(sealed).arg(&object)).map(drop)
}
