//! Each command that needs no peer and no simulator, on a tiny input. No time is asserted.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use tempfile::{TempDir, tempdir};
use xtask::shell;

/// Runs in `folder`, which also takes the results.
fn run_in(folder: &Path, args: &str) -> Result<String> {
    let mut bench = Command::new(env!("CARGO_BIN_EXE_bench"));
    shell::read(bench.current_dir(folder).args(args.split(' ')).args(["--runs=1", "--out=."]))
}

fn run(args: &str) -> Result<TempDir> {
    let folder = tempdir()?;
    run_in(folder.path(), args)?;
    Ok(folder)
}

fn read(folder: &TempDir, name: &str) -> Result<String> {
    Ok(fs::read_to_string(folder.path().join(name))?)
}

#[test]
fn a_sweep_has_a_row_for_each_combination_and_a_plot_over_each_number() -> Result<()> {
    for (settings, rows, plots) in [
        ("--log-k=0,4 --log-len=10,12", 4, &["k", "length"][..]),
        ("-k=5 --log-len=12 --alpha=3,5 --beta=1,2,3", 6, &["alpha", "beta"]),
        ("-k=5 --log-len=12 --dtype=i8,f16 --distribution=custom,mostly-nan", 3, &[]),
        ("-k=5 --log-len=12 --algorithm=radix,bitonic --delegates=on,off --rows=1,3", 8, &["rows"]),
    ] {
        let out = run(&format!("bench --goal=sorted {settings}"))?;
        assert_eq!(read(&out, "sweep.csv")?.lines().count(), 1 + rows, "{settings}");
        for plot in plots {
            assert!(read(&out, &format!("sweep-{plot}.svg"))?.contains("<polyline"));
        }
    }
    Ok(())
}

#[test]
fn the_targets_are_summed_up() -> Result<()> {
    let out = run("bench --targets=k,types,distributions,scaling --log-len=14")?;
    assert!(read(&out, "targets.csv")?.contains("Ten times the input"));
    assert!(read(&out, "targets.svg")?.contains("Every type"));
    Ok(())
}

#[test]
fn the_paper_refreshes_all_but_the_counted_parts_of_its_page() -> Result<()> {
    let (docs, folder) = (shell::root().join("docs/internals"), tempdir()?);
    let before = fs::read_to_string(docs.join("paper.md"))?;
    fs::write(folder.path().join("paper.md"), &before)?;
    run_in(folder.path(), "paper --timed --log-len=12 --update=paper.md")?;

    let after = read(&folder, "paper.md")?;
    let parts = before.split("<!-- paper-").zip(after.split("<!-- paper-")).skip(1);
    let kept = parts.filter(|(old, new)| old == new).filter_map(|it| it.0.split(' ').next());
    assert_eq!(Vec::from_iter(kept), ["workload", "cycles", "transactions", "wand"]);
    assert!(read(&folder, "plots/paper-alpha.svg")?.contains("Rule 4"));
    Ok(())
}
