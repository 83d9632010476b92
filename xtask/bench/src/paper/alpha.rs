//! Time as a function of α, and how near Rule 4 comes to its least.

use anyhow::Result;

use super::setup::{Setup, alpha_of, ks, pipeline, stats};
use crate::array::View;
use crate::case::Case;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Lines, Scale, Table, count};

pub fn run(setup: &Setup) -> Result<()> {
    let input = setup.generate(Input::UNIFORM);
    let mut plot = Lines::new(setup.title("Time over α"), "Time ÷ read limit");
    plot.mark_level("read limit", 1.0);
    let mut table = Table::new(
        setup.caption("Rule 4's α against the fastest, on UD, with β = 2 and filtering."),
        &["k", "Rule 4's α", "÷ read limit", "Fastest α", "÷ read limit", "Rule 4 ÷ fastest"],
    );

    plot.panel("β = 1 and no filtering, as Rule 4 assumes", "α", Scale::Whole);
    for k in ks(setup.len) {
        let case = Case { beta: Some(1), filter: false, ..pipeline(k) };
        sweep(setup, input.view(), case, &mut plot)?;
    }

    plot.panel("β = 2 and filtering", "α", Scale::Whole);
    for k in ks(setup.len) {
        let alphas @ [rule_4, fastest] = sweep(setup, input.view(), pipeline(k), &mut plot)?;
        // The least of many noisy times is too low, so the two are timed afresh.
        let cases = alphas.map(|alpha| Case { alpha: Some(alpha), ..pipeline(k) });
        let times = setup.race(input.view(), cases)?;
        let ratios = [times.ratio(0, 2), times.ratio(1, 2), times.ratio(0, 1)];
        let [reads, fewest_reads, loss] = ratios.map(|it| Cell::fixed(it, 2));
        table.push(cells![k, rule_4, reads, fastest, fewest_reads, loss]);
    }
    setup.report.table("paper-alpha", &table)?;
    setup.report.plot("paper-alpha", &plot.svg()?)
}

/// Plots one line, and gives Rule 4's α and the fastest.
fn sweep(setup: &Setup, input: View, case: Case, plot: &mut Lines) -> Result<[u32; 2]> {
    let stats = stats(input, case)?;
    let rule_4 = alpha_of(&stats)?;
    // Each step halves the delegates, and there must be k of them.
    let greatest = (rule_4 + (stats.delegates / case.k as u64).ilog2()).min(input.len().ilog2());
    let alphas = Vec::from_iter(rule_4.saturating_sub(2).max(3)..=greatest);
    let times = setup.race(input, alphas.iter().map(|&it| Case { alpha: Some(it), ..case }))?;
    for (number, &alpha) in alphas.iter().enumerate() {
        let reads = times.ratio(number, times.last());
        plot.add(&format!("k = {}", count(case.k)), alpha.into(), reads);
        if alpha == rule_4 {
            plot.ring("Rule 4", alpha.into(), reads);
        }
    }
    Ok([rule_4, alphas[times.fastest_of(0..alphas.len())]])
}
