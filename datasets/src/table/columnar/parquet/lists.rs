//! The lists in a row group. Once a page's levels have been [checked](super::flatten), its items are
//! decoded as a flat column with no nulls.

use std::sync::Arc;

use bytemuck::Pod;
use parquet::basic::Type;
use parquet::column::page::PageReader;
use parquet::data_type::{DataType, DoubleType, FloatType, Int32Type, Int64Type};

use super::failure::problem;
use super::leaf::Leaf;
use super::pages::Pages;
use super::strings::Strings;
use crate::Problem;
use crate::table::columnar::claims::miscounted;
use crate::table::columnar::lists::{Items, ListPart, RowCheck, item_of, item_type};

/// Items are decoded this many at a time, so that they are still cached when they are copied.
const STEP_ITEMS: usize = 4096;

/// Decodes items into some bytes, and returns how many bytes it filled: all, unless the column ended.
type Decode = Box<dyn FnMut(&mut [u8]) -> Result<usize, Problem> + Send>;

pub struct Lists {
    pub leaf: Arc<Leaf>,
    pub group: usize,
    pub rows: u64,
}

impl Lists {
    fn pages(&self, check: RowCheck) -> Result<Pages, Problem> {
        let item = item_of(&self.leaf.field).expect("it is a list");
        Ok(self.leaf.pages(self.group)?.flattened(check, item.is_nullable()))
    }
}

impl ListPart for Lists {
    fn rows(&self) -> u64 {
        self.rows
    }

    fn probe(self: Box<Self>, check: RowCheck) -> Result<RowCheck, Problem> {
        let mut pages = self.pages(check)?;
        self.leaf.decode(|| {
            while !pages.row_check().knows_dim()
                && pages.get_next_page().map_err(problem)?.is_some()
            {}
            Ok(pages.row_check().clone())
        })
    }

    fn items(self: Box<Self>, check: RowCheck) -> Result<Items, Problem> {
        let width = item_type(&self.leaf.field).expect("the items are numbers").size();
        let (row_bytes, pages) = (check.dim()? * width, self.pages(check)?);
        let mut decode = match pages.column.physical_type() {
            Type::INT32 => numbers::<Int32Type>(pages, width),
            Type::INT64 => numbers::<Int64Type>(pages, width),
            Type::FLOAT => numbers::<FloatType>(pages, width),
            Type::DOUBLE => numbers::<DoubleType>(pages, width),
            _ => halves(pages),
        };
        let Self { leaf, mut rows, .. } = *self;
        Ok(Box::new(move |bytes| {
            rows -= (bytes.len() / row_bytes) as u64;
            leaf.decode(|| {
                // Looking past the last row shows whether it was longer than the others.
                let is_exact =
                    decode(bytes)? == bytes.len() && (rows > 0 || decode(&mut [0; 8])? == 0);
                if is_exact { Ok(()) } else { Err(miscounted()) }
            })
        }))
    }
}

/// An item is the low `width` bytes of a stored number.
fn numbers<T: DataType<T: Pod>>(pages: Pages, width: usize) -> Decode {
    let (mut reader, mut values) = (pages.typed::<T>(), Vec::new());
    let stored_width = size_of::<T::T>();
    let low = if cfg!(target_endian = "big") { stored_width - width } else { 0 };
    Box::new(move |bytes| {
        bytes.chunks_mut(STEP_ITEMS * width).try_fold(0, |filled, step| {
            values.clear();
            reader.read_records(step.len() / width, None, None, &mut values).map_err(problem)?;
            let stored: &[u8] = bytemuck::cast_slice(&values);
            let numbers = stored.chunks_exact(stored_width).map(|number| &number[low..]);
            match width {
                1 => copy_starts::<1>(numbers, step),
                2 => copy_starts::<2>(numbers, step),
                _ => step[..stored.len()].copy_from_slice(stored),
            }
            Ok(filled + values.len() * width)
        })
    })
}

fn halves(pages: Pages) -> Decode {
    let mut strings = Strings::new(pages);
    Box::new(move |bytes| {
        let (max_items, mut filled) = (bytes.len() / 2, 0);
        strings.read(max_items, &mut |_, values| {
            copy_starts::<2>(values.iter().copied(), &mut bytes[filled..]);
            filled += 2 * values.len();
            Ok(())
        })?;
        if cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
        }
        Ok(filled)
    })
}

/// Copies the first `N` bytes of each of the `values`.
fn copy_starts<'a, const N: usize>(values: impl Iterator<Item = &'a [u8]>, out: &mut [u8]) {
    for (item, value) in out.as_chunks_mut::<N>().0.iter_mut().zip(values) {
        item.copy_from_slice(&value[..N]);
    }
}
