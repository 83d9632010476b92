//! The lists in a record batch. Their items are read as a stream, so a batch may be of any size.

use std::io::{self, BufReader, Read};

use arrow_schema::DataType;

use super::batch::{Batch, Found, Position};
use super::windows::finish;
use crate::stream::skip;
use crate::table::columnar::FieldPath;
use crate::table::columnar::claims::{miscounted, natural};
use crate::table::columnar::lists::{Fault, Items, ListPart, RowCheck, item_type};
use crate::{Endian, Problem};

pub struct Lists {
    pub batch: Batch,
    pub path: FieldPath,
    pub endian: Endian,
}

impl ListPart for Lists {
    fn rows(&self) -> u64 {
        self.batch.rows
    }

    fn probe(self: Box<Self>, mut check: RowCheck) -> Result<RowCheck, Problem> {
        self.check_rows(&mut check).map(|_| check)
    }

    fn items(self: Box<Self>, mut check: RowCheck) -> Result<Items, Problem> {
        let first_row = check.row;
        let (start, first_item) = self.check_rows(&mut check)?;
        let (dim, len) = (check.dim()?, self.batch.len_at(start)?);
        let used = (self.batch.rows as usize).checked_mul(dim);
        let used = used.filter(|&used| used <= len && first_item <= len - used);
        let used = used.ok_or_else(miscounted)?;
        let nulls = self.batch.nulls_at(start)?.map(|nulls| nulls.slice(first_item, used));
        if let Some(item) = nulls.and_then(|nulls| nulls.iter().position(|is_valid| !is_valid)) {
            check.row = first_row + (item / dim) as u64;
            return Err(check.refuse(Fault::NullItem));
        }

        let width = item_type(self.path.field()).expect("the items are numbers").size();
        let mut values = self.batch.values_at(start)?;
        skip(&mut values, (first_item as u64).saturating_mul(width as u64)).map_err(problem)?;
        let (endian, mut left) = (self.endian, used);
        Ok(Box::new(move |bytes| {
            values.read_exact(bytes).map_err(problem)?;
            if endian != Endian::NATIVE {
                bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
            }
            left -= bytes.len() / width;
            if left == 0 { finish(&mut values) } else { Ok(()) }
        }))
    }
}

impl Lists {
    /// Checks each row's length. Returns where the items start, and which is the first row's first.
    fn check_rows(&self, check: &mut RowCheck) -> Result<(Position, usize), Problem> {
        let Found { data_type, start, rows, nulls } = self.batch.find(self.path.steps())?;
        let first_null = nulls.and_then(|nulls| nulls.iter().position(|is_valid| !is_valid));
        let valid_rows = first_null.unwrap_or(rows);
        let items = if let &DataType::FixedSizeList(_, len) = data_type {
            check.pass(valid_rows as u64, natural(len)?)?;
            (start.first_child(1), 0)
        } else {
            let width = if matches!(data_type, DataType::LargeList(_)) { 8 } else { 4 };
            let mut offsets = BufReader::new(self.batch.values_at(start)?);
            let first = self.read_offset(&mut offsets, width)?;
            (0..valid_rows).try_fold(first, |last, _| {
                let end = self.read_offset(&mut offsets, width)?;
                check.pass(1, end.checked_sub(last).ok_or_else(miscounted)?).map(|()| end)
            })?;
            (start.first_child(2), first.try_into().map_err(|_| miscounted())?)
        };
        if first_null.is_some() { Err(check.refuse(Fault::NoList)) } else { Ok(items) }
    }

    fn read_offset(&self, offsets: &mut impl Read, width: usize) -> Result<u64, Problem> {
        let mut bytes = [0; 8];
        offsets.read_exact(&mut bytes[..width]).map_err(problem)?;
        if self.endian == Endian::Big {
            bytes[..width].reverse();
        }
        Ok(u64::from_le_bytes(bytes))
    }
}

/// An error that the system did not cause is a decompressor's.
fn problem(error: io::Error) -> Problem {
    match Problem::from(error) {
        Problem::Io(error) if error.raw_os_error().is_none() => Problem::damaged(error),
        problem => problem,
    }
}
