//! The lengths of the delegate and concatenated vectors, at the paper's own sizes.

use anyhow::Result;
use drtopk_datasets::DType;

use super::setup::{alpha_of, pipeline, stats, workload};
use crate::array::View;
use crate::case::Case;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Lines, Report, Scale, Table};

/// log2 of the length, log2 of k, and the paper's workload in percent.
const PUBLISHED: [(u32, u32, f64); 4] =
    [(30, 0, 0.0015), (30, 19, 0.83), (30, 24, 15.91), (22, 19, 76.06)];

pub fn run(report: &Report) -> Result<()> {
    let input = Input::UNIFORM.generate(DType::U32, 1 << 30);
    let mut plot =
        Lines::new("The workload of both top-ks on UD, counted".into(), "Percent of the input");
    let mut table = Table::new(
        "The delegate and concatenated vectors on UD, as shares of the input. Counted, with β = 2.",
        &["|V|", "k", "Paper", "Rule 4's α", "Delegates", "Concatenated", "Sum", "Sum at α + 1"],
    );
    let over_k = [0, 4, 8, 12, 16, 19, 24].map(|log_k| (30, log_k, log_k));
    let over_len = [22, 24, 26, 28, 30].map(|log_len| (log_len, 19, log_len));
    let mut tabulated = Vec::new();
    for (title, x_label, points) in
        [("|V| = 2^30", "k", &over_k[..]), ("k = 2^19", "|V|", &over_len)]
    {
        plot.panel(title, x_label, Scale::PowersOfTwo);
        for &(log_len, log_k, log_x) in points {
            let (values, k) = (input.view().slice(0..1 << log_len), 1_usize << log_k);
            let (ours, x) = (Shares::count(values, k)?, f64::from(log_x).exp2());
            plot.add("Rule 4's α", x, 100.0 * (ours.delegates + ours.concatenated));
            plot.add("α + 1", x, 100.0 * ours.with_greater_alpha);

            let published = PUBLISHED.iter().find(|it| (it.0, it.1) == (log_len, log_k));
            let Some(published @ &(.., percent)) = published else { continue };
            plot.ring("the paper", x, percent);
            if !tabulated.contains(&published) {
                tabulated.push(published);
                let paper = Cell { shown: format!("{percent}%"), figure: Some(percent) };
                let Shares { alpha, delegates, concatenated, with_greater_alpha } = ours;
                let shares =
                    [delegates, concatenated, delegates + concatenated, with_greater_alpha];
                let shares = shares.map(Cell::percent).to_vec();
                table.push([cells![values.len(), k, paper, alpha], shares].concat());
            }
        }
    }
    report.table("paper-workload", &table)?;
    report.plot("paper-workload", &plot.svg()?)
}

struct Shares {
    alpha: u32,
    delegates: f64,
    concatenated: f64,
    /// Their sum, if α were one greater.
    with_greater_alpha: f64,
}

impl Shares {
    fn count(input: View, k: usize) -> Result<Self> {
        let by_rule_4 = stats(input, pipeline(k))?;
        let alpha = alpha_of(&by_rule_4)?;
        let greater = stats(input, Case { alpha: Some(alpha + 1), ..pipeline(k) })?;
        Ok(Self {
            alpha,
            delegates: by_rule_4.delegates as f64 / input.len() as f64,
            concatenated: by_rule_4.concatenated as f64 / input.len() as f64,
            with_greater_alpha: workload(&greater),
        })
    }
}
