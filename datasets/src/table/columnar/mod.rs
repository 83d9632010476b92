//! Parquet and Arrow. Both come in parts that decode by themselves, into Arrow's arrays.

pub(crate) mod arrow;
pub(super) mod label;
mod numbers;
pub(crate) mod parquet;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_schema::{Schema, SchemaRef};

use super::{Body, Fill, Scanner, Wanted};
use crate::{Bounds, Chunk, Column, Format, Kind, Problem, Table, Team, guard};

/// The most bytes of metadata in a footer or a message.
const MAX_METADATA_BYTES: u64 = 1 << 30;

/// A file of either format.
pub(crate) trait Columnar: Send {
    fn schema(&self) -> SchemaRef;

    /// The same file, unless it is a pipe.
    fn again(&self) -> Option<Box<dyn Columnar>>;

    /// The file with only this member's share of its parts, if they can be found without reading.
    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>>;

    /// Its parts in order, cut down to `columns`, which ascend. `batch_rows` is a wish.
    fn parts(self: Box<Self>, columns: Vec<usize>, batch_rows: usize) -> Result<Parts, Problem>;

    /// The bounds of a numeric column in each part, as far as the format records them.
    fn bounds(&self, _column: usize) -> Vec<Option<Bounds>> {
        Vec::new()
    }

    /// A way to read a few rows of a column, if the format lets the others be skipped.
    fn lookup(&self, _column: usize) -> Option<Lookup> {
        None
    }
}

/// From ascending row numbers to the text in those rows.
pub(crate) type Lookup = Box<dyn Fn(&[u64]) -> Result<Vec<String>, Problem> + Sync>;

pub(crate) type Parts = Box<dyn Iterator<Item = Result<Part, Problem>> + Send>;

/// A row group or a record batch. Finding it is cheap, and the work is in `batches`.
pub(crate) struct Part {
    rows: u64,
    batches: Box<dyn Iterator<Item = Result<RecordBatch, Problem>> + Send>,
}

fn table(name: &str, format: Format, rows: Option<u64>, file: impl Columnar + 'static) -> Table {
    let columns = columns(&file.schema());
    Table { name: name.into(), format, columns, rows, body: Body::Columnar(Box::new(file)) }
}

fn columns(schema: &Schema) -> Vec<Column> {
    let fields = schema.fields().iter();
    fields
        .map(|it| Column { name: it.name().clone(), kind: numbers::kind(it.data_type()) })
        .collect()
}

fn share_of(count: usize, team: &dyn Team) -> Range<usize> {
    let share = team.share(count as u64);
    share.start as usize..share.end as usize
}

/// A length or an offset from a file's metadata.
fn natural(number: impl Into<i64>) -> Result<u64, Problem> {
    u64::try_from(number.into()).map_err(|_| Problem::damaged("it gives a negative length"))
}

fn check_metadata(len: u64) -> Result<u64, Problem> {
    if len > MAX_METADATA_BYTES {
        let how = format!("its metadata claims {len} bytes, and the limit is 1 GiB");
        return Err(Problem::damaged(how));
    }
    Ok(len)
}

fn miscounted() -> Problem {
    Problem::damaged("a column has more or fewer rows than it should")
}

fn add_rows(before: u64, rows: u64) -> Result<u64, Problem> {
    before.checked_add(rows).ok_or_else(|| Problem::damaged("it claims over 2^64 rows"))
}

pub(super) fn count_rows(name: &str, file: Box<dyn Columnar>) -> Result<u64, Problem> {
    guard::run(&name.into(), || {
        file.parts(Vec::new(), 1)?.try_fold(0, |rows, part| add_rows(rows, part?.rows))
    })
}

pub(super) fn scan(
    name: &str,
    file: Box<dyn Columnar>,
    columns: &[Column],
    column: usize,
    label: Option<usize>,
    chunk_bytes: usize,
) -> Result<Box<dyn Scanner>, Problem> {
    if let Column { name, kind: Kind::Other(kind) } = &columns[column] {
        return Err(Problem::NotNumeric { column: name.clone(), kind: kind.clone() });
    }
    if let Some(label) = label.filter(|&it| !label::can_print(file.schema().field(it).data_type()))
    {
        let Column { name, kind } = &columns[label];
        return Err(Problem::Unprintable { column: name.clone(), kind: kind.to_string() });
    }
    let name = name.into();
    let bounds = guard::run(&name, || Ok(file.bounds(column)))?.into_iter();
    let lookup = label.and_then(|label| file.lookup(label));
    let label = label.filter(|_| lookup.is_none());
    let mut projection: Vec<usize> = label.into_iter().chain([column]).collect();
    projection.sort_unstable();
    projection.dedup();
    let projected = |column| projection.partition_point(|&other| other < column);
    let (column, label) = (projected(column), label.map(projected));

    let chunk_rows = (chunk_bytes / size_of::<u64>()).clamp(1, Chunk::MAX_LEN);
    let parts = guard::run(&name, || file.parts(projection, chunk_rows))?;
    let queue = Mutex::new(Some(Queue { parts, bounds, next_row: 0 }));
    Ok(Box::new(ColumnScanner { name, queue, column, label, lookup, chunk_rows }))
}

struct ColumnScanner {
    name: Arc<str>,
    /// `None` after the end or an error.
    queue: Mutex<Option<Queue>>,
    column: usize,
    label: Option<usize>,
    lookup: Option<Lookup>,
    chunk_rows: usize,
}

struct Queue {
    parts: Parts,
    bounds: std::vec::IntoIter<Option<Bounds>>,
    next_row: u64,
}

/// What is left of the part that a cursor has taken.
struct Remainder {
    part: Part,
    bounds: Option<Bounds>,
    batch: Option<RecordBatch>,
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
        self.lookup.as_ref().map_or(Ok(Vec::new()), |lookup| lookup(rows))
    }
}

impl ColumnScanner {
    fn take_part(&self) -> Result<Option<Remainder>, Problem> {
        // If a decoder panicked while it held the lock, its own thread reports that.
        let Ok(mut slot) = self.queue.lock() else { return Ok(None) };
        let Some(mut queue) = slot.take() else { return Ok(None) };
        let Some(part) = queue.parts.next().transpose()? else { return Ok(None) };
        let (bounds, next_row) = (queue.bounds.next().flatten(), queue.next_row);
        *slot = Some(Queue { next_row: add_rows(next_row, part.rows)?, ..queue });
        Ok(Some(Remainder { part, bounds, batch: None, next_row }))
    }

    fn fill(
        &self,
        remainder: &mut Option<Remainder>,
        chunk: &mut Chunk,
        wanted: Wanted,
    ) -> Result<bool, Problem> {
        loop {
            if let Some(rest) =
                remainder.take_if(|it| it.bounds.as_ref().is_some_and(|it| !wanted(it)))
            {
                (chunk.first_row, chunk.rows) = (rest.next_row, rest.part.rows as usize);
                return Ok(true);
            }
            if let Some(remainder) = remainder
                && let Some(batch) = remainder.take(self.chunk_rows)?
            {
                chunk.rows = batch.num_rows();
                chunk.first_row = remainder.next_row - chunk.rows as u64;
                chunk.label_array = self.label.map(|label| Arc::clone(batch.column(label)));
                numbers::append(batch.column(self.column), chunk);
                return Ok(true);
            }
            *remainder = self.take_part()?;
            if remainder.is_none() {
                return Ok(false);
            }
        }
    }
}

impl Remainder {
    fn take(&mut self, max_rows: usize) -> Result<Option<RecordBatch>, Problem> {
        let batch = match self.batch.take() {
            Some(batch) => batch,
            None => match self.part.batches.next() {
                Some(batch) => batch?,
                None if self.part.rows == 0 => return Ok(None),
                None => return Err(miscounted()),
            },
        };
        let (rows, left) =
            (batch.num_rows().min(max_rows), batch.num_rows().saturating_sub(max_rows));
        self.part.rows = self.part.rows.checked_sub(rows as u64).ok_or_else(miscounted)?;
        self.next_row += rows as u64;
        self.batch = (left > 0).then(|| batch.slice(rows, left));
        Ok(Some(batch.slice(0, rows)))
    }
}
