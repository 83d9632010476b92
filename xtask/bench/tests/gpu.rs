//! `peers --gpu` on the simulator, with tiny inputs. Each run checks its contenders' answers.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use tempfile::tempdir;
use xtask::{shell, tools};

fn peers(folder: &Path, flags: &str) -> Command {
    let mut bench = Command::new(env!("CARGO_BIN_EXE_bench"));
    bench.current_dir(folder).args(["peers-gpu", "--simulator", "--out=."]).args(flags.split(' '));
    bench
}

#[test]
fn cycles_are_estimated_for_each_contender_that_takes_a_case() -> Result<()> {
    let Some(_) = tools::or_skip(tools::cuda_peers()) else { return Ok(()) };
    let folder = tempdir()?;
    let page = folder.path().join("page.md");
    fs::write(&page, "<!-- peers-gpu -->\n<!-- end -->\n")?;
    let flags = "--shape=5001,3x333 -k=20 --dtype=f32,bf16 --hard --update=page.md";
    shell::read(&mut peers(folder.path(), flags))?;

    let page = fs::read_to_string(page)?;
    assert!(page.contains("a model's estimate") && page.contains("÷ normal input"), "{page}");
    let counts = fs::read_to_string(folder.path().join("peers-gpu-counts.csv"))?;
    let lines = |contender| counts.lines().filter(move |line| line.contains(contender));
    assert_eq!([",drtopk,", ",cub,", ",read,"].map(|it| lines(it).count()), [20, 10, 20]);
    for line in lines(",read,") {
        let figures = line.rsplit(',').take(4).map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [cycles, loads, _, launches] = figures[..] else { panic!("{line}") };
        assert!(launches == 1.0 && (1.0..1.02).contains(&loads) && cycles > 2000.0, "{line}");
    }
    Ok(())
}

#[test]
fn the_path_that_times_a_gpu_runs_and_shows_no_simulated_time() -> Result<()> {
    let Some(_) = tools::or_skip(tools::cuda_peers()) else { return Ok(()) };
    let folder = tempdir()?;
    let mut bench = peers(folder.path(), "--shape=5001,3x333 -k=20 --runs=2 --rehearse-timing");
    let report = folder.path().join("report.json");
    bench.env("GPU_SIM_RACE_CHECK", "off").env("GPU_SIM_REPORT", &report);
    assert_eq!(shell::read(&mut bench)?, "");
    assert!(!folder.path().join("peers-gpu.csv").exists());

    // Two cases, of a warm-up and two rounds, of ten calls.
    let report: serde_json::Value = serde_json::from_slice(&fs::read(report)?)?;
    assert_eq!(report["kernels"]["read_maxima"]["launches"], 2 * 3 * 10);
    Ok(())
}
