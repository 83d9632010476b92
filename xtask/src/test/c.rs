//! The C library's tests: it is installed, and programs are built against it through pkg-config.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use xtask::artifacts::Artifacts;
use xtask::{shell, tools};

use crate::capi::{self, Prefix};
use crate::sim;

const C99: &[&str] = &["cc", "-std=c99"];
const CPP17: &[&str] = &["c++", "-std=c++17", "-xc++"];
const WARNINGS: [&str; 5] = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Linking {
    Shared,
    Static,
}

pub fn run(built: &Artifacts) -> Result<()> {
    let version = |tool| shell::read(Command::new(tool).arg("--version"));
    let needs = version("pkg-config").and(version("c++")).and(version("valgrind"));
    if tools::or_skip(needs.context("the C tests need pkg-config, c++ and valgrind")).is_none() {
        return Ok(());
    }
    let installed = Installed::new(built)?;
    let cuda_headers = tools::or_skip(tools::cuda_headers());
    sim::build()?;

    for (language, linking) in [
        (C99, Linking::Shared),
        (C99, Linking::Static),
        (CPP17, Linking::Shared),
        (CPP17, Linking::Static),
    ] {
        eprintln!("     Testing the C library: {}, {linking:?}", language[1]);
        let compile = |source| installed.compile(source, language, linking, &[]);
        let example = shell::read(&mut compile("examples/top_k.c")?)?;
        ensure!(example == "1\t0.9\n3\t0.9\n5\t0.7\n", "top_k.c printed {example:?}");
        installed.check_exports(&shell::read(&mut compile("tests/surface.c")?)?, linking)?;
        shell::run(&mut compile("tests/scarcity.c")?)?;
        for source in ["tests/refusals.c", "tests/answers.c"] {
            let program = compile(source)?;
            let is_checked = language == C99 && linking == Linking::Shared;
            shell::run(&mut if is_checked { under_valgrind(&program) } else { program })?;
        }
    }
    cuda_headers.map_or(Ok(()), |headers| on_the_simulator(&installed, &headers))
}

fn on_the_simulator(installed: &Installed, cuda_headers: &Path) -> Result<()> {
    eprintln!("     Testing the C library on the simulator");
    let (headers, driver) = (cuda_headers.into(), sim::libraries().into());
    let cuda = ["-isystem".into(), headers, "-L".into(), driver, "-lcuda".into()];
    let search_path = env::join_paths([installed.lib.clone(), sim::libraries()])?;
    for (linking, other) in [(Linking::Shared, C99), (Linking::Static, CPP17)] {
        let mut tests = installed.compile("tests/device.c", other, linking, &cuda)?;
        shell::run(tests.env("LD_LIBRARY_PATH", &search_path))?;

        let mut example = installed.compile("examples/on_device.cpp", CPP17, linking, &cuda)?;
        let printed = shell::read(example.env("LD_LIBRARY_PATH", &search_path))?;
        let expected = "0\t1\t2.5\n0\t3\t1.5\n1\t3\t7\n1\t0\t3\n";
        ensure!(printed == expected, "on_device.cpp printed {printed:?}");
    }
    Ok(())
}

/// The stacks of threads that are still ending count as "possibly lost", so that kind is no error.
fn under_valgrind(program: &Command) -> Command {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--quiet", "--error-exitcode=1", "--fair-sched=yes", "--leak-check=full"]);
    valgrind.args(["--show-leak-kinds=definite", "--errors-for-leak-kinds=definite"]);
    valgrind.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?))));
    valgrind.arg(program.get_program());
    valgrind
}

/// The library, installed outside the checkout and then moved, as a package would be.
struct Installed {
    folder: tempfile::TempDir,
    lib: PathBuf,
}

impl Installed {
    fn new(built: &Artifacts) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let (first, moved) = (folder.path().join("first"), folder.path().join("moved"));
        Prefix::create(&first)?.install(built)?;
        fs::rename(first, &moved)?;
        Ok(Self { folder, lib: moved.join("lib") })
    }

    /// Builds a file of `capi/`, and returns the command that runs it.
    fn compile(
        &self,
        source: &str,
        language: &[&str],
        linking: Linking,
        extra: &[OsString],
    ) -> Result<Command> {
        let mut pkg_config = Command::new("pkg-config");
        pkg_config.env("PKG_CONFIG_PATH", self.lib.join("pkgconfig"));
        pkg_config.args((linking == Linking::Static).then_some("--static"));
        let mut flags = shell::read(pkg_config.args(["--cflags", "--libs", "drtopk"]))?;
        if linking == Linking::Static {
            flags = flags.replace("-ldrtopk", "-l:libdrtopk.a");
        }

        let executable = self.folder.path().join("program");
        let mut compiler = Command::new(language[0]);
        compiler.args(&language[1..]).args(WARNINGS).arg(shell::root().join("capi").join(source));
        compiler.args(flags.split_whitespace()).args(extra).args(["-pthread", "-lm", "-o"]);
        shell::run(compiler.arg(&executable))?;

        // A program that is linked statically must run with no help.
        let mut program = Command::new(executable);
        let search_path = if linking == Linking::Shared { &self.lib } else { Path::new("") };
        program.env("LD_LIBRARY_PATH", search_path);
        Ok(program)
    }

    /// Checks that the library exports the `pinned` functions, one to a line, and nothing else.
    fn check_exports(&self, pinned: &str, linking: Linking) -> Result<()> {
        let name = if linking == Linking::Shared { "libdrtopk.so" } else { "libdrtopk.a" };
        let (exports, mut pinned) =
            (capi::exports(&self.lib.join(name))?, Vec::from_iter(pinned.lines()));
        pinned.sort_unstable();
        ensure!(exports == pinned, "{name} exports {exports:?}, but surface.c pins {pinned:?}");
        Ok(())
    }
}
