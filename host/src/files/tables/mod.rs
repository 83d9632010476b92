//! Selecting from one column of each of some tables, as one vector.
//!
//! The tables are [read once](reading). If k rows cannot be held, the k-th is found in [`passes`].

mod best;
mod candidates;
mod label;
mod reading;
mod rows;
mod share;

use drtopk_datasets::{Clock, Kind};
use rayon::slice::ParallelSliceMut;

pub use self::label::{Beside, Label};
use self::reading::Reading;
pub use self::rows::{RankedRow, RowOrder};
use super::open::ChosenColumn;
use super::{Answer, Error, ErrorKind, Input, Note, Peers, Result, Task, Values, passes};
use crate::Engine;
use crate::job::Goal;
use crate::merge::{Merge, Ranking};

/// Merging holds two ranks' labels, as messages and then as rows, and the message that they make.
const MERGED_LABEL_COPIES: u64 = 3;

/// Selects from this rank's `columns`, which may be none.
pub fn select(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    mut columns: Vec<ChosenColumn>,
    input: &Input,
) -> Result<Answer> {
    let beside = if input.lines { Beside::Line } else { Beside::Cells(input.labels.len()) };
    let header = columns.first().and_then(|column| column.header.as_deref().map(Vec::from));
    let kind = columns.first().map_or(Kind::Written, ChosenColumn::kind);
    let guesses = Vec::from_iter(columns.iter_mut().flat_map(|column| column.notes.drain(..)));
    let subject = match &columns[..] {
        [only] if peers.is_alone() => only.name.clone(),
        _ => "the input".into(),
    };
    if task.query.order.magnitude
        && matches!(&kind, Kind::Time { clock, .. } if *clock != Clock::Duration)
    {
        let column = input.column.as_ref().map(|name| format!(" in column '{name}'"));
        let column = column.unwrap_or_default();
        let message =
            format!("{subject} holds {kind}{column}, and a point in time has no magnitude");
        return Err(Error::plain(ErrorKind::Unsupported, message));
    }
    let is_kth = task.goal == Goal::Kth;
    let again: Option<Vec<_>> = columns.iter().map(|it| is_kth.then(|| it.again())?).collect();
    let (winners, len) = match task.needs_passes(peers, task.k(), again.is_some())? {
        true => passes::kth_of_columns(engine, task, peers, &columns, beside, &subject)?,
        false => in_one_read(engine, task, peers, columns, beside, &subject).or_else(|error| {
            // The k values fit, so their labels did not. But only the k-th's is wanted.
            let is_full = error.kind() == ErrorKind::Memory && task.uses_cpu_default();
            let columns = again.filter(|_| is_full && peers.is_alone()).ok_or(error)?;
            passes::kth_of_columns(engine, task, peers, &columns, beside, &subject)
        })?,
    };
    Ok(Answer { notes: Note::guesses(&guesses), header, ..answer(winners, &kind, beside, len) })
}

/// The answer whose `winners` are the best of `len` values of one `kind`.
pub fn answer(winners: Vec<RankedRow>, kind: &Kind, beside: Beside, len: u64) -> Answer {
    let (count, mut lines) = (winners.len(), Vec::new());
    let (mut values, mut indices) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let cells = if let Beside::Cells(cells) = beside { cells } else { 0 };
    let mut labels = Vec::from_iter((0..cells).map(|_| Vec::with_capacity(count)));
    for RankedRow { value, row, label } in winners {
        values.push(value);
        indices.push(row);
        let label = label.unwrap_or_default();
        match &mut labels[..] {
            [] => lines.extend((beside == Beside::Line).then(|| label.into_line())),
            [only] => only.push(label.into_cell()),
            several => several.iter_mut().zip(label.cells()).for_each(|(it, cell)| it.push(cell)),
        }
    }
    Answer { labels, lines, ..Answer::flat(Values::from_column(kind, values), indices, len) }
}

/// Returns the winners, and the number of values that were read: at least k, if there are k.
fn in_one_read(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    columns: Vec<ChosenColumn>,
    beside: Beside,
    subject: &str,
) -> Result<(Vec<RankedRow>, u64)> {
    let (mut best, own_rows) = Reading::all(engine, task, peers, columns, beside)?;
    let ((first_row, _), (_, len)) = (peers.locate(own_rows)?, peers.locate(best.seen)?);
    task.check_k(subject, len)?;
    task.check_best_fit(len)?;
    if !peers.is_alone() && beside != Beside::Cells(0) {
        let mut totals = [best.weigh(), best.winners().len() as u64];
        peers.sum(&mut totals)?;
        let (winners, [bytes, count]) = (len.min(task.k()), totals);
        task.check_labels_fit(
            winners,
            MERGED_LABEL_COPIES * bytes.div_ceil(count.max(1)) * winners,
        )?;
    }
    let (order, mut own) = (RowOrder(task.query.order), best.finish());
    own.iter_mut().for_each(|it| it.row += first_row);
    let empty = Merge::new(order, task.query.k);
    let mut best = peers.time_as_merge(|| peers.merge(own, 1, &empty, false))?;

    task.nans.look(|| best.iter().any(|it| it.value.is_nan()));
    if task.goal == Goal::Kth {
        best = Vec::from_iter(best.pop());
    } else if task.query.sorted {
        task.pool.install(|| best.par_sort_unstable_by(|left, right| order.compare(left, right)));
    }
    Ok((best, len))
}
