//! A column of lists of numbers, all of one length, as a matrix with a vector in each row.

mod blocks;
mod check;

use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, Field};

pub use self::blocks::ListBlocks;
pub(super) use self::check::{Fault, RowCheck};
use super::claims::add_rows;
use super::{Columnar, FieldPath, choice, types};
use crate::table::Body;
use crate::{Column, DType, Error, Format, Kind, Problem, Setting, Table, guard};

/// The lists in one row group or record batch. Finding it is cheap: the work is in its methods.
pub(crate) trait ListPart: Send {
    fn rows(&self) -> u64;

    /// Checks at least the first row, so that the `check` knows the length of a list.
    fn probe(self: Box<Self>, check: RowCheck) -> Result<RowCheck, Problem>;

    /// The items of every row that passes the `check`.
    fn items(self: Box<Self>, check: RowCheck) -> Result<Items, Problem>;
}

pub(crate) type ListParts = Box<dyn Iterator<Item = Result<Box<dyn ListPart>, Problem>> + Send>;

/// Fills some bytes with the items of the next whole rows, in the machine's byte order.
pub(crate) type Items = Box<dyn FnMut(&mut [u8]) -> Result<(), Problem> + Send>;

/// A column of vectors whose number and dimension are known, and whose values have not been read.
pub struct ListColumn {
    /// What to call its file in messages.
    pub name: Arc<str>,
    /// How it is stored.
    pub format: Format,
    /// The type of the items.
    pub dtype: DType,
    /// The number of vectors.
    pub rows: u64,
    /// The length of the first list, or 0 if there are no rows.
    pub dim: usize,
    file: Box<dyn Columnar>,
    path: FieldPath,
}

/// The items of a list, whichever way the ends of its rows are stored.
pub(super) fn item_of(field: &Field) -> Option<&Field> {
    use DataType::{FixedSizeList, LargeList, List};
    match field.data_type() {
        List(item) | LargeList(item) | FixedSizeList(item, _) => Some(item),
        _ => None,
    }
}

/// The type of a list's items, if they are numbers.
pub(super) fn item_type(field: &Field) -> Option<DType> {
    let item = item_of(field).filter(|item| item.data_type().is_primitive())?;
    if let Kind::Typed(dtype) = types::kind(item) { Some(dtype) } else { None }
}

impl Table {
    /// The positions of the columns and fields that hold lists of numbers.
    pub fn list_columns(&self) -> Vec<usize> {
        let paths = self.columnar().into_iter().flat_map(|file| FieldPath::all(file.fields()));
        paths.enumerate().filter_map(|(at, path)| item_type(path.field()).map(|_| at)).collect()
    }

    /// The only one of the [`list_columns`](Self::list_columns), for want of this `setting`.
    pub fn obvious_lists(&self, setting: Setting) -> Result<usize, Error> {
        let problem = match (&self.list_columns()[..], self.columnar()) {
            (&[only], _) => return Ok(only),
            ([_, ..], Some(file)) => {
                let paths = FieldPath::all(file.fields());
                let names = choice::list(paths.filter(|path| item_type(path.field()).is_some()));
                Problem::Several { noun: "list column", setting, names }
            }
            _ => Problem::NoLists,
        };
        Err(problem.of(&self.name))
    }

    /// Counts the rows of the column at a `position`, and measures its first list. A pipe is first
    /// copied to a temporary file.
    pub fn into_lists(self, position: usize) -> Result<ListColumn, Error> {
        let Body::Columnar(file) = self.body else { return Err(Problem::NoLists.of(&self.name)) };
        let name = self.name.into();
        guard::run(&name, || ListColumn::open(&name, self.format, file, position))
            .map_err(|problem| problem.of(&name))
    }
}

impl ListColumn {
    fn open(
        name: &Arc<str>,
        format: Format,
        file: Box<dyn Columnar>,
        position: usize,
    ) -> Result<Self, Problem> {
        let path = FieldPath::at(file.fields(), position);
        let Some(dtype) = item_type(path.field()) else {
            let Column { name, kind } = path.column();
            return Err(Problem::NotLists { column: name, kind: kind.to_string() });
        };
        let (name, file) = (Arc::clone(name), file.repeatable()?);
        let mut column = Self { name, format, dtype, rows: 0, dim: 0, file, path };
        for part in column.parts()? {
            let part = part?;
            let rows = part.rows();
            if column.rows == 0 && rows > 0 {
                column.dim = part.probe(column.check())?.dim()?;
            }
            column.rows = add_rows(column.rows, rows)?;
        }
        Ok(column)
    }

    /// The same column, to read once more.
    pub fn again(&self) -> Self {
        Self { name: Arc::clone(&self.name), file: self.file(), path: self.path.clone(), ..*self }
    }

    /// Gets ready to read some of the `rows`, which are numbered anew from 0.
    pub fn blocks(&self, rows: Range<u64>) -> Result<ListBlocks, Error> {
        let parts = self.parts().map_err(|problem| problem.of(&self.name))?;
        Ok(ListBlocks::new(self, parts, rows))
    }

    fn file(&self) -> Box<dyn Columnar> {
        self.file.again().expect("it was made repeatable")
    }

    fn parts(&self) -> Result<ListParts, Problem> {
        self.file().lists(self.path.clone())
    }

    fn check(&self) -> RowCheck {
        RowCheck::new(self.path.name().collect(), (self.dim > 0).then_some(self.dim as u64))
    }
}
