//! Checking that every list is a vector like the first.

use crate::Problem;
use crate::table::columnar::claims::miscounted;

/// The most items in a list. It bounds the buffer that a few bytes of levels can ask for.
const MAX_DIM: u64 = 1 << 24;

/// Follows the rows of a column in order.
#[derive(Clone)]
pub struct RowCheck {
    column: String,
    /// The next row's number in its file.
    pub row: u64,
    /// The length of the file's first list, once it is known.
    dim: Option<u64>,
}

/// Why a row is no vector.
pub enum Fault {
    NoList,
    NullItem,
}

impl RowCheck {
    pub fn new(column: String, dim: Option<u64>) -> Self {
        Self { column, row: 0, dim }
    }

    pub fn dim(&self) -> Result<usize, Problem> {
        self.dim.map(|dim| dim as usize).ok_or_else(miscounted)
    }

    pub fn knows_dim(&self) -> bool {
        self.dim.is_some()
    }

    /// Passes some `rows` that each have `len` items.
    pub fn pass(&mut self, rows: u64, len: u64) -> Result<(), Problem> {
        match self.dim {
            _ if rows == 0 => return Ok(()),
            _ if len == 0 => return Err(self.refuse(Fault::NoList)),
            Some(dim) if len != dim => {
                return Err(self.has(format!("a list of length {len}, after lists of {dim},")));
            }
            Some(_) => {}
            None => self.dim = self.check_unfinished(len).map(|()| Some(len))?,
        }
        self.row = self.row.saturating_add(rows);
        Ok(())
    }

    /// Checks the next row, which has `len` items and may have more.
    pub fn check_unfinished(&self, len: u64) -> Result<(), Problem> {
        match self.dim {
            Some(dim) if len > dim => {
                Err(self.has(format!("a list of length {len} or more, after lists of {dim},")))
            }
            None if len > MAX_DIM => {
                Err(Problem::Limit(format!("a list may have {MAX_DIM} items")))
            }
            _ => Ok(()),
        }
    }

    /// The problem with the next row.
    pub fn refuse(&self, fault: Fault) -> Problem {
        self.has(match fault {
            Fault::NoList => "a null or an empty list".into(),
            Fault::NullItem => "a list with a null in it".into(),
        })
    }

    fn has(&self, what: String) -> Problem {
        Problem::NoVector { column: self.column.clone(), row: self.row, what }
    }
}
