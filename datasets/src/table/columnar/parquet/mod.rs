//! Apache Parquet: row groups, and a footer that says where each column's pages lie.
//!
//! The `parquet` crate decodes the footer, the pages and most values. Its Arrow layer is not used, as it would
//! triple the crate's build time, and would spread the values out around their nulls only for this
//! reader to gather them again.

mod footer;
mod labels;
mod numbers;
mod packed;
mod pages;
mod schema;
mod strings;
mod thrift;

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::Fields;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::ParquetMetaData;
use rayon::prelude::*;

use self::pages::Pages;
use super::claims::{add_rows, natural};
use super::{Columnar, Lookup, Part, Parts, share_of};
use crate::stored::{FileAt, Stored};
use crate::{Format, Problem, Table, Team, guard};

#[derive(Clone)]
struct Parquet {
    name: Arc<str>,
    file: Stored,
    metadata: Arc<ParquetMetaData>,
    fields: Fields,
    /// Each column's place among the leaves of the schema, by which row groups list their contents.
    leaves: Arc<[usize]>,
    /// The row groups to read.
    groups: Range<usize>,
}

pub(crate) fn open(name: &str, file: Stored) -> Result<Table, Problem> {
    let shared_name = name.into();
    let metadata = guard::run(&shared_name, || footer::read(&file.open()?))?;
    let root = metadata.file_metadata().schema();
    let parquet = Parquet {
        name: shared_name,
        file,
        fields: schema::fields(root)?,
        leaves: schema::first_leaves(root).into(),
        groups: 0..metadata.num_row_groups(),
        metadata: metadata.into(),
    };
    Ok(super::table(name, Format::Parquet, Some(parquet.rows()?), parquet))
}

impl Columnar for Parquet {
    fn fields(&self) -> &Fields {
        &self.fields
    }

    fn again(&self) -> Option<Box<dyn Columnar>> {
        Some(Box::new(self.clone()))
    }

    fn part(&self, team: &dyn Team) -> Option<Box<dyn Columnar>> {
        Some(Box::new(Self { groups: share_of(self.groups.len(), team), ..self.clone() }))
    }

    fn count_rows(self: Box<Self>) -> Result<u64, Problem> {
        self.rows()
    }

    fn parts(self: Box<Self>, column: usize, _labels: &[usize]) -> Result<Parts, Problem> {
        let file = self.file.open()?;
        Ok(Box::new(self.groups.clone().map(move |group| self.row_group(&file, group, column))))
    }

    fn lookup(&self, column: usize) -> Option<Lookup> {
        let parquet = self.clone();
        Some(Box::new(move |rows| parquet.labels(column, rows)))
    }
}

impl Parquet {
    fn rows(&self) -> Result<u64, Problem> {
        self.groups.clone().try_fold(0, |rows, group| add_rows(rows, self.rows_in(group)?))
    }

    fn rows_in(&self, group: usize) -> Result<u64, Problem> {
        natural(self.metadata.row_group(group).num_rows())
    }

    fn row_group(&self, file: &FileAt, group: usize, column: usize) -> Result<Part, Problem> {
        let (leaf, data_type) = (self.leaves[column], self.fields[column].data_type());
        let (rows, group) = (self.rows_in(group)?, self.metadata.row_group(group));
        // The format gives bounds no meaning unless the file names their order.
        let order = self.metadata.file_metadata().column_order(leaf);
        let is_ordered = !matches!(order, ColumnOrder::UNDEFINED | ColumnOrder::UNKNOWN);
        let statistics = group.column(leaf).statistics().filter(|_| is_ordered);
        Ok(Part {
            rows,
            bounds: statistics.and_then(|it| numbers::bounds(it, data_type)),
            decode: numbers::decoder(Pages::open(file, group, leaf)?, data_type.clone()),
        })
    }

    fn labels(&self, column: usize, mut rows: &[u64]) -> Result<Vec<String>, Problem> {
        let (file, mut first_row, mut wanted) = (self.file.open()?, 0, Vec::new());
        for group in self.groups.clone() {
            let end = first_row + self.rows_in(group)?;
            let (inside, later) = rows.split_at(rows.partition_point(|&row| row < end));
            wanted.extend((!inside.is_empty()).then_some((group, first_row, inside)));
            (first_row, rows) = (end, later);
        }
        let read = |(group, first_row, rows): (usize, u64, &[u64])| {
            let pages = Pages::open(&file, self.metadata.row_group(group), self.leaves[column])?;
            let rows: Vec<u64> = rows.iter().map(|row| row - first_row).collect();
            labels::read(pages, self.fields[column].data_type(), &rows)
        };
        let groups = wanted.into_par_iter().map(|group| guard::run(&self.name, || read(group)));
        Ok(groups.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }
}
