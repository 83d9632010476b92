//! The commands that need the simulator, on tiny inputs. Each run checks its answers.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use tempfile::tempdir;
use xtask::{shell, tools};

fn bench(folder: &Path, args: &str) -> Command {
    let mut bench = Command::new(env!("CARGO_BIN_EXE_bench"));
    bench.current_dir(folder).args(args.split(' ')).arg("--out=.");
    bench
}

fn peers(folder: &Path, flags: &str) -> Command {
    bench(folder, &format!("peers-gpu --simulator {flags}"))
}

/// The last `N` fields of a line of CSV.
fn figures<const N: usize>(line: &str) -> [f64; N] {
    let fields = Vec::from_iter(line.split(','));
    fields.last_chunk().expect(line).map(|field| field.parse().expect(line))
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
        let [launches, _, loads, cycles] = figures(line);
        assert!(launches == 1.0 && (1.0..1.02).contains(&loads) && cycles > 2000.0, "{line}");
    }
    Ok(())
}

#[test]
fn loads_are_counted_for_valid_elements_and_not_for_padding() -> Result<()> {
    let Some(_) = tools::or_skip(tools::cuda_peers()) else { return Ok(()) };
    let folder = tempdir()?;
    shell::read(&mut peers(folder.path(), "--shape=1x100..40000,9x2^12..2^16 -k=20"))?;

    let counts = fs::read_to_string(folder.path().join("peers-gpu-counts.csv"))?;
    assert!(counts.lines().count() == 1 + 4 && !counts.contains(",cub,"), "{counts}");
    for line in counts.lines().skip(1) {
        let [loads, _] = figures(line);
        assert!(loads >= 1.0 && (loads < 1.02 || !line.contains(",read,")), "{line}");
    }
    Ok(())
}

#[test]
fn the_papers_speed_up_is_estimated_for_each_selector_input_and_k() -> Result<()> {
    let Some(_) = tools::or_skip(tools::ptxas()) else { return Ok(()) };
    let folder = tempdir()?;
    let table = shell::read(&mut bench(folder.path(), "paper cycles --simulated-log-len=12"))?;
    assert!(table.contains("a model's estimate") && table.contains("| bitonic | 1.1 to 473.0 |"));

    let points = fs::read_to_string(folder.path().join("paper-cycles-points.csv"))?;
    assert_eq!(points.lines().count(), 1 + 3 * 3 * [1, 64].len());
    for line in points.lines().skip(1) {
        let [alone, with, speed_up, launches_alone, launches_with] = figures(line);
        assert!(alone > 2000.0 * launches_alone && with > 2000.0 * launches_with, "{line}");
        assert!(launches_alone < launches_with && speed_up == alone / with, "{line}");
    }
    Ok(())
}

#[test]
fn the_traffic_table_has_each_case_that_fits() -> Result<()> {
    let Some(_) = tools::or_skip(tools::cuda_peers()) else { return Ok(()) };
    let folder = tempdir()?;
    shell::read(&mut bench(folder.path(), "bench --traffic --log-len=14"))?;

    let table = fs::read_to_string(folder.path().join("traffic.csv"))?;
    assert_eq!(table.lines().count(), 1 + 2, "{table}");
    for line in table.lines().skip(1) {
        let [loads, _, _, _, _, reads] = figures(line);
        assert!(loads >= 1.0 && reads > 1.0, "{line}");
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
