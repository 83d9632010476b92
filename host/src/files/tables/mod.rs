//! Selecting from one column of each of some tables, as one vector.
//!
//! As with a flat array, either each thread selects from its own chunks, or the threads read large
//! batches for the caller's engine. If k rows cannot be held, the k-th is found in [`passes`].

mod best;
mod label;
mod rows;

use drtopk_datasets::{Chunk, Kind, Scan};
use rayon::slice::ParallelSliceMut;

use self::best::BestRows;
pub use self::label::{Beside, Label};
pub use self::rows::{RankedRow, RowOrder};
use super::error::ReadResult;
use super::open::ChosenColumn;
use super::task::{LARGE_BATCH_BYTES, SMALL_BATCH_BYTES};
use super::{Answer, Input, Note, Peers, Result, Task, Values, passes, workers};
use crate::Engine;
use crate::job::Goal;
use crate::merge::{Merge, Ranking};

/// Selects from this rank's `columns`, which may be none.
pub fn select(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    columns: Vec<ChosenColumn>,
    input: &Input,
) -> Result<Answer> {
    let beside = if input.lines { Beside::Line } else { Beside::Cells(input.labels.len()) };
    let header = columns.iter().find_map(|it| it.table.header().filter(|_| input.lines));
    let header = header.map(Vec::from);
    let kind = columns.first().map_or(Kind::Written, ChosenColumn::kind);
    let notes = columns.iter().flat_map(|column| column.table.notes());
    let doubt = columns.first().and_then(|column| column.note.clone());
    let notes = notes.chain(doubt).map(Note::guess).collect();
    let subject = match &columns[..] {
        [only] if peers.is_alone() => only.table.name.clone(),
        _ => "the input".into(),
    };
    let can_read_again = columns.iter().all(|column| column.again().is_some());
    let (winners, len) = match task.needs_passes(peers, task.k(), can_read_again)? {
        true => passes::kth_of_columns(engine, task, peers, &columns, &subject)?,
        false => in_one_read(engine, task, peers, columns, &subject)?,
    };
    Ok(Answer { notes, header, ..answer(winners, &kind, beside, len) })
}

/// The answer whose `winners` are the best of `len` values of one `kind`.
pub fn answer(winners: Vec<RankedRow>, kind: &Kind, beside: Beside, len: u64) -> Answer {
    let (mut values, mut indices, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    let mut labels = vec![Vec::new(); if let Beside::Cells(count) = beside { count } else { 0 }];
    for RankedRow { value, row, label } in winners {
        values.push(value);
        indices.push(row);
        let label = label.unwrap_or_default();
        labels.iter_mut().zip(label.cells()).for_each(|(column, cell)| column.push(cell));
        lines.extend((beside == Beside::Line).then(|| label.into_line()));
    }
    Answer { labels, lines, ..Answer::flat(Values::from_column(kind, values), indices, len) }
}

/// Returns the winners, and the number of values that were read: at least k, if there are k.
fn in_one_read(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    columns: Vec<ChosenColumn>,
    subject: &str,
) -> Result<(Vec<RankedRow>, u64)> {
    let (mut best, mut own_rows) = (BestRows::new(task.query), 0);
    task.meter.start_read()?;
    for column in columns {
        let (is_part, has_labels) = (column.is_part, !column.labels.columns().is_empty());
        let scan = column.scan(SMALL_BATCH_BYTES)?;
        let rows = match task.suits_small_batches() {
            true => in_small_batches(engine, task, &scan, &mut best, own_rows)?,
            false => in_large_batches(engine, task, &scan, &mut best, own_rows)?,
        };
        if is_part {
            scan.check_total(peers.locate(rows)?.1).or_input_error()?;
        }
        if has_labels {
            task.pool.install(|| best.add_late_labels(&scan, own_rows))?;
        }
        own_rows += rows;
    }

    let ((first_row, _), (_, len)) = (peers.locate(own_rows)?, peers.locate(best.seen)?);
    task.check_k(subject, len)?;
    task.check_best_fit(len)?;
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

/// Each thread selects from its own chunks of a table whose first row is number `start`. Returns the
/// number of rows.
fn in_small_batches(
    engine: &mut Engine,
    task: &Task,
    scan: &Scan,
    total: &mut BestRows,
    start: u64,
) -> Result<u64> {
    let share = || (scan.cursor(), Chunk::default(), BestRows::new(task.query), 0);
    let mut shares = workers::per_thread(task, share);
    workers::drain(engine, task, &mut shares, |engine, (cursor, chunk, best, rows)| {
        if !cursor.next(chunk, &|bounds| best.could_gain(bounds)).or_input_error()? {
            return Ok(None);
        }
        best.push(engine, &[chunk], start)?;
        *rows += chunk.rows as u64;
        Ok(Some(chunk.bytes()))
    })?;
    let rows = shares.iter().map(|(_, _, _, rows)| rows).sum();
    shares.into_iter().for_each(|(_, _, best, _)| total.absorb(best));
    Ok(rows)
}

/// The threads read a large batch at a time for the caller's engine, from a table whose first row is
/// number `start`. Returns the number of rows.
fn in_large_batches(
    engine: &mut Engine,
    task: &Task,
    scan: &Scan,
    total: &mut BestRows,
    start: u64,
) -> Result<u64> {
    let mut shares = workers::per_thread(task, || (scan.cursor(), Vec::new(), 0));
    let batch_bytes = size_of::<u64>() * task.large_batch_len::<u64>(LARGE_BATCH_BYTES);
    let (share_bytes, mut rows) = (batch_bytes.div_ceil(shares.len()), 0);
    loop {
        workers::drain(engine, task, &mut shares, |_, (cursor, chunks, held_bytes)| {
            let mut chunk = Chunk::default();
            if *held_bytes >= share_bytes || !cursor.next(&mut chunk, &|_| true).or_input_error()? {
                return Ok(None);
            }
            let bytes = chunk.bytes();
            *held_bytes += bytes.max(chunk.rows * size_of::<u64>());
            chunks.push(chunk);
            Ok(Some(bytes))
        })?;
        let mut batch: Vec<&Chunk> = shares.iter().flat_map(|(_, chunks, _)| chunks).collect();
        if batch.is_empty() {
            return Ok(rows);
        }
        batch.sort_unstable_by_key(|chunk| chunk.first_row);
        let arriving: usize = batch.iter().map(|chunk| chunk.present()).sum();
        task.check_best_fit_so_far(total.seen + arriving as u64)?;
        total.push(engine, &batch, start)?;
        rows += batch.iter().map(|chunk| chunk.rows as u64).sum::<u64>();
        for (_, chunks, held_bytes) in &mut shares {
            (*chunks, *held_bytes) = (Vec::new(), 0);
        }
    }
}
