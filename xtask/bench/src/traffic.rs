//! `cargo xtask bench --traffic`: the table in `docs/internals/gpu-kernels.md`.

use anyhow::Result;
use drtopk::Algorithm::Radix;
use drtopk_datasets::DType::{F32, U32};

use crate::case::{Case, Goal};
use crate::input::Input;
use crate::peers::gpu::cycles_to_read;
use crate::report::{Cell, Table, count, with_commas};
use crate::simulator::{self, LAUNCH_CYCLES, Simulation, Traffic};
use crate::{CommonFlags, cells};

pub fn run(common: &CommonFlags, len: usize) -> Result<()> {
    let top = |log_k: u32| Case::new(1 << log_k, Goal::Unsorted);
    let normal = |case| Simulation { dtype: F32, input: Input::StandardNormal, len, case };
    let uniform = |case| Simulation { dtype: U32, input: Input::UNIFORM, len, case };
    let auto = |log_k| ("`auto`", normal(top(log_k)));
    let pipeline = |log_k| ("Pipeline", uniform(Case { algorithm: Radix, ..top(log_k) }));

    let mut cases = [[7, 15, 20].map(auto), [7, 15, 20].map(pipeline)].concat();
    cases.retain(|(_, simulation)| simulation.case.k <= len);

    let caption = format!(
        "{} values from host memory, with unsorted winners. The pipeline is the paper's, with \
         `radix`. {} **Cycles are a model's estimate**, include {} for each launch, and are a \
         multiple of a plain read's.",
        count(len),
        simulator::CAPTION,
        with_commas(LAUNCH_CYCLES)
    );
    let counts = ["Loads", "Stores", "Extra memory", "Launches", "Instructions"];
    let headers = [&["Method", "Input", "k"][..], &counts, &["Estimated cycles ÷ read"]].concat();
    let mut table = Table::new(caption, &headers);
    let read = cycles_to_read(U32, len)?;
    let results = simulator::each(&cases, |(_, simulation)| simulation.traffic())?;
    for ((method, Simulation { dtype, input, case, .. }), traffic) in cases.into_iter().zip(results)
    {
        let Traffic { loads, stores, extra_memory, launches, instructions, figures, .. } = traffic;
        table.push(cells![
            method,
            format!("{input} `{dtype}`"),
            case.k,
            Cell::fixed(loads, 3),
            Cell::fixed(stores, 3),
            Cell::fixed(extra_memory, 3),
            Cell::fixed(launches, 0),
            Cell::fixed(instructions, 1),
            Cell::fixed(figures.cycles()? / read, 2),
        ]);
    }
    common.report.table("traffic", &table)
}
