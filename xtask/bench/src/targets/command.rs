//! The whole command on a cached file, against `dd` reading it.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use drtopk_datasets::DType;
use xtask::shell;

use crate::case::{Case, Goal};
use crate::input::Input;
use crate::report::{Table, count, progress};
use crate::scoreboard::{Scoreboard, Target};
use crate::timing::timer;
use crate::{CommonFlags, binary, cells, check, machine};

const TARGET: Target = Target::at_most(1.0, "The command on a cached file", "`dd bs=1M`");

pub fn run(
    common: &CommonFlags,
    board: &mut Scoreboard,
    len: usize,
    drtopk: Option<&Path>,
) -> Result<()> {
    let drtopk = binary::find(drtopk)?;
    let mut table = Table::new(
        format!(
            "`drtopk top` on a cached raw file of {} bytes, against `dd bs=1M`. {}.",
            count(4 * len),
            machine::cpu()
        ),
        &["Type", "k", "`dd`, ms", "`drtopk`, ms", "Ratio", "Target", "Met"],
    )
    .off_the_page(&["`dd`, ms"]);
    for dtype in [DType::U32, DType::F32] {
        let input = Input::UNIFORM.generate(dtype, len);
        let file = input.view().to_file()?;
        for k in [10, 1 << 10] {
            progress(format_args!("the command on {dtype}, k = {k}"));
            let mut dd = Command::new("dd");
            dd.args([&format!("if={}", file.path().display()), "of=/dev/null", "bs=1M"]);
            let mut top = Command::new(&drtopk);
            top.arg("top").arg(file.path()).args(["--device=cpu", "-k", &k.to_string()]);

            let winners = printed_indices(&shell::read(&mut top)?)?;
            check::indices(input.view(), Case::new(k, Goal::Sorted), &winners)?;
            let timers = [dd, top].map(|mut program| timer(move || shell::read(&mut program)));
            let times = common.effort.interleave(timers)?;
            let row = cells![dtype.name(), k, times.ms(0), times.ms(1)];
            table.push(
                [
                    row,
                    board.record(TARGET, format!("{dtype}, k = {}", count(k)), times.ratio(1, 0)),
                ]
                .concat(),
            );
        }
    }
    common.report.table("targets-command", &table)
}

fn printed_indices(listing: &str) -> Result<Vec<u64>> {
    let index = |line: &str| line.split_once('\t')?.0.parse().ok();
    listing.lines().map(|it| index(it).with_context(|| format!("no index in {it:?}"))).collect()
}
