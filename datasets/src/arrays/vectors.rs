//! A matrix's rows, a block at a time.

use std::ops::Range;
use std::sync::Mutex;

use crate::{Error, Reader, Scalar, transpose};

/// Hands out each block of a range of rows once, to any number of threads.
pub struct Vectors<'a> {
    reader: &'a Reader,
    dim: usize,
    block_rows: u64,
    /// The rows that are left, which after an error are none.
    rows: Mutex<Range<u64>>,
}

/// Neighbouring vectors.
#[derive(Default)]
pub struct Block<T> {
    /// The number of the first in the whole matrix.
    pub first_row: u64,
    /// One after another.
    pub values: Vec<T>,
    spare: Vec<T>,
}

impl Reader {
    /// In a stream in Fortran order, no vector is complete before the last column.
    pub fn gives_vectors_at_once(&self) -> bool {
        self.fortran_order && self.is_stream()
    }
}

impl<'a> Vectors<'a> {
    /// Blocks of `block_rows` vectors of `dim` elements. A pipe's `rows` must start at 0.
    pub fn new(reader: &'a Reader, dim: usize, rows: Range<u64>, block_rows: usize) -> Self {
        let block_rows = if reader.gives_vectors_at_once() { u64::MAX } else { block_rows as u64 };
        Self { reader, dim, block_rows, rows: Mutex::new(rows) }
    }

    /// Reads the next block into `block`, and says whether there was one.
    pub fn next<T: Scalar>(&self, block: &mut Block<T>) -> Result<bool, Error> {
        let lock = || self.rows.lock().expect("no reader panics");
        let mut rows = lock();
        let len = self.block_rows.min(rows.end - rows.start);
        if len == 0 {
            return Ok(false);
        }
        block.first_row = rows.start;
        rows.start += len;

        // Only a pipe needs its readers to take turns.
        let turn = self.reader.is_stream().then_some(rows);
        let read = self.read(block, len as usize);
        if read.is_err() {
            *turn.unwrap_or_else(lock) = 0..0;
        }
        read.map(|()| true)
    }

    fn read<T: Scalar>(&self, block: &mut Block<T>, len: usize) -> Result<(), Error> {
        let Block { first_row, values, spare } = block;
        let Some(shape) = self.reader.shape.as_ref().filter(|_| self.reader.fortran_order) else {
            return self.reader.read(*first_row * self.dim as u64, len * self.dim, values, 0);
        };
        for column in 0..self.dim {
            self.reader.read(column as u64 * shape.0[0] + *first_row, len, values, column * len)?;
        }
        transpose::matrices(values, spare, self.dim, len);
        Ok(())
    }
}
