//! Where the pipeline's time goes.

use anyhow::Result;
use drtopk::Stage;

use super::setup::{Setup, greatest_k, ks, pipeline};
use crate::array::View;
use crate::input::Input;
use crate::report::{Cell, Lines, Scale, Table};
use crate::subject::Subject;
use crate::timing::{Samples, milliseconds};
use crate::{cells, read_limit};

/// Each stage's name, our stages that it covers, and the paper's milliseconds at its greatest k.
const STAGES: [(&str, &[Stage], f64); 4] = [
    ("delegates", &[Stage::Delegates], 9.4),
    ("first top-k", &[Stage::FirstTopK], 8.9),
    ("concatenation", &[Stage::Concatenate], 2.3),
    // No sort is asked for, so that stage only writes the winners.
    ("second top-k", &[Stage::SecondTopK, Stage::Sort], 4.0),
];

pub fn run(setup: &Setup) -> Result<()> {
    let input = setup.generate(Input::UNIFORM);
    let mut plot = Lines::new(setup.title("The pipeline's stages"), "Time ÷ read limit");
    plot.panel("", "k", Scale::PowersOfTwo);
    plot.mark_level("read limit", 1.0);
    for k in ks(setup.len) {
        let times = measure(setup, input.view(), k)?;
        for (stage, (name, ..)) in STAGES.iter().enumerate() {
            plot.add(name, k as f64, times.ratio(stage, times.last()));
        }
        if k == greatest_k(setup.len) {
            setup.report.table("paper-stages", &table(setup, &times))?;
        }
    }
    setup.report.plot("paper-stages", &plot.svg()?)
}

/// The times of the stages, and last of the read limit.
fn measure(setup: &Setup, input: View, k: usize) -> Result<Samples> {
    let (mut subject, mut limit) =
        (Subject::on_cpu(input, pipeline(k))?, read_limit::timer(input)?);
    setup.effort.repeat(|| {
        let stats = subject.stats()?;
        let ms = STAGES.map(|it| milliseconds(it.1.iter().map(|&stage| stats.time(stage)).sum()));
        Ok(ms.into_iter().chain([limit()?]).collect())
    })
}

fn table(setup: &Setup, times: &Samples) -> Table {
    let mut table = Table::new(
        setup.caption("The stages on UD, for a k of 1 in 64."),
        &["Stage", "Paper: ms", "share", "Ours: ms", "share", "÷ read limit"],
    );
    let published_total: f64 = STAGES.iter().map(|it| it.2).sum();
    let total: f64 = (0..STAGES.len()).map(|stage| times.ms(stage)).sum();
    for (stage, (name, _, published)) in STAGES.into_iter().enumerate() {
        let (ms, reads) = (times.ms(stage), times.ratio(stage, times.last()));
        let shares = [published / published_total, ms / total];
        let [published_share, share] = shares.map(Cell::percent);
        table.push(cells![name, Cell::fixed(published, 1), published_share, ms, share, reads]);
    }
    table
}
