//! Each target beside the worst measurement that it covers.

use std::borrow::Cow;
use std::fs;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::report::{Bar, Bars, Cell, Report, Table};
use crate::{cells, machine};

/// A bound on our time, as a multiple of a baseline's.
#[derive(Clone, Copy)]
pub struct Target {
    bound: f64,
    name: &'static str,
    baseline: &'static str,
}

impl Target {
    pub const fn at_most(bound: f64, name: &'static str, baseline: &'static str) -> Self {
        Self { bound, name, baseline }
    }
}

#[derive(Default)]
pub struct Scoreboard(Vec<Score>);

#[derive(Serialize, Deserialize)]
struct Score {
    target: Cow<'static, str>,
    baseline: Cow<'static, str>,
    bound: f64,
    case: String,
    ratio: f64,
}

impl Scoreboard {
    /// Gives the last three cells of the case's own row: ratio, target and verdict.
    pub fn record(&mut self, target: Target, case: String, ratio: f64) -> Vec<Cell> {
        let Target { bound, name, baseline } = target;
        self.0.push(Score { target: name.into(), baseline: baseline.into(), bound, case, ratio });
        cells![Cell::fixed(ratio, 2), Cell::fixed(bound, 2), met(ratio <= bound)]
    }

    /// Takes over what a child process saved.
    pub fn add_saved(&mut self, report: &Report, name: &str) -> Result<()> {
        let json = fs::read(report.out.join(format!("{name}.json")))?;
        self.0.extend(serde_json::from_slice::<Vec<Score>>(&json)?);
        Ok(())
    }

    pub fn save(&self, report: &Report, name: &str) -> Result<()> {
        report.save(&format!("{name}.json"), &serde_json::to_string(&self.0)?)?;
        report.table(name, &self.table())?;
        report.plot(name, &self.plot().svg()?)
    }

    /// The scores of each target, the worst first.
    fn by_target(&self) -> impl Iterator<Item = Vec<&Score>> {
        let mut rest: Vec<&Score> = self.0.iter().collect();
        std::iter::from_fn(move || {
            let first = *rest.first()?;
            let mut scores: Vec<_> = rest.extract_if(.., |it| it.target == first.target).collect();
            scores.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
            Some(scores)
        })
    }

    fn plot(&self) -> Bars {
        let bar = |scores: Vec<&Score>| {
            let Score { target, baseline, bound, ratio, .. } = scores[0];
            Bar {
                name: target.replace('`', ""),
                length: ratio / bound,
                label: format!("{ratio:.2} × {} (target {bound})", baseline.replace('`', "")),
                stands_out: ratio > bound,
            }
        };
        Bars {
            title: format!("The worst case of each speed target ({})", machine::cpu()),
            panels: vec![(String::new(), self.by_target().map(bar).collect())],
            mark: Some(("target".into(), 1.0)),
            note: "A bar is the time as a share of what its target allows. Shorter is better."
                .into(),
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::new(
            format!("{}. Each ratio is the median over interleaved runs.", machine::cpu()),
            &["Cases", "As a multiple of", "Target", "Median", "Worst", "Met", "The worst case"],
        );
        for scores in self.by_target() {
            let worst = scores[0];
            let median = crate::timing::median(scores.iter().map(|it| it.ratio));
            let [bound, median, ratio] =
                [worst.bound, median, worst.ratio].map(|it| Cell::fixed(it, 2));
            let verdict = match scores.iter().filter(|it| it.ratio <= it.bound).count() {
                all if all == scores.len() => met(true),
                some => format!("**{some} of {}**", scores.len()).into(),
            };
            table.push(cells![
                &*worst.target,
                &*worst.baseline,
                bound,
                median,
                ratio,
                verdict,
                &*worst.case
            ]);
        }
        table
    }
}

pub fn met(is_met: bool) -> Cell {
    if is_met { "yes" } else { "**no**" }.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_as_good_as_its_worst_case() {
        let [a, b] = ["a", "b"].map(|name| Target::at_most(2.0, name, "x"));
        let mut board = Scoreboard::default();
        for (target, case, ratio) in [(a, "one", 1.0), (b, "two", 2.0), (a, "three", 2.5)] {
            board.record(target, case.into(), ratio);
        }
        let expected = "a,x,2,1.75,2.5,**1 of 2**,three\nb,x,2,2,2,yes,two\n";
        assert!(board.table().csv().ends_with(expected));
    }
}
