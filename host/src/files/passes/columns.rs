//! Passes over one column of each of some tables.

use drtopk_datasets::{Chunk, Scan};

use super::{Indexed, count_input, search};
use crate::Engine;
use crate::files::error::ReadResult;
use crate::files::open::ChosenColumn;
use crate::files::tables::{Beside, Label, RankedRow, RowOrder};
use crate::files::task::SMALL_BATCH_BYTES;
use crate::files::{Peers, Result, Task, workers};

/// Longer labels would make the sample outgrow its memory, so the k-th's is found by one more read.
const MAX_SAMPLED_LABEL_BYTES: usize = 40;

impl Indexed for RankedRow {
    fn index(&self) -> u64 {
        self.row
    }
}

/// What one pass counts in a rank's tables.
#[derive(Default)]
struct Counts {
    /// The rows of each table.
    rows: Vec<u64>,
    /// The values in all of them.
    values: u64,
}

/// Returns the k-th row, and the number of values.
pub fn kth_of_columns(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    columns: &[ChosenColumn],
    beside: Beside,
    subject: &str,
) -> Result<(Vec<RankedRow>, u64)> {
    // A rank can number its rows only once the ranks before it have counted theirs.
    let mut counts = Counts::default();
    if !peers.is_alone() {
        task.meter.start_read()?;
        counts = read_chunks(engine, task, peers, columns, &|_, _| ())?;
    }
    let (first_row, _) = peers.locate(counts.rows.iter().sum())?;
    let order = RowOrder(task.query.order);
    let (mut kth, len) = search(task, peers, order, 1, subject, &mut |searches| {
        counts = read_chunks(engine, task, peers, columns, &|chunk, rows_before| {
            task.nans.look(|| chunk.floats.values.iter().any(|float| float.is_nan()));
            let start = first_row + rows_before + chunk.first_row;
            let ranked = |(row, value)| RankedRow { value, row: start + row as u64, label: None };
            searches[0].offer(chunk.values().map(ranked), |kept| {
                let label = Label::of(chunk, (kept.row - start) as usize);
                kept.label = label.filter(|label| label.bytes() <= MAX_SAMPLED_LABEL_BYTES);
            });
        })?;
        Ok(())
    })?;
    count_input(engine, counts.values);

    // If the row came without its label, the rank that has the row looks it up.
    let (mut start, mut label) = (first_row, None);
    let lacks_label = beside != Beside::Cells(0) && kth[0].label.is_none();
    for (column, rows) in columns.iter().zip(counts.rows) {
        if lacks_label && (start..start + rows).contains(&kth[0].row) {
            let (scan, row) = (rescan(column)?, kth[0].row - start);
            label = task.pool.install(|| label_of(task, &scan, row))?;
        }
        start += rows;
    }
    if let Some(label) = peers.collect(Vec::from_iter(label))?.pop() {
        kth[0].label = Some(label);
    }
    Ok((peers.on_first(kth), len))
}

/// Looks up the label of a `row`, or failing that reads as far as the row.
fn label_of(task: &Task, scan: &Scan, row: u64) -> Result<Option<Label>> {
    if let Some(label) = Label::join(scan.late_labels(&[row]).or_input_error()?) {
        return Ok(Some(label));
    }
    let (mut cursor, mut chunk) = (scan.cursor(), Chunk::default());
    while cursor.next(&mut chunk, &|_| true).or_input_error()? {
        if row < chunk.first_row + chunk.rows as u64 {
            return Ok(Label::of(&chunk, (row - chunk.first_row) as usize));
        }
        task.meter.advance(chunk.bytes())?;
    }
    Ok(None)
}

/// Shows `visit` each chunk, with the number of rows in the tables before its own.
fn read_chunks(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    columns: &[ChosenColumn],
    visit: &(dyn Fn(&Chunk, u64) + Sync),
) -> Result<Counts> {
    let (mut counts, mut rows_before) = (Counts::default(), 0);
    for column in columns {
        let scan = rescan(column)?;
        let mut shares = workers::per_thread(task, || (scan.cursor(), Chunk::default(), 0, 0));
        workers::drain(engine, task, &mut shares, |_, (cursor, chunk, rows, values)| {
            if !cursor.next(chunk, &|_| true).or_input_error()? {
                return Ok(None);
            }
            visit(chunk, rows_before);
            *rows += chunk.rows as u64;
            *values += chunk.present() as u64;
            Ok(Some(chunk.bytes()))
        })?;
        let rows = shares.iter().map(|(_, _, rows, _)| rows).sum();
        if column.is_part {
            scan.check_total(peers.locate(rows)?.1).or_input_error()?;
        }
        task.guesses.add(&scan);
        counts.rows.push(rows);
        counts.values += shares.iter().map(|(_, _, _, values)| values).sum::<u64>();
        rows_before += rows;
    }
    Ok(counts)
}

fn rescan(column: &ChosenColumn) -> Result<Scan> {
    let again = column.again().expect("only what can be read again is read in passes");
    again.scan(SMALL_BATCH_BYTES)
}
