//! Apache Parquet: row groups, and a footer that says where each column's pages lie.

use std::io::{BufReader, Read};
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::SchemaRef;
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::basic::ColumnOrder;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{ChunkReader, Length};
use rayon::prelude::*;

use super::{
    Columnar, Lookup, Part, Parts, add_rows, check_metadata, label, miscounted, natural, numbers,
    share_of,
};
use crate::incoming::read_part;
use crate::stored::{FileAt, Stored};
use crate::{Bounds, Format, Problem, Table, Team, guard};

/// The footer's length, and `PAR1`.
const TAIL_BYTES: u64 = 8;

#[derive(Clone)]
struct Parquet {
    name: Arc<str>,
    file: Stored,
    metadata: ArrowReaderMetadata,
    /// The row groups to read.
    groups: Range<usize>,
}

pub(crate) fn open(name: &str, file: Stored) -> Result<Table, Problem> {
    let reader = file.open()?;
    let tail = read_part(
        &mut reader.ahead(file.len.saturating_sub(TAIL_BYTES)),
        TAIL_BYTES,
        "its footer",
    )?;
    match tail.split_first_chunk() {
        Some((&len, b"PAR1")) => check_metadata(u32::from_le_bytes(len).into())?,
        Some((_, b"PARE")) => {
            return Err(Problem::Unsupported { what: "encrypted", fix: "write a plain copy" });
        }
        _ => return Err(Problem::damaged("it does not end as a Parquet file does")),
    };
    // Parquet's own types say all that matters here, and give plain arrays for dictionaries.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let metadata = guard::run(&name.into(), || {
        ArrowReaderMetadata::load(&reader, options).map_err(Problem::damaged)
    })?;
    let mut groups = metadata.metadata().row_groups().iter();
    let rows = groups.try_fold(0, |rows, group| add_rows(rows, natural(group.num_rows())?))?;
    let groups = 0..metadata.metadata().num_row_groups();
    let parquet = Parquet { name: name.into(), file, metadata, groups };
    Ok(super::table(name, Format::Parquet, Some(rows), parquet))
}

impl Columnar for Parquet {
    fn schema(&self) -> SchemaRef {
        self.metadata.schema().clone()
    }

    fn again(&self) -> Option<Box<dyn Columnar>> {
        Some(Box::new(self.clone()))
    }

    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>> {
        Some(Box::new(Self { groups: share_of(self.groups.len(), team), ..self.clone() }))
    }

    fn parts(self: Box<Self>, columns: Vec<usize>, batch_rows: usize) -> Result<Parts, Problem> {
        let file = self.file.open()?;
        Ok(Box::new(self.groups.clone().map(move |group| {
            let reader = self.reader(&file, group, &columns).with_batch_size(batch_rows);
            let batches = reader.build().map_err(Problem::damaged)?;
            let batches = Box::new(batches.map(|batch| batch.map_err(Problem::damaged)));
            Ok(Part { rows: self.rows_in(group), batches })
        })))
    }

    fn bounds(&self, column: usize) -> Vec<Option<Bounds>> {
        self.recorded_bounds(column).unwrap_or_default()
    }

    fn lookup(&self, column: usize) -> Option<Lookup> {
        let parquet = self.clone();
        Some(Box::new(move |rows| parquet.labels(column, rows)))
    }
}

impl Parquet {
    fn rows_in(&self, group: usize) -> u64 {
        self.metadata.metadata().row_group(group).num_rows() as u64 // `open` checked the sign.
    }

    fn reader(
        &self,
        file: &FileAt,
        group: usize,
        columns: &[usize],
    ) -> ParquetRecordBatchReaderBuilder<FileAt> {
        let projection =
            ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        ParquetRecordBatchReaderBuilder::new_with_metadata(file.clone(), self.metadata.clone())
            .with_projection(projection)
            .with_row_groups(vec![group])
    }

    fn recorded_bounds(&self, column: usize) -> Option<Vec<Option<Bounds>>> {
        let (schema, leaves) = (self.metadata.schema(), self.metadata.parquet_schema());
        let (field, groups) = (schema.field(column), self.metadata.metadata().row_groups());
        // The converter goes by name, which two columns may share.
        let converter = StatisticsConverter::try_new(field.name(), schema, leaves).ok()?;
        let leaf = converter.parquet_column_index()?;
        let leaf = (leaves.get_column_root_idx(leaf) == column).then_some(leaf)?;
        // The format gives bounds no meaning unless the file names their order.
        let order = self.metadata.metadata().file_metadata().column_order(leaf);
        if matches!(order, ColumnOrder::UNDEFINED | ColumnOrder::UNKNOWN) {
            return None;
        }
        let mins = converter.row_group_mins(groups).ok()?;
        let maxes = converter.row_group_maxes(groups).ok()?;
        let bounds = |group: usize| {
            // Old writers compared unsigned numbers and decimals wrongly.
            let record =
                groups[group].column(leaf).statistics().filter(|it| !it.is_min_max_deprecated())?;
            let may_have_nan = field.data_type().is_floating() && record.nan_count_opt() != Some(0);
            let (min, max) = numbers::value(&mins, group).zip(numbers::value(&maxes, group))?;
            (min <= max).then_some(Bounds { min, max, may_have_nan })
        };
        Some(self.groups.clone().map(bounds).collect())
    }

    fn labels(&self, column: usize, mut rows: &[u64]) -> Result<Vec<String>, Problem> {
        let (file, mut first_row, mut wanted) = (self.file.open()?, 0, Vec::new());
        for group in self.groups.clone() {
            let end = first_row + self.rows_in(group);
            let (inside, later) = rows.split_at(rows.partition_point(|&row| row < end));
            wanted.extend((!inside.is_empty()).then_some((group, first_row, inside)));
            (first_row, rows) = (end, later);
        }
        let read = |(group, first_row, rows): (usize, u64, &[u64])| {
            let ranges = rows.iter().map(|row| (row - first_row) as usize).map(|row| row..row + 1);
            let selection =
                RowSelection::from_consecutive_ranges(ranges, self.rows_in(group) as usize);
            let reader = self.reader(&file, group, &[column]).with_row_selection(selection);
            let mut labels = Vec::new();
            for batch in reader.build().map_err(Problem::damaged)? {
                let batch = batch.map_err(Problem::damaged)?;
                labels.extend((0..batch.num_rows()).map(|row| label::text(batch.column(0), row)));
            }
            if labels.len() == rows.len() { Ok(labels) } else { Err(miscounted()) }
        };
        let groups = wanted.into_par_iter().map(|group| guard::run(&self.name, || read(group)));
        Ok(groups.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }
}

impl Length for FileAt {
    fn len(&self) -> u64 {
        self.len
    }
}

/// The crate's own reader for `File` shares one position between threads.
impl ChunkReader for FileAt {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        Ok(BufReader::new(self.ahead(start)))
    }

    fn get_bytes(&self, start: u64, len: usize) -> ParquetResult<Bytes> {
        let mut reader = self.ahead(start);
        if !reader.has(len as u64) {
            return Err(ParquetError::EOF("a part lies past the end of the file".into()));
        }
        let mut bytes = vec![0; len];
        reader.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
