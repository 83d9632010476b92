//! Passes over one column of each of some tables.

use drtopk_datasets::{Chunk, TypedValues, Value};
use drtopk_kernels::key::KeyMap;

use super::held::Held;
use super::{Passes, keys};
use crate::cpu::Width;
use crate::files::error::ReadResult;
use crate::files::open::ChosenColumn;
use crate::files::tables::{Label, RankedRow, RowOrder};
use crate::files::task::SMALL_BATCH_BYTES;
use crate::files::{Peers, Result, Task, workers};
use crate::narrowing::{Found, Pass, Run};
use crate::{Element, Engine, Query};

/// Longer labels would make the sample outgrow its memory, so they are left out.
const MAX_SAMPLED_LABEL_BYTES: usize = 40;
/// Decoding a table costs far more than a pass over its values, so up to this much of them is held.
const MAX_HELD_BYTES: u64 = 1 << 30;
/// A held value, with its row.
const HELD_VALUE_BYTES: usize = 12;
/// A held value that is too wide for 64 bits, and so is boxed, takes this much more.
const WIDE_VALUE_BYTES: usize = 56;

/// What the first pass counts in a rank's tables.
#[derive(Default)]
pub struct Counts {
    /// The rows of each table.
    pub rows: Vec<u64>,
    /// The values in all of them.
    pub values: u64,
}

impl Passes<'_> {
    /// This rank's rows are numbered from `first_row`. A row that is found may lack its label.
    pub fn of_columns(
        &mut self,
        columns: Vec<ChosenColumn>,
        first_row: u64,
    ) -> Result<(Found<RankedRow>, Counts)> {
        let (task, peers, width) = (self.task, self.peers, self.engine.cpu.width);
        let again = columns.iter().map(ChosenColumn::again).collect::<Option<Vec<_>>>();
        let held = Held::new(task, again.is_none(), MAX_HELD_BYTES);
        let (mut unread, mut counts) = (Some(columns), Counts::default());
        let found = self.search_one(RowOrder(task.query.order), &mut |engine, searches| {
            let offer = |chunk: &Chunk, rows_before: u64| {
                let start = first_row + rows_before + chunk.first_row;
                Offer { pass: &searches[0].pass, query: task.query, width, chunk, start }.all();
            };
            if let Some(columns) = unread.take() {
                counts = read_chunks(engine, task, Some(peers), columns, &|chunk, rows_before| {
                    offer(chunk, rows_before);
                    let wide_bytes = chunk.wide.values.len() * WIDE_VALUE_BYTES;
                    let bytes = chunk.present() * HELD_VALUE_BYTES + wide_bytes;
                    held.keep(bytes, || (chunk.without_labels(), rows_before))
                })?;
            } else if !held.replay(task, |(chunk, rows_before)| offer(chunk, *rows_before)) {
                let columns = again.iter().flatten().filter_map(ChosenColumn::again).collect();
                read_chunks(engine, task, None, columns, &|chunk, rows_before| {
                    offer(chunk, rows_before);
                    Ok(())
                })?;
            }
            Ok(())
        })?;
        self.count_input(counts.values);
        Ok((found, counts))
    }
}

/// A chunk whose first row is number `start`, on its way to a pass.
struct Offer<'a> {
    pass: &'a Pass<RowOrder>,
    query: Query,
    width: Width,
    chunk: &'a Chunk,
    start: u64,
}

impl Offer<'_> {
    fn all(&self) {
        let Chunk { signed, unsigned, floats, wide, .. } = self.chunk;
        self.typed(signed, Value::Signed, |value| match *value {
            Value::Signed(integer) => Some(integer),
            _ => None,
        });
        self.typed(unsigned, Value::Unsigned, |value| match *value {
            Value::Unsigned(integer) => Some(integer),
            _ => None,
        });
        self.typed(floats, Value::Float, |value| match *value {
            Value::Float(float) => Some(float),
            // Text mixes whole numbers with the others.
            Value::Signed(integer) => i32::try_from(integer).ok().map(f64::from),
            _ => None,
        });
        let item = |at: usize| self.row(wide.values[at].clone(), wide.row_of(at));
        self.pass.offer_each(wide.values.len(), &item, &|row| self.add_label(row));
    }

    /// Offers the values of one 64-bit type. `narrow` gives another value in that type, if that is exact.
    fn typed<T: Element + bytemuck::Pod>(
        &self,
        typed: &TypedValues<T>,
        widen: fn(T) -> Value,
        narrow: fn(&Value) -> Option<T>,
    ) {
        let map: KeyMap<u64> = self.query.key_map(T::DTYPE);
        self.pass.offer(Run {
            keys: keys(bytemuck::cast_slice(&typed.values), map, self.width),
            key_of: &|row| narrow(&row.value).map(|value| map.key(bytemuck::cast(value))),
            item: &|at| self.row(widen(typed.values[at]), typed.row_of(at)),
            complete: &|row| self.add_label(row),
        });
    }

    fn row(&self, value: Value, row_in_chunk: usize) -> RankedRow {
        RankedRow { value, row: self.start + row_in_chunk as u64, label: None }
    }

    fn add_label(&self, row: &mut RankedRow) {
        let label = Label::of(self.chunk, (row.row - self.start) as usize);
        row.label = label.filter(|label| label.bytes() <= MAX_SAMPLED_LABEL_BYTES);
    }
}

/// Shows `visit` each chunk, with the number of rows in the tables before its own. With `peers`, which
/// must all be reading, it checks the rows of a shared table against its header.
pub fn read_chunks(
    engine: &mut Engine,
    task: &Task,
    peers: Option<&Peers>,
    columns: Vec<ChosenColumn>,
    visit: &(dyn Fn(&Chunk, u64) -> Result<()> + Sync),
) -> Result<Counts> {
    let (mut counts, mut rows_before) = (Counts::default(), 0);
    for column in columns {
        let (sharers, scan) = (peers.filter(|_| column.is_part), column.scan(SMALL_BATCH_BYTES)?);
        let mut shares = workers::per_thread(task, || (scan.cursor(), Chunk::default(), 0, 0));
        workers::drain(engine, task, &mut shares, |_, (cursor, chunk, rows, values)| {
            if !cursor.next(chunk, &|_| true).or_input_error()? {
                return Ok(None);
            }
            *rows += chunk.rows as u64;
            *values += chunk.present() as u64;
            visit(chunk, rows_before).map(|()| Some(chunk.bytes()))
        })?;
        let rows = shares.iter().map(|(_, _, rows, _)| rows).sum();
        if let Some(peers) = sharers {
            scan.check_total(peers.locate(rows)?.1).or_input_error()?;
        }
        task.guesses.add(&scan);
        counts.rows.push(rows);
        counts.values += shares.iter().map(|(_, _, _, values)| values).sum::<u64>();
        rows_before += rows;
    }
    Ok(counts)
}
