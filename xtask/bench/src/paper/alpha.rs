//! Time as a function of α, and how near Rule 4 comes to its least.

use anyhow::Result;

use super::setup::{Setup, alpha_of, ks, pipeline, stats};
use crate::case::Case;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Lines, Scale, Table, count};

/// Below this, the delegates are half of the input or more.
const LEAST_ALPHA: u32 = 3;

pub fn run(setup: &Setup) -> Result<()> {
    let input = setup.generate(Input::UNIFORM);
    let mut plot = Lines::new(setup.title("Time over α"), "Time ÷ read limit");
    plot.panel("", "α", Scale::Whole);
    plot.mark_level("read limit", 1.0);
    let mut table = Table::new(
        setup.caption("Rule 4's α against the fastest, on UD."),
        &["k", "Rule 4's α", "÷ read limit", "Fastest α", "÷ read limit", "Rule 4 ÷ fastest"],
    );
    for k in ks(setup.len) {
        let with = |alpha: u32| Case { alpha: Some(alpha), ..pipeline(k) };
        let rule_4 = alpha_of(&stats(input.view(), pipeline(k))?)?;
        // Past the greatest, there would be fewer than k delegates.
        let greatest = (2 * setup.len / k).min(setup.len).ilog2();
        let alphas = Vec::from_iter(LEAST_ALPHA.max(rule_4.saturating_sub(6))..=greatest);
        let times = setup.race(input.view(), alphas.iter().copied().map(with))?;
        for (number, &alpha) in alphas.iter().enumerate() {
            let reads = times.ratio(number, times.last());
            plot.add(&format!("k = {}", count(k)), alpha.into(), reads);
            if alpha == rule_4 {
                plot.ring("Rule 4", alpha.into(), reads);
            }
        }

        // The least of many noisy times is too low, so the two are timed afresh.
        let fastest = alphas[times.fastest_of(0..alphas.len())];
        let times = setup.race(input.view(), [rule_4, fastest].map(with))?;
        let ratios = [times.ratio(0, 2), times.ratio(1, 2), times.ratio(0, 1)];
        let [reads, fewest_reads, loss] = ratios.map(|it| Cell::fixed(it, 2));
        table.push(cells![k, rule_4, reads, fastest, fewest_reads, loss]);
    }
    setup.report.table("paper-alpha", &table)?;
    setup.report.plot("paper-alpha", &plot.svg()?)
}
