//! Ten times the input, against eleven times the time.

use anyhow::Result;
use drtopk::Engine;
use drtopk_datasets::DType;

use crate::array::View;
use crate::case::{Case, Goal};
use crate::input::Input;
use crate::report::{Cell, Table, count};
use crate::scoreboard::{Scoreboard, Target};
use crate::timing::{Timer, timer, warmed};
use crate::{CommonFlags, cells, machine, read_limit, subject};

const TARGET: Target = Target::at_most(11.0, "Ten times the input", "a tenth of it");

pub fn run(common: &CommonFlags, board: &mut Scoreboard, len: usize) -> Result<()> {
    let mut table = Table::new(
        format!(
            "Uniform `u32`, sorted: the time for an input over the time for a tenth of it. The ten \
         tenths take turns, so both sides read from the same level of cache or memory. \"Cached\" \
         is the ratio when one tenth is repeated, beside the same ratio for the read limit. {}.",
            machine::cpu()
        ),
        &[
            "Length",
            "k",
            "Cached",
            "Limit, cached",
            "Tenth, ms",
            "Whole, ms",
            "Ratio",
            "Target",
            "Met",
        ],
    );
    let input = Input::UNIFORM.generate(DType::U32, len);
    let tenths = std::iter::successors(Some(1000), |tenth| Some(tenth * 10));
    for tenth in tenths.take_while(|&tenth| tenth < len / 10).chain([len / 10]) {
        let whole = input.view().slice(0..10 * tenth);
        for k in [10, 1 << 10, 1 << 16].into_iter().filter(|&k| k <= tenth / 10) {
            let (case, first) = (Case::new(k, Goal::Sorted), whole.part(0, tenth));
            let times = common.effort.interleave([
                tenths_in_turn(whole, case),
                subject::timer(whole, case)?,
                warmed(subject::timer(first, case)?),
                warmed(read_limit::timer(first)?),
                warmed(read_limit::timer(whole)?),
            ])?;
            let [cached, limit] =
                [times.ratio(1, 2), times.ratio(4, 3)].map(|it| Cell::fixed(it, 2));
            let row = cells![whole.len(), k, cached, limit, times.ms(0), times.ms(1)];
            let name = format!("{} values, k = {}", count(whole.len()), count(k));
            table.push([row, board.record(TARGET, name, times.ratio(1, 0))].concat());
        }
    }
    common.report.table("targets-scaling", &table)
}

/// The mean time for a tenth.
fn tenths_in_turn(whole: View<'_>, case: Case) -> Timer<'_> {
    let mut engine = Engine::cpu();
    Box::new(move || {
        let tenths = (0..10).map(|tenth| whole.part(tenth, whole.len() / 10));
        tenths.map(|tenth| Ok(timer(|| case.select(&mut engine, tenth))()? / 10.0)).sum()
    })
}
