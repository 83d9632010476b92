//! The two ways to shorten the concatenated vector, apart and together.

use anyhow::Result;

use super::setup::{Setup, greatest_k, ks, pipeline, stats};
use crate::case::Case;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Lines, Scale, Table};

/// A name, β, whether to filter, and the paper's milliseconds at its greatest k.
const VARIANTS: [(&str, u32, bool, Option<f64>); 4] = [
    ("neither", 1, false, None),
    ("filtering", 1, true, Some(54.2)),
    ("β = 2", 2, false, Some(35.9)),
    ("both", 2, true, Some(24.7)),
];

pub fn run(setup: &Setup) -> Result<()> {
    let input = setup.generate(Input::UNIFORM);
    let mut plot = Lines::new(setup.title("Filtering and β delegates"), "Time ÷ read limit");
    plot.panel("", "k", Scale::PowersOfTwo);
    plot.mark_level("read limit", 1.0);
    let mut table = Table::new(
        setup.caption("On UD, for a k of 1 in 64."),
        &["With", "Paper: ms", "÷ both", "Ours: ms", "÷ both", "÷ read limit", "Concatenated"],
    );
    let both = VARIANTS.len() - 1;
    for k in ks(setup.len) {
        let cases = VARIANTS.map(|it| Case { beta: Some(it.1), filter: it.2, ..pipeline(k) });
        let times = setup.race(input.view(), cases)?;
        for (number, (name, .., published)) in VARIANTS.into_iter().enumerate() {
            let reads = times.ratio(number, times.last());
            plot.add(name, k as f64, reads);
            if k == greatest_k(setup.len) {
                let concatenated = stats(input.view(), cases[number])?.concatenated;
                table.push(cells![
                    name,
                    published,
                    published.zip(VARIANTS[both].3).map(|(ms, best)| Cell::fixed(ms / best, 2)),
                    times.ms(number),
                    Cell::fixed(times.ratio(number, both), 2),
                    reads,
                    Cell::percent(concatenated as f64 / setup.len as f64),
                ]);
            }
        }
    }
    setup.report.table("paper-filtering", &table)?;
    setup.report.plot("paper-filtering", &plot.svg()?)
}
