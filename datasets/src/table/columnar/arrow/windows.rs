//! A column of a batch, a few rows at a time.
//!
//! A writer may put a whole table in one batch. So that memory need not hold it, each of a large
//! column's buffers is read as a stream, through any decompressor. Only bitmaps are held whole.

use std::io::{self, Read};
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, make_array};
use arrow_buffer::{Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::DataType;

use super::batch::{Batch, Found};
use super::strings::Strings;
use crate::Problem;
use crate::stream::{Stream, read_part};

/// A window takes no more of a streamed column than this, unless a single cell does.
const WINDOW_BYTES: usize = 512 << 10;

pub enum Windows {
    /// A column that was decoded whole, and the number of rows that have been taken.
    Whole(ArrayRef, usize),
    Streamed(Box<Streamed>),
}

pub struct Streamed {
    data_type: DataType,
    dictionary: Option<ArrayRef>,
    nulls: Option<NullBuffer>,
    cells: Cells,
    rows: usize,
    next_row: usize,
}

enum Cells {
    Fixed { bytes: Stream, width: usize },
    Strings(Strings),
}

impl Windows {
    /// Streams a column in the machine's byte order, unless its cells are bits or nothing.
    pub fn streamed(
        batch: &Arc<Batch>,
        Found { data_type, start, rows, nulls }: Found,
        dictionary: Option<ArrayRef>,
    ) -> Result<Option<Self>, Problem> {
        use DataType::*;
        let width = match *data_type {
            FixedSizeBinary(width @ 1..) => Some(width as usize),
            Dictionary(ref keys, _) => keys.primitive_width().filter(|_| dictionary.is_some()),
            _ => data_type.primitive_width(),
        };
        let strings = || Strings::new(batch, data_type, start).map(Cells::Strings);
        let (data_type, cells) = match (data_type, width) {
            (_, Some(width)) => {
                (data_type.clone(), Cells::Fixed { bytes: batch.values_at(start)?, width })
            }
            (Utf8 | LargeUtf8 | Utf8View, _) => (LargeUtf8, strings()?),
            (Binary | LargeBinary | BinaryView, _) => (LargeBinary, strings()?),
            _ => return Ok(None),
        };
        let streamed = Streamed { data_type, dictionary, nulls, cells, rows, next_row: 0 };
        Ok(Some(Self::Streamed(streamed.into())))
    }

    /// How many of the next `rows`, which the column has, make a window. That is at least one.
    pub fn fit(&mut self, rows: usize) -> Result<usize, Problem> {
        let Self::Streamed(streamed) = self else { return Ok(rows) };
        match &mut streamed.cells {
            Cells::Fixed { width, .. } => Ok(rows.min(WINDOW_BYTES.div_ceil(*width))),
            Cells::Strings(strings) => strings.fit(rows, WINDOW_BYTES as u64),
        }
    }

    /// The next `rows`, which [fit](Self::fit), and their share of the memory that they keep alive.
    pub fn take(&mut self, rows: usize) -> Result<(ArrayRef, usize), Problem> {
        match self {
            Self::Whole(array, taken) => {
                let bytes = array.get_buffer_memory_size().div_ceil(array.len());
                *taken += rows;
                Ok((array.slice(*taken - rows, rows), bytes.saturating_mul(rows)))
            }
            Self::Streamed(streamed) => streamed.take(rows),
        }
    }
}

impl Streamed {
    fn take(&mut self, rows: usize) -> Result<(ArrayRef, usize), Problem> {
        let buffers = match &mut self.cells {
            Cells::Fixed { bytes, width } => {
                vec![Buffer::from(read_part(bytes, (rows * *width) as u64, "a buffer")?)]
            }
            Cells::Strings(strings) => strings.take(rows)?.into(),
        };
        let nulls = self.nulls.as_ref().map(|nulls| nulls.slice(self.next_row, rows));
        self.next_row += rows;
        if self.next_row == self.rows {
            match &mut self.cells {
                Cells::Fixed { bytes, .. } => finish(bytes)?,
                Cells::Strings(strings) => strings.finish()?,
            }
        }
        let bytes = buffers.iter().map(Buffer::capacity).sum();
        let builder = (ArrayData::builder(self.data_type.clone()).len(rows).buffers(buffers))
            .nulls(nulls)
            .child_data(Vec::from_iter(self.dictionary.iter().map(|values| values.to_data())))
            .align_buffers(true);
        Ok((make_array(builder.build().map_err(Problem::damaged)?), bytes))
    }
}

/// Reads a buffer to its end, where a decompressor tests its checksum.
pub fn finish(bytes: &mut impl Read) -> Result<(), Problem> {
    Ok(io::copy(bytes, &mut io::sink()).map(drop)?)
}
