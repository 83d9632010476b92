//! Selecting from arrays: as one flat vector, or in each slice along an axis.

mod axis;
mod flat;
mod slices;

use drtopk_datasets::Array;

pub use self::axis::{axes, axis_lens, count_slices, resolve_axis};
pub use self::slices::{SLAB_BYTES, open_unless_empty};
use super::bits::{self, BitQuery, Bits};
use super::{Answer, Peers, Result, Task, Values};
use crate::element::with_word;
use crate::job::Goal;
use crate::{Engine, Selection};

/// Selects from this rank's `arrays`, of which there is at least one.
pub fn select(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    arrays: Vec<Array>,
    axis: Option<i64>,
) -> Result<Answer> {
    let (dtype, axis) =
        (arrays[0].dtype, axis.map(|axis| resolve_axis(&arrays, axis)).transpose()?);
    with_word!(dtype, W => {
        let query = BitQuery::<W>::new(dtype, task.query);
        let answer = |Selection { values, indices }, len| {
            Answer { axis, ..Answer::flat(Values::from_bits::<W>(dtype, values), indices, len) }
        };
        match axis {
            Some(axis) if axes(&arrays[0]) > 1 => {
                let (winners, shape, len) = slices::select(engine, task, peers, query, arrays, axis)?;
                Ok(Answer { shape, ..answer(winners, len) })
            }
            _ => flat::select(engine, task, peers, query, arrays).map(|(it, len)| answer(it, len)),
        }
    })
}

/// The final winners of rows that are in memory in full.
fn answer_rows<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    query: BitQuery<W>,
    bits: &[W],
    row_len: usize,
) -> Result<Selection<W>> {
    let winners = query.select_rows(engine, bits, row_len, task.goal)?;
    let could_hold_nan = if task.goal == Goal::Top { &winners.values } else { bits };
    task.pool.install(|| task.nans.look_in_bits(could_hold_nan, query.map));
    Ok(winners)
}

/// The final winners, given the `best` k of each slice. For `Goal::Kth` those are sorted.
fn answer_from_best<W: Bits>(task: &Task, query: BitQuery<W>, best: Selection<W>) -> Selection<W> {
    task.pool.install(|| task.nans.look_in_bits(&best.values, query.map));
    match task.goal {
        Goal::Top => best,
        Goal::Kth => bits::collect(best.iter().skip(task.query.k - 1).step_by(task.query.k)),
    }
}
