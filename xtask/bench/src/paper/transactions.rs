//! The GPU's loads and stores in global memory, with and without delegates.

use anyhow::Result;
use drtopk_datasets::DType;

use super::setup::{SELECTORS, pipeline, without_and_with};
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Report, Table, count};
use crate::simulator::Simulation;

/// As much as the simulator gets through in seconds.
const LEN: usize = 1 << 24;
const K: usize = 1 << 7;
/// For each selector, the factors by which the paper's delegates cut loads and stores.
const PUBLISHED: [[f64; 2]; 3] = [[2.3, 766.8], [3.1, 516.9], [8.5, 298.6]];

pub fn run(report: &Report) -> Result<()> {
    let caption = format!(
        "Traffic on UD for k = {}, as multiples of the input's bytes. Ours is counted on the GPU \
         simulator, for {} values. The paper's is from a profiler, for 2^30.",
        count(K),
        count(LEN)
    );
    let mut table =
        Table::new(caption, &["Selector", "Traffic", "Alone", "With delegates", "Cut by", "Paper"]);
    for (selector, published) in SELECTORS.into_iter().zip(PUBLISHED) {
        let [alone, with] = without_and_with(pipeline(K), selector).map(|case| {
            let traffic = Simulation { dtype: DType::U32, input: Input::UNIFORM, len: LEN, case }
                .traffic()?;
            anyhow::Ok([traffic.loads, traffic.stores])
        });
        let (alone, with) = (alone?, with?);
        for (kind, name) in ["loads", "stores"].into_iter().enumerate() {
            let [cut, published] =
                [alone[kind] / with[kind], published[kind]].map(|it| Cell::fixed(it, 1));
            table.push(cells![selector.name(), name, alone[kind], with[kind], cut, published]);
        }
    }
    report.table("paper-transactions", &table)
}
