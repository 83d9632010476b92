//! One leaf of the schema, in every row group: a column, a field of a struct, or a list's items.

use std::sync::Arc;

use arrow_schema::Field;
use parquet::basic::{ColumnOrder, Type};
use rayon::prelude::*;

use super::pages::Pages;
use super::{Parquet, footer, labels, numbers, schema};
use crate::stored::FileAt;
use crate::table::columnar::{FieldPath, Part};
use crate::{Chunk, Problem, guard};

pub struct Leaf {
    parquet: Parquet,
    file: FileAt,
    /// Its place among the leaves.
    place: usize,
    /// The column or the field that it is the only leaf of.
    pub field: Field,
}

impl Leaf {
    pub fn new(parquet: Parquet, path: &FieldPath) -> Result<Self, Problem> {
        let (file, field) = (parquet.file.open()?, path.field().clone());
        Ok(Self { parquet, file, place: schema::first_leaf(path), field })
    }

    pub fn pages(&self, group: usize) -> Result<Pages, Problem> {
        let group = self.parquet.metadata.row_group(group);
        self.decode(|| Pages::open(&self.file, group, self.place))
    }

    /// Runs a decoder. Pages that are encrypted, or are in another file, look damaged to it.
    pub fn decode<T>(&self, decode: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
        let is_elsewhere = || {
            let mut groups = self.parquet.metadata.row_groups().iter();
            groups
                .any(|group| group.column(self.place).file_path().is_some_and(|it| !it.is_empty()))
        };
        guard::run(&self.parquet.name, decode).map_err(|problem| match problem {
            Problem::Damaged(_) | Problem::Uses(_) | Problem::Memory(_)
                if footer::is_encrypted(&self.file, self.place).unwrap_or(false) =>
            {
                Problem::Uses(format!("encryption in column '{:.80}'", self.field.name()))
            }
            Problem::Damaged(_) if is_elsewhere() => Problem::Unsupported {
                what: "a summary of other Parquet files",
                fix: "give those files, or their directory",
            },
            problem => problem,
        })
    }

    /// The values in one row group.
    pub fn part(self: &Arc<Self>, group: usize) -> Result<Part, Problem> {
        let (rows, data_type) = (self.parquet.rows_in(group)?, self.field.data_type());
        if data_type.is_null() {
            return Ok(Part::of_nulls(rows));
        }
        let statistics = self.parquet.metadata.row_group(group).column(self.place).statistics();
        let bounds = statistics.filter(|_| self.has_true_bounds());
        let bounds = bounds.and_then(|statistics| numbers::bounds(statistics, data_type));

        let (leaf, pages) = (Arc::clone(self), self.pages(group)?);
        let mut decoder = numbers::decoder(pages, data_type.clone());
        let decode = move |chunk: &mut Chunk, max_rows| leaf.decode(|| decoder(chunk, max_rows));
        Ok(Part { rows, bounds, decode: Box::new(decode) })
    }

    fn has_true_bounds(&self) -> bool {
        let file = self.parquet.metadata.file_metadata();
        // Arrow's C++ library, before it took the name parquet-cpp-arrow, compared the bytes of
        // decimals as signed. Its Rust library has misordered decimals of different lengths.
        let is_misordered = match file.schema_descr().column(self.place).physical_type() {
            Type::FIXED_LEN_BYTE_ARRAY => {
                file.created_by().is_some_and(|writer| writer.starts_with("parquet-cpp version"))
            }
            Type::BYTE_ARRAY => true,
            _ => false,
        };
        // The format gives bounds no meaning unless the file names their order.
        let order = file.column_order(self.place);
        !is_misordered && !matches!(order, ColumnOrder::UNDEFINED | ColumnOrder::UNKNOWN)
    }

    /// The text in some ascending `rows`.
    pub fn labels(&self, mut rows: &[u64]) -> Result<Vec<String>, Problem> {
        let (mut first_row, mut wanted) = (0, Vec::new());
        for group in self.parquet.groups.clone() {
            let end = first_row + self.parquet.rows_in(group)?;
            let (inside, later) = rows.split_at(rows.partition_point(|&row| row < end));
            wanted.extend((!inside.is_empty()).then_some((group, first_row, inside)));
            (first_row, rows) = (end, later);
        }
        let read = |(group, first_row, rows): (usize, u64, &[u64])| {
            let rows: Vec<u64> = rows.iter().map(|row| row - first_row).collect();
            let pages = self.pages(group)?;
            self.decode(|| labels::read(pages, &self.field, &rows))
        };
        let groups = wanted.into_par_iter().map(read).collect::<Result<Vec<_>, _>>()?;
        Ok(groups.into_iter().flatten().collect())
    }
}
