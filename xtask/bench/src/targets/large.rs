//! The targets on large inputs in memory.

use std::env;
use std::process::Command;

use anyhow::Result;
use drtopk::{Device, Engine};
use drtopk_datasets::DType::{self, F32, U32};

use super::verdict;
use crate::case::Case;
use crate::case::Goal::{Kth, Sorted, Unsorted};
use crate::input::Input;
use crate::report::{Cell, Table, count, progress};
use crate::subject::{self, Subject};
use crate::{Session, cells, programs, read_limit};

const TOP_1024: Case = Case::new(1 << 10, Sorted);

pub fn over_k(session: &Session, len: usize) -> Result<()> {
    let cases = [
        (Case::new(1, Sorted), 1.15),
        (Case::new(1 << 4, Sorted), 1.15),
        (Case::new(1 << 7, Sorted), 1.15),
        (TOP_1024, 1.15),
        (Case::new(1 << 16, Sorted), 1.15),
        (Case::new(1 << 20, Unsorted), 1.4),
        (Case::new(1 << 20, Sorted), 2.0),
        (Case::new(1 << 24, Unsorted), 3.5),
        (Case::new(len / 2, Kth), 3.0),
    ];
    let inputs = [(U32, len), (F32, len)];
    against_limit(session, "targets-k", &format!("{} uniform values", count(len)), &inputs, &cases)
}

pub fn types(session: &Session, len: usize) -> Result<()> {
    let inputs = DType::ALL.map(|dtype| (dtype, 4 * len / dtype.size()));
    let cases = [(Case::new(1, Sorted), 1.15), (TOP_1024, 1.15)];
    let what = format!("{} bytes of uniform values", count(4 * len));
    against_limit(session, "targets-types", &what, &inputs, &cases)
}

pub fn rows(session: &Session) -> Result<()> {
    let (inputs, case) = ([(U32, 256 << 17), (F32, 256 << 17)], Case::new(50, Sorted));
    let cases = [(Case { rows: 256, ..case }, 1.5)];
    against_limit(session, "targets-rows", "256 rows of 131,072 uniform values", &inputs, &cases)
}

pub fn avx2(session: &Session, len: usize) -> Result<()> {
    match Engine::cpu().device() {
        Device::Cpu { simd: "avx2", .. } => {
            let what = format!("{} uniform values, with AVX2 only", count(len));
            let inputs = [(U32, len), (F32, len)];
            against_limit(session, "targets-avx2", &what, &inputs, &[(TOP_1024, 1.3)])
        }
        // The library reads the variable once in a process. The read limit ignores it.
        Device::Cpu { simd: "avx512", .. } => {
            let mut child = Command::new(env::current_exe()?);
            child.args(["bench", "--targets=avx2", &format!("--log-len={}", len.ilog2())]);
            programs::run(child.args(session.flags()).env("DRTOPK_SIMD", "avx2"))
        }
        _ => {
            progress("skipping the AVX2 target: AVX2 is not available");
            Ok(())
        }
    }
}

fn against_limit(
    session: &Session,
    name: &str,
    what: &str,
    inputs: &[(DType, usize)],
    cases: &[(Case, f64)],
) -> Result<()> {
    let mut table = Table::new(
        format!("{what}, as multiples of the read limit. {}.", crate::cpu()),
        &["Type", "Case", "Extra memory", "Limit, ms", "Time, ms", "Ratio", "Target", "Met"],
    );
    for &(dtype, len) in inputs {
        let input = Input::UNIFORM.generate(dtype, len);
        for &(case, target) in cases.iter().filter(|(case, _)| case.k <= len) {
            let subject = Subject::on_cpu(input.view(), case)?;
            let memory = Cell::percent(subject.extra_memory);
            let times =
                session.effort.interleave([read_limit::timer(input.view()), subject.timer()])?;
            let row = cells![dtype.name(), case.to_string(), memory, times.ms(0), times.ms(1)];
            table.push([row, verdict(times.ratio(1, 0), target)].concat());
        }
    }
    session.report.table(name, &table)
}

pub fn distributions(session: &Session, len: usize) -> Result<()> {
    let mut table = Table::new(
        format!("{} values, as multiples of the time for uniform ones.", count(len)),
        &["Type", "Input", "Case", "Uniform, ms", "Time, ms", "Ratio", "Target", "Met"],
    );
    for dtype in [U32, F32] {
        let uniform = Input::UNIFORM.generate(dtype, len);
        for input in Input::all().filter(|&it| it != Input::UNIFORM && it.suits(dtype)) {
            progress(input);
            let values = input.generate(dtype, len);
            let mut cases = vec![TOP_1024, Case::new(1 << 16, Sorted)];
            if input == Input::MostlyNan {
                cases.extend(cases.clone().into_iter().map(|it| Case { nan_last: true, ..it }));
            }
            for case in cases {
                let timers =
                    [subject::timer(uniform.view(), case)?, subject::timer(values.view(), case)?];
                let times = session.effort.interleave(timers)?;
                let (input, case) = (input.to_string(), case.to_string());
                let row = cells![dtype.name(), input, case, times.ms(0), times.ms(1)];
                table.push([row, verdict(times.ratio(1, 0), 1.5)].concat());
            }
        }
    }
    session.report.table("targets-distributions", &table)
}
