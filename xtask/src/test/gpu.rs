//! `cargo xtask test --gpu`: the tests and the race with CUB, and then a report to paste into a bug.

use std::collections::BTreeSet;
use std::env::consts::{ARCH, OS};
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use regex::Regex;
use xtask::artifacts::Artifacts;
use xtask::tools;

use super::{GPU_TARGETS, cargo_test};
use crate::{bench, shell};

/// One fault on a GPU ruins its context, and fails every later test in the process.
const FAILURES_SHOWN: usize = 8;
/// Some assertions print a whole input.
const MESSAGE_CHARS: usize = 240;

/// Lines of Markdown.
#[derive(Default)]
struct Report {
    lines: Vec<String>,
    has_failure: bool,
}

pub fn run(is_simulated: bool) -> Result<()> {
    let mut report = Report::default();
    report.add(format!("- Version: {}", version()));
    report.add(format!("- Driver: {}", driver(is_simulated)));
    if let Err(error) = report.test_and_race(is_simulated) {
        report.fail(format!("- **Stopped:** {error:#}"));
    }
    println!("\n## cargo xtask test --gpu\n\n{}", report.lines.join("\n"));
    ensure!(!report.has_failure, "something failed; please paste the report above into a bug");
    Ok(())
}

impl Report {
    fn add(&mut self, line: String) {
        self.lines.push(line);
    }

    fn fail(&mut self, line: String) {
        self.has_failure = true;
        self.add(line);
    }

    fn test_and_race(&mut self, is_simulated: bool) -> Result<()> {
        for gpu in gpus(is_simulated)? {
            self.add(format!("- Device: {gpu}"));
        }
        for target in GPU_TARGETS {
            let (output, succeeded) = run_aloud(cargo_test(is_simulated)?, target)?;
            self.add_suite(target, &output, succeeded);
        }
        // Without CUB there is nothing to compare with, which is no fault of the GPU's.
        match tools::cuda_peers() {
            Ok(_) => self.add(format!("\n{}", race(is_simulated)?)),
            Err(error) => {
                self.add(format!("- No comparison with CUB: {}", brief(&format!("{error:#}"))))
            }
        }
        Ok(())
    }

    /// Sums up the `output` of one test program.
    fn add_suite(&mut self, target: &str, output: &str, succeeded: bool) {
        let pattern = |pattern| Regex::new(pattern).expect("the pattern is valid");
        // A failure may quote the output of a child's tests, so the program's own totals are last.
        let totals = pattern(r"test result: \w+\. (\d+) passed; (\d+) failed");
        let summary = match totals.captures_iter(output).last().map(|it| it.extract().1) {
            Some([passed, failed]) => {
                // The harness counts a test that skips itself as passed.
                let skips = pattern(r"SKIPPED (\S+):");
                let skipped: BTreeSet<_> = skips.find_iter(output).map(|it| it.as_str()).collect();
                let passed = passed.parse().unwrap_or(0_usize).saturating_sub(skipped.len());
                format!("{passed} passed, {failed} failed, {} skipped", skipped.len())
            }
            None => {
                format!("did not finish: {}", brief(output.trim().lines().last().unwrap_or("")))
            }
        };
        match succeeded {
            true => self.add(format!("- `{target}`: {summary}")),
            false => self.fail(format!("- `{target}` **failed**: {summary}")),
        }
        let failures = pattern(r"(?m)^---- (\S+) stdout ----\n(?s:.*?)panicked at ((?:.+\n){1,4})");
        for failure in failures.captures_iter(output).take(FAILURES_SHOWN) {
            let [name, message] = failure.extract().1;
            self.add(format!("  - `{name}`: {}", brief(message)));
        }
    }
}

fn version() -> String {
    let mut git = Command::new("git");
    let commit =
        shell::read(git.current_dir(shell::root()).args(["describe", "--always", "--dirty"]));
    let commit = commit.as_deref().map_or("no commit", str::trim);
    format!("{} ({commit}), {ARCH} {OS}", env!("CARGO_PKG_VERSION"))
}

fn driver(is_simulated: bool) -> String {
    if is_simulated {
        return "the simulator, so nothing below ran on a GPU".into();
    }
    let query = ["--query-gpu=driver_version", "--format=csv,noheader", "--id=0"];
    match shell::read(Command::new("nvidia-smi").args(query)) {
        Ok(version) => brief(&version),
        Err(error) => format!("unknown to nvidia-smi: {}", error.root_cause()),
    }
}

/// The GPUs, as the `drtopk` that the tests run sees them. With none, the error says why.
fn gpus(is_simulated: bool) -> Result<Vec<String>> {
    let mut build = cargo_test(is_simulated)?;
    let Ok(built) = Artifacts::build(build.args(GPU_TARGETS).arg("--no-run")) else {
        bail!("the tests do not build; the compiler's errors are above");
    };
    let mut drtopk = Command::new(built.executable()?);
    drtopk.envs(build.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let listed = drtopk.arg("devices").output().context("cannot start drtopk")?;
    let devices = String::from_utf8_lossy(&listed.stdout);
    let gpus = Vec::from_iter(devices.lines().filter(|it| it.starts_with("cuda")).map(brief));
    ensure!(!gpus.is_empty(), "no GPU; {}", brief(&String::from_utf8_lossy(&listed.stderr)));
    Ok(gpus)
}

/// Runs the tests of `target`, showing their output as it comes. Returns it, and whether they passed.
fn run_aloud(mut cargo: Command, target: &str) -> Result<(String, bool)> {
    let (reader, writer) = io::pipe()?;
    cargo.arg(target).stdout(writer.try_clone()?).stderr(writer);
    let mut child = cargo.spawn().context("cannot start cargo")?;
    drop(cargo); // It holds the pipe open.
    let mut output = String::new();
    for line in BufReader::new(reader).split(b'\n') {
        let line = format!("{}\n", String::from_utf8_lossy(&line?));
        eprint!("{line}");
        output += &line;
    }
    Ok((output, child.wait()?.success()))
}

/// The table of `cargo xtask peers --gpu --short`, whose caption says what kind of figures it has.
fn race(is_simulated: bool) -> Result<String> {
    const START: &str = "<!-- peers-gpu -->\n";
    const END: &str = "<!-- end -->";
    let page = tempfile::NamedTempFile::new()?;
    fs::write(&page, [START, END].concat())?;
    let mut flags = vec!["--short".into(), format!("--update={}", page.path().display())];
    flags.extend(is_simulated.then(|| "--simulator".into()));
    bench::gpu_peers(flags).ok().context("the comparison with CUB failed; its error is above")?;
    Ok(fs::read_to_string(&page)?.replace(START, "").replace(END, "").trim_end().into())
}

/// The start of `text`, on one line.
fn brief(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ").chars().take(MESSAGE_CHARS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summed_up(output: &str, succeeded: bool) -> Vec<String> {
        let mut report = Report::default();
        report.add_suite("--lib", output, succeeded);
        assert_eq!(report.has_failure, !succeeded);
        report.lines
    }

    #[test]
    fn a_skipped_test_has_not_passed() {
        let output = "SKIPPED a::b: this GPU is real\nSKIPPED a::b: this GPU is real\n\
                      test result: ok. 5 passed; 0 failed; 1 ignored\n";
        assert_eq!(summed_up(output, true), ["- `--lib`: 4 passed, 0 failed, 1 skipped"]);
    }

    #[test]
    fn a_failure_is_named_with_its_message() {
        let output = "---- a::b stdout ----\n\nthread 'a::b' panicked at a.rs:1:2:\nrow 3\n  left: 1\n\n\
                      test result: FAILED. 5 passed; 1 failed; 0 ignored\n";
        assert_eq!(
            summed_up(output, false),
            [
                "- `--lib` **failed**: 5 passed, 1 failed, 0 skipped",
                "  - `a::b`: a.rs:1:2: row 3 left: 1"
            ]
        );
    }

    #[test]
    fn a_crash_shows_its_last_words() {
        let lines = summed_up("running 9 tests\n  (signal: 11)\n", false);
        assert_eq!(lines, ["- `--lib` **failed**: did not finish: (signal: 11)"]);
    }
}
