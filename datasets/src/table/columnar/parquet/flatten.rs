//! Taking the levels off the pages of a column of lists, and checking that each row is a vector.
//!
//! The levels are followed a run at a time, so the cost is for each row and not for each item.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescPtr;

use super::levels::{self, Levelled};
use super::packed::Runs;
use crate::Problem;
use crate::table::columnar::claims::miscounted;
use crate::table::columnar::lists::{Fault, RowCheck};

pub struct Flattener {
    pub check: RowCheck,
    column: ColumnDescPtr,
    items_may_be_null: bool,
    /// The items so far in the latest row, which may go on in the next page.
    len: u64,
}

impl Flattener {
    pub fn new(column: ColumnDescPtr, check: RowCheck, items_may_be_null: bool) -> Self {
        Self { check, column, items_may_be_null, len: 0 }
    }

    /// The column's next page, or its end, as a required column with the same values would have it.
    pub fn flatten(&mut self, page: Option<Page>) -> Result<Option<Page>, Problem> {
        let page = match page {
            None => return self.end_row().map(|()| None),
            Some(page) if page.is_dictionary_page() => return Ok(Some(page)),
            Some(page) => page,
        };
        let Levelled { repetitions, definitions, values } = levels::split(&page, &self.column)?;
        let (mut repetitions, mut definitions) =
            repetitions.zip(definitions).expect("a list has levels of both kinds");
        let (max_level, mut left) =
            (self.column.max_def_level() as u32, page.num_values() as usize);
        while left > 0 {
            let (level, count) = definitions.take_equal(left)?;
            if level != max_level {
                self.follow(&mut repetitions, 1)?;
                let is_item = self.items_may_be_null && level == max_level - 1;
                return Err(self.check.refuse(if is_item {
                    Fault::NullItem
                } else {
                    Fault::NoList
                }));
            }
            self.follow(&mut repetitions, count)?;
            left -= count;
        }
        self.check.check_unfinished(self.len)?;
        Ok(Some(Page::DataPage {
            buf: values,
            num_values: page.num_values(),
            encoding: page.encoding(),
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        }))
    }

    /// Sorts the next `items` into rows.
    fn follow(&mut self, repetitions: &mut Runs, mut items: usize) -> Result<(), Problem> {
        while items > 0 {
            let (level, count) = repetitions.take_equal(items)?;
            match level {
                0 => {
                    self.end_row()?;
                    self.check.pass(count as u64 - 1, 1)?;
                    self.len = 1;
                }
                1 if self.len > 0 => self.len += count as u64,
                _ => return Err(miscounted()),
            }
            items -= count;
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), Problem> {
        let len = std::mem::take(&mut self.len);
        self.check.pass((len > 0).into(), len)
    }
}
