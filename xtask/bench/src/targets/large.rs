//! The targets on large inputs in memory.

use anyhow::Result;
use drtopk_datasets::DType::{self, F32, U32};
use xtask::shell;

use crate::case::Case;
use crate::case::Goal::{Kth, Sorted, Unsorted};
use crate::input::Input;
use crate::report::{Cell, Table, count, progress};
use crate::scoreboard::{Scoreboard, Target};
use crate::subject::{self, Subject};
use crate::{CommonFlags, cells, machine, read_limit};

const TOP_1024: Case = Case::new(1 << 10, Sorted);

fn limit_times(multiple: f64, name: &'static str) -> Target {
    Target::at_most(multiple, name, "the read limit")
}

pub fn over_k(common: &CommonFlags, board: &mut Scoreboard, len: usize) -> Result<()> {
    let small_k = limit_times(1.15, "k ≤ 2^10, sorted");
    let cases = [
        (Case::new(1, Sorted), small_k),
        (Case::new(1 << 4, Sorted), small_k),
        (Case::new(1 << 7, Sorted), small_k),
        (TOP_1024, small_k),
        (Case::new(1 << 16, Sorted), limit_times(1.15, "k = 2^16, sorted")),
        (Case::new(1 << 20, Unsorted), limit_times(1.4, "k = 2^20, unsorted")),
        (Case::new(1 << 20, Sorted), limit_times(2.0, "k = 2^20, sorted")),
        (Case::new(1 << 24, Unsorted), limit_times(3.5, "k = 2^24, unsorted")),
        (Case::new(len / 2, Kth), limit_times(3.0, "`kth` at the median")),
    ];
    let what = format!("{} uniform values", count(len));
    let table = against_limit(common, board, &what, &[(U32, len), (F32, len)], &cases)?;
    common.report.table("targets-k", &table)
}

pub fn types(common: &CommonFlags, board: &mut Scoreboard, len: usize) -> Result<()> {
    let inputs = Vec::from_iter(DType::ALL.iter().map(|&dtype| (dtype, 4 * len / dtype.size())));
    let target = limit_times(1.15, "Every type, k ≤ 2^10");
    let cases = [(Case::new(1, Sorted), target), (TOP_1024, target)];
    let what = format!("{} bytes of uniform values", count(4 * len));
    common.report.table("targets-types", &against_limit(common, board, &what, &inputs, &cases)?)
}

pub fn rows(common: &CommonFlags, board: &mut Scoreboard) -> Result<()> {
    let (inputs, case) = ([(U32, 256 << 17), (F32, 256 << 17)], Case::new(50, Sorted));
    let cases = [(Case { rows: 256, ..case }, limit_times(1.5, "256 rows of 131,072, k = 50"))];
    let what = "256 rows of 131,072 uniform values";
    common.report.table("targets-rows", &against_limit(common, board, what, &inputs, &cases)?)
}

pub fn avx2(common: &CommonFlags, board: &mut Scoreboard, len: usize) -> Result<()> {
    match machine::threads_and_simd().1 {
        "avx2" => {
            let what = format!("{} uniform values, with AVX2 only", count(len));
            let cases = [(TOP_1024, limit_times(1.3, "AVX2 only, k = 2^10"))];
            let table = against_limit(common, board, &what, &[(U32, len), (F32, len)], &cases)?;
            common.report.table("targets-avx2", &table)
        }
        // The library reads the variable once in a process. The read limit ignores it.
        "avx512" => {
            let mut child = crate::ourselves()?;
            child.args(["bench", "--targets=avx2", &format!("--log-len={}", len.ilog2())]);
            shell::run(child.args(common.to_args()).env("DRTOPK_SIMD", "avx2"))?;
            board.add_saved(&common.report, "targets")
        }
        _ => {
            progress("skipping the AVX2 target: AVX2 is not available");
            Ok(())
        }
    }
}

fn against_limit(
    common: &CommonFlags,
    board: &mut Scoreboard,
    what: &str,
    inputs: &[(DType, usize)],
    cases: &[(Case, Target)],
) -> Result<Table> {
    let mut table = Table::new(
        format!("{what}, from Rust. {}.", machine::cpu()),
        &["Type", "Case", "Extra memory", "Limit, ms", "Time, ms", "Reads", "Target", "Met"],
    );
    for &(dtype, len) in inputs {
        let input = Input::UNIFORM.generate(dtype, len);
        for &(case, target) in cases.iter().filter(|(case, _)| case.k <= len) {
            let subject = Subject::on_cpu(input.view(), case)?;
            let memory = Cell::percent(subject.extra_memory);
            let times =
                common.effort.interleave([read_limit::timer(input.view())?, subject.timer()])?;
            let row = cells![dtype.name(), case.to_string(), memory, times.ms(0), times.ms(1)];
            table.push(
                [row, board.record(target, format!("{dtype}, {case}"), times.ratio(1, 0))].concat(),
            );
        }
    }
    Ok(table)
}

pub fn distributions(common: &CommonFlags, board: &mut Scoreboard, len: usize) -> Result<()> {
    let target = Target::at_most(1.5, "Six other distributions, k = 2^10 and 2^16", "uniform");
    let mut table = Table::new(
        format!(
            "{} values, as multiples of the time for uniform ones. {}.",
            count(len),
            machine::cpu()
        ),
        &["Type", "Input", "Case", "Uniform, ms", "Time, ms", "Ratio", "Target", "Met"],
    );
    for dtype in [U32, F32] {
        let uniform = Input::UNIFORM.generate(dtype, len);
        for input in Input::tabulated().filter(|&it| it != Input::UNIFORM && it.suits(dtype)) {
            progress(input);
            let values = input.generate(dtype, len);
            let mut cases = vec![TOP_1024, Case::new(1 << 16, Sorted)];
            if input == Input::MostlyNan {
                cases.extend(cases.clone().into_iter().map(|it| Case { nan_last: true, ..it }));
            }
            for case in cases.into_iter().filter(|case| case.k <= len) {
                let timers =
                    [subject::timer(uniform.view(), case)?, subject::timer(values.view(), case)?];
                let times = common.effort.interleave(timers)?;
                let name = format!("{input} {dtype}, {case}");
                let (input, case) = (input.to_string(), case.to_string());
                let row = cells![dtype.name(), input, case, times.ms(0), times.ms(1)];
                table.push([row, board.record(target, name, times.ratio(1, 0))].concat());
            }
        }
    }
    common.report.table("targets-distributions", &table)
}
