//! Apache Parquet: row groups, and a footer that says where each column's pages lie.
//!
//! The `parquet` crate decodes the footer, the pages and most values. Its Arrow layer is not used, as it would
//! triple the crate's build time, and would spread the values out around their nulls only for this
//! reader to gather them again.

mod failure;
mod flatten;
mod footer;
mod hints;
mod labels;
mod leaf;
mod levels;
mod lists;
mod numbers;
mod packed;
mod pages;
mod schema;
mod strings;
mod thrift;

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::Fields;
use parquet::file::metadata::ParquetMetaData;

use self::leaf::Leaf;
use self::lists::Lists;
use super::claims::{add_rows, natural};
use super::lists::{ListPart, ListParts};
use super::{Columnar, FieldPath, Lookup, Parts, share_of};
use crate::stored::Stored;
use crate::{Format, Problem, Table, Team, guard};

#[derive(Clone)]
struct Parquet {
    name: Arc<str>,
    file: Stored,
    metadata: Arc<ParquetMetaData>,
    fields: Fields,
    /// The row groups to read.
    groups: Range<usize>,
}

pub(crate) fn open(name: &str, file: Stored) -> Result<Table, Problem> {
    let shared_name = name.into();
    let metadata = guard::run(&shared_name, || footer::read(&file.open()?))?;
    let stored_fields = schema::fields(metadata.file_metadata().schema());
    let parquet = Parquet {
        name: shared_name,
        file,
        fields: hints::apply(&stored_fields, metadata.file_metadata()),
        groups: 0..metadata.num_row_groups(),
        metadata: metadata.into(),
    };
    Ok(super::table(name, Format::Parquet, Some(parquet.rows()?), parquet))
}

impl Columnar for Parquet {
    fn fields(&self) -> &Fields {
        &self.fields
    }

    fn held_bytes(&self) -> usize {
        self.metadata.memory_size()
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

    fn parts(self: Box<Self>, column: FieldPath, _labels: &[FieldPath]) -> Result<Parts, Problem> {
        let (groups, leaf) = (self.groups.clone(), Arc::new(Leaf::new(*self, &column)?));
        Ok(Box::new(groups.map(move |group| leaf.part(group))))
    }

    fn lists(self: Box<Self>, column: FieldPath) -> Result<ListParts, Problem> {
        let leaf = Arc::new(Leaf::new((*self).clone(), &column)?);
        Ok(Box::new(self.groups.clone().map(move |group| {
            let (leaf, rows) = (Arc::clone(&leaf), self.rows_in(group)?);
            Ok(Box::new(Lists { leaf, group, rows }) as Box<dyn ListPart>)
        })))
    }

    fn repeatable(self: Box<Self>) -> Result<Box<dyn Columnar>, Problem> {
        Ok(self)
    }

    fn lookup(&self, column: &FieldPath) -> Option<Lookup> {
        let (parquet, column) = (self.clone(), column.clone());
        Some(Box::new(move |rows| Leaf::new(parquet.clone(), &column)?.labels(rows)))
    }
}

impl Parquet {
    fn rows(&self) -> Result<u64, Problem> {
        self.groups.clone().try_fold(0, |rows, group| add_rows(rows, self.rows_in(group)?))
    }

    fn rows_in(&self, group: usize) -> Result<u64, Problem> {
        natural(self.metadata.row_group(group).num_rows())
    }
}
