//! The k-th value by passes, of an input that can be read again.

use drtopk_datasets::{Array, Chunk, Scan};
use drtopk_kernels::key::KeyMap;

use super::columns::read_chunks;
use super::vector::read_tiles;
use super::{Passes, Slices};
use crate::files::bits::{self, Bits};
use crate::files::error::ReadResult;
use crate::files::open::ChosenColumn;
use crate::files::tables::{Beside, Label, RankedRow};
use crate::files::task::SMALL_BATCH_BYTES;
use crate::files::{Peers, Result, Task};
use crate::narrowing::Found;
use crate::{Engine, Selection};

/// Returns the k-th of the vector, and its length. `first_index` is where this rank's `arrays` start
/// in it, if every rank knows its own length.
pub fn kth_of_vector<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    map: KeyMap<W>,
    arrays: Vec<Array>,
    first_index: Option<u64>,
    subject: &str,
) -> Result<(Selection<W>, u64)> {
    let first_index = match first_index {
        None if !peers.is_alone() => {
            task.meter.start_read()?;
            let mut arrays = Vec::from_iter(arrays.iter().map(Array::again));
            peers.locate(read_tiles::<W>(engine, task, &mut arrays, &|_, _| Ok(()))?)?.0
        }
        known => known.unwrap_or(0),
    };
    let found = search(engine, task, peers, |it| it.of_vector(map, arrays, first_index))?;
    let len = found.totals.items;
    task.check_k(subject, len)?;
    Ok((bits::collect(peers.on_first(kth(task, found).collect())), len))
}

/// The k-th of each of the `slices`, in C order. They must have one.
pub fn kth_of_slices<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    map: KeyMap<W>,
    slices: Slices,
) -> Result<Selection<W>> {
    let mut kths = Vec::new();
    let take = &mut |found| kths.extend(kth(task, found));
    search(engine, task, peers, |passes| passes.of_slices(map, slices, take))?;
    Ok(bits::collect(peers.on_first(kths)))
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
    let again = |column: &ChosenColumn| column.again().expect("the caller has checked for pipes");
    let all_again = || Vec::from_iter(columns.iter().map(again));
    // A rank can number its rows only once the ranks before it have counted theirs.
    let mut first_row = 0;
    if !peers.is_alone() {
        task.meter.start_read()?;
        let counts = read_chunks(engine, task, None, all_again(), &|_, _| Ok(()))?;
        first_row = peers.locate(counts.rows.iter().sum())?.0;
    }
    let (found, counts) = search(engine, task, peers, |it| it.of_columns(all_again(), first_row))?;
    let len = found.totals.items;
    task.check_k(subject, len)?;
    let mut kth = Vec::from_iter(kth(task, found));

    // If the row came without its label, the rank that has the row looks it up.
    let (mut start, mut label) = (first_row, None);
    let lacks_label = beside != Beside::Cells(0) && kth[0].label.is_none();
    for (column, rows) in columns.iter().zip(counts.rows) {
        if lacks_label && (start..start + rows).contains(&kth[0].row) {
            let (scan, row) = (again(column).scan(SMALL_BATCH_BYTES)?, kth[0].row - start);
            label = task.pool.install(|| label_of(task, &scan, row))?;
        }
        start += rows;
    }
    if let Some(label) = peers.collect(Vec::from_iter(label))?.pop() {
        kth[0].label = Some(label);
    }
    Ok((peers.on_first(kth), len))
}

/// Runs `work` with passes that aim at the k-th.
fn search<R>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    work: impl FnOnce(&mut Passes) -> R,
) -> R {
    work(&mut Passes { engine, task, peers, ranks: 1, aim: &|_| vec![task.k()] })
}

/// The k-th, if there is one. It notes any NaN.
fn kth<I>(task: &Task, found: Found<I>) -> impl Iterator<Item = I> + use<I> {
    task.nans.look(|| found.totals.nans > 0);
    found.items.into_iter().flatten()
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
