//! The levels that start a data page, one of each kind for each value or null.
//!
//! A definition level counts the optional and repeated fields on the way to the value that are
//! present, so only the greatest has a value. A repetition level of 0 starts a row.

use bytes::{Buf, Bytes};
use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use super::packed::Runs;
use crate::Problem;
use crate::table::columnar::claims::miscounted;

/// A data page, taken apart. A kind of level that can only be 0 is not stored.
pub struct Levelled {
    pub repetitions: Option<Runs>,
    pub definitions: Option<Runs>,
    pub values: Bytes,
}

pub fn split(page: &Page, column: &ColumnDescriptor) -> Result<Levelled, Problem> {
    let mut values = page.buffer().clone();
    let mut take = |len: u64| match len <= values.len() as u64 {
        true => Ok(values.split_to(len as usize)),
        false => Err(miscounted()),
    };
    let layouts = match *page {
        Page::DataPage { rep_level_encoding, def_level_encoding, .. } => {
            [rep_level_encoding, def_level_encoding].map(Layout::Encoded)
        }
        Page::DataPageV2 { rep_levels_byte_len, def_levels_byte_len, .. } => {
            [rep_levels_byte_len, def_levels_byte_len].map(Layout::Sized)
        }
        Page::DictionaryPage { .. } => unreachable!("a dictionary has no levels"),
    };
    let mut levels = |layout, max_level: i16| {
        let bits = (i16::BITS - max_level.leading_zeros()) as u8;
        let runs = match layout {
            Layout::Sized(len) => Runs::new(take(len.into())?, bits)?,
            Layout::Encoded(_) if bits == 0 => return Ok(None),
            Layout::Encoded(Encoding::RLE) => {
                let len = take(4)?.get_u32_le();
                Runs::new(take(len.into())?, bits)?
            }
            Layout::Encoded(_) => {
                let len = (u64::from(page.num_values()) * u64::from(bits)).div_ceil(8);
                Runs::packed(take(len)?, bits)
            }
        };
        Ok::<_, Problem>((bits > 0).then_some(runs))
    };
    let repetitions = levels(layouts[0], column.max_rep_level())?;
    let definitions = levels(layouts[1], column.max_def_level())?;
    Ok(Levelled { repetitions, definitions, values })
}

/// What a page's header says about its levels of one kind.
#[derive(Clone, Copy)]
enum Layout {
    Encoded(Encoding),
    /// They are runs, in this many bytes.
    Sized(u32),
}
