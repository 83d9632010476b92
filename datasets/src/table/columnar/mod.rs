//! Parquet and Arrow. Both are made of parts, row groups or record batches, that decode
//! independently, so each thread takes a part at a time.

pub(crate) mod arrow;
mod choice;
mod claims;
pub(crate) mod lists;
pub(crate) mod parquet;
mod path;
mod types;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_schema::Fields;

pub(super) use self::choice::{doubt, try_fields};
use self::claims::{add_rows, miscounted};
pub(super) use self::path::FieldPath;
use super::{Body, Fill, Scanner, Wanted};
use crate::{Bounds, Chunk, Column, Format, Kind, Problem, Table, Team, guard};

/// A file of either format.
pub(crate) trait Columnar: Send {
    fn fields(&self) -> &Fields;

    /// The memory that it holds besides its fields.
    fn held_bytes(&self) -> usize {
        0
    }

    /// The same file, to read once more, unless it is a pipe.
    fn again(&self) -> Option<Box<dyn Columnar>>;

    /// The file with only this member's share of its parts, if they can be found without reading.
    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>>;

    fn count_rows(self: Box<Self>) -> Result<u64, Problem>;

    /// The parts of a column that can be ranked, in order. Unless the format has a [lookup](Self::lookup),
    /// their chunks carry the cells of the `labels` columns.
    fn parts(self: Box<Self>, column: FieldPath, labels: &[FieldPath]) -> Result<Parts, Problem>;

    /// The parts of a column of lists of numbers, in order.
    fn lists(self: Box<Self>, column: FieldPath) -> Result<lists::ListParts, Problem>;

    /// The file, in a form that can be read [again](Self::again).
    fn repeatable(self: Box<Self>) -> Result<Box<dyn Columnar>, Problem>;

    /// A way to read a few rows of a column, if the format lets the others be skipped.
    fn lookup(&self, _column: &FieldPath) -> Option<Lookup> {
        None
    }
}

/// From ascending row numbers to the text in those rows.
pub(crate) type Lookup = Box<dyn Fn(&[u64]) -> Result<Vec<String>, Problem> + Sync>;

pub(crate) type Parts = Box<dyn Iterator<Item = Result<Part, Problem>> + Send>;

/// Decodes up to this many more rows into an empty chunk, and returns their number: 0 at the end.
type Decode = Box<dyn FnMut(&mut Chunk, usize) -> Result<usize, Problem> + Send>;

/// A row group or a record batch. Finding one is cheap: the work is in `decode`.
pub(crate) struct Part {
    /// The rows that have yet to be decoded.
    rows: u64,
    bounds: Option<Bounds>,
    decode: Decode,
}

impl Part {
    /// Rows of Arrow's type for nothing but nulls, which take no decoding.
    fn of_nulls(rows: u64) -> Self {
        let mut left = rows as usize;
        Self { rows, bounds: None, decode: Box::new(move |_, _| Ok(std::mem::take(&mut left))) }
    }
}

fn table(name: &str, format: Format, rows: Option<u64>, file: impl Columnar + 'static) -> Table {
    let paths = FieldPath::all(file.fields()).take(file.fields().len());
    let columns = paths.map(|path| path.column()).collect();
    Table { name: name.into(), format, columns, rows, body: Body::Columnar(Box::new(file)) }
}

fn share_of(count: usize, team: &dyn Team) -> Range<usize> {
    let share = team.share(count as u64);
    share.start as usize..share.end as usize
}

pub(super) fn scan(
    name: &str,
    file: Box<dyn Columnar>,
    column: usize,
    labels: &[usize],
    chunk_bytes: usize,
) -> Result<Box<dyn Scanner>, Problem> {
    let column = FieldPath::at(file.fields(), column);
    let labels = Vec::from_iter(labels.iter().map(|&label| FieldPath::at(file.fields(), label)));
    if let Column { name, kind: Kind::Other(kind) } = column.column()
        && !types::is_null(column.field())
    {
        return Err(Problem::NotNumeric { column: name, kind });
    }
    if let Some(label) = labels.iter().find(|label| !types::can_be_label(label.field())) {
        let Column { name, kind } = label.column();
        return Err(Problem::Unprintable { column: name, kind: kind.to_string() });
    }
    let lookups = labels.iter().filter_map(|label| file.lookup(label)).collect();
    let queue = Mutex::new(Some(Queue { parts: file.parts(column, &labels)?, next_row: 0 }));
    let chunk_rows = (chunk_bytes / size_of::<u64>()).clamp(1, Chunk::MAX_LEN);
    Ok(Box::new(ColumnScanner { name: name.into(), queue, lookups, chunk_rows }))
}

struct ColumnScanner {
    name: Arc<str>,
    /// `None` after the end or an error.
    queue: Mutex<Option<Queue>>,
    /// One for each label, or none.
    lookups: Vec<Lookup>,
    chunk_rows: usize,
}

/// The parts that no cursor has taken.
struct Queue {
    parts: Parts,
    next_row: u64,
}

/// What is left of the part that a cursor has taken.
struct Remainder {
    part: Part,
    next_row: u64,
}

impl Scanner for ColumnScanner {
    fn cursor(&self) -> Fill<'_> {
        let mut remainder = None;
        Box::new(move |chunk, wanted| {
            guard::run(&self.name, || self.fill(&mut remainder, chunk, wanted))
        })
    }

    fn late_labels(&self, rows: &[u64]) -> Result<Vec<String>, Problem> {
        let columns = self.lookups.iter().map(|lookup| lookup(rows).map(Vec::into_iter));
        let mut columns = columns.collect::<Result<Vec<_>, _>>()?;
        let mut cells = Vec::with_capacity(rows.len() * columns.len());
        for _ in rows {
            cells.extend(columns.iter_mut().filter_map(Iterator::next));
        }
        Ok(cells)
    }
}

impl ColumnScanner {
    fn take_part(&self) -> Result<Option<Remainder>, Problem> {
        // If a decoder panicked while it held the lock, its own thread reports that.
        let Ok(mut slot) = self.queue.lock() else { return Ok(None) };
        let Some(Queue { mut parts, next_row }) = slot.take() else { return Ok(None) };
        let Some(part) = parts.next().transpose()? else { return Ok(None) };
        *slot = Some(Queue { parts, next_row: add_rows(next_row, part.rows)? });
        Ok(Some(Remainder { part, next_row }))
    }

    fn fill(
        &self,
        remainder: &mut Option<Remainder>,
        chunk: &mut Chunk,
        wanted: Wanted,
    ) -> Result<bool, Problem> {
        loop {
            let is_ruled_out =
                |rest: &mut Remainder| rest.part.bounds.as_ref().is_some_and(|it| !wanted(it));
            if let Some(rest) = remainder.take_if(is_ruled_out) {
                (chunk.first_row, chunk.rows) = (rest.next_row, rest.part.rows as usize);
                return Ok(true);
            }
            if let Some(Remainder { part, next_row }) = remainder {
                let rows = (part.decode)(chunk, self.chunk_rows)?;
                part.rows = part.rows.checked_sub(rows as u64).ok_or_else(miscounted)?;
                if rows > 0 {
                    (chunk.first_row, chunk.rows) = (*next_row, rows);
                    *next_row += rows as u64;
                    return Ok(true);
                } else if part.rows > 0 {
                    return Err(miscounted());
                }
            }
            *remainder = self.take_part()?;
            if remainder.is_none() {
                return Ok(false);
            }
        }
    }
}
