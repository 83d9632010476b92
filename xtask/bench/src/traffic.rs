//! `cargo xtask bench --traffic`: the table in `docs/gpu.md`.

use anyhow::Result;
use drtopk::Algorithm::{Bucket, Radix};
use drtopk_datasets::DType::{F32, U32};

use crate::case::{Case, Goal};
use crate::input::Input;
use crate::report::{Table, count};
use crate::simulator::{self, Simulation, Traffic};
use crate::{CommonFlags, cells};

pub fn run(common: &CommonFlags, len: usize) -> Result<()> {
    let top = |log_k: u32| Case::new(1 << log_k, Goal::Unsorted);
    let uniform = |case| (U32, Input::UNIFORM, len, case);
    let others = Input::tabulated().filter(|&it| it != Input::UNIFORM && it.suits(U32));

    let mut cases = Vec::from([0, 7, 15, 20].map(top).map(uniform));
    cases.extend(others.map(|input| (U32, input, len, top(7))));
    cases.push((F32, Input::UNIFORM, len, top(7)));
    cases.push((F32, Input::UNIFORM, len / 8, Case { rows: 64, k: 50, ..top(0) }));
    cases.extend([0, 7, 15, 20].map(|log_k| uniform(Case { algorithm: Radix, ..top(log_k) })));
    let alone = |algorithm| uniform(Case { algorithm, delegates: false, ..top(7) });
    cases.extend([Radix, Bucket].map(alone));
    cases.retain(|&(_, _, len, case)| case.k <= len / case.rows);

    let headers = [&["Input", "Case"][..], &Traffic::HEADERS].concat();
    let mut table = Table::new(simulator::CAPTION, &headers);
    for (dtype, input, len, case) in cases {
        let traffic = Simulation { dtype, input, len, case }.traffic()?;
        let rows = if case.rows > 1 { format!("{} rows of ", count(case.rows)) } else { "".into() };
        let input = format!("{rows}{} {input} `{dtype}`", count(len / case.rows));
        table.push([cells![input, case.to_string()], traffic.cells()].concat());
    }
    common.report.table("traffic", &table)
}
