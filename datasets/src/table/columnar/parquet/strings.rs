//! Columns of byte strings, of fixed or varying length: text, decimals and half floats.
//!
//! These are decoded here because the `parquet` crate's reader makes a reference-counted slice of
//! each value, which takes three times as long as the rest of a scan.

use bytes::{Buf, Bytes};
use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageReader};

use super::failure::problem;
use super::levels::{self, Levelled};
use super::packed::{Runs, take_lengths};
use super::pages::Pages;
use crate::Problem;
use crate::table::columnar::claims::{miscounted, reserve};

/// Rows are decoded this many at a time, so that their levels and keys stay in the L1 cache.
const STEP_ROWS: usize = 1024;

/// Takes some rows, and the value in each.
type Visit<'a> = &'a mut dyn FnMut(&[u32], &[&[u8]]) -> Result<(), Problem>;

pub struct Strings {
    pages: Pages,
    /// The length of every value, if that is fixed.
    width: Option<usize>,
    dictionary: Dictionary,
    /// The rows that are left in the current page, and whether each has a value, if any may not.
    rows: usize,
    levels: Option<Runs>,
    /// The level of a row that has a value.
    max_level: u32,
    values: Values,
    /// Buffers for one step.
    present: Vec<u32>,
    keys: Vec<u32>,
}

/// The values that are left in a page.
enum Values {
    Fixed {
        bytes: Bytes,
        width: usize,
    },
    /// Each is preceded by its length.
    Prefixed(Bytes),
    Keys(Runs),
    /// Each is a prefix of the last value, and then a suffix from `bytes`.
    Delta {
        bytes: Bytes,
        prefixes: IntoIter,
        suffixes: IntoIter,
        last: Vec<u8>,
    },
}

type IntoIter = std::vec::IntoIter<u32>;

#[derive(Default)]
struct Dictionary {
    bytes: Bytes,
    /// Where each value starts and ends.
    places: Vec<[u32; 2]>,
}

impl Strings {
    pub fn new(pages: Pages) -> Self {
        let is_fixed = pages.column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        Self {
            width: is_fixed.then(|| pages.column.type_length() as usize),
            max_level: pages.column.max_def_level() as u32,
            pages,
            dictionary: Dictionary::default(),
            rows: 0,
            levels: None,
            values: Values::Prefixed(Bytes::new()),
            present: Vec::new(),
            keys: Vec::new(),
        }
    }

    /// Reads up to `max_rows`, and returns their number. `visit` gets the values that are not null,
    /// some at a time, with their places among those rows.
    pub fn read(&mut self, max_rows: usize, visit: Visit) -> Result<usize, Problem> {
        let mut done = 0;
        while done < max_rows && (self.rows > 0 || self.next_page()?) {
            let rows = self.start_step(max_rows - done)?;
            self.present.iter_mut().for_each(|row| *row += done as u32);
            self.take_values(visit)?;
            done += rows;
        }
        Ok(done)
    }

    /// Passes over exactly this many `rows`. Pages that they cover are not decompressed.
    pub fn skip(&mut self, mut rows: usize) -> Result<(), Problem> {
        while rows > 0 {
            if self.rows <= rows {
                rows -= std::mem::take(&mut self.rows);
                let Some(page) = self.pages.peek_next_page().map_err(problem)? else { break };
                let len = if page.is_dict { Some(0) } else { page.num_levels };
                match len.filter(|&len| len <= rows) {
                    Some(len) => {
                        self.pages.skip_next_page().map(|()| rows -= len).map_err(problem)?
                    }
                    None => _ = self.next_page()?,
                }
            } else {
                rows -= self.start_step(rows)?;
                match &mut self.values {
                    // Reading the keys over `present` passes over as many as there are values.
                    Values::Keys(keys) => keys.read(&mut self.present)?,
                    _ => self.take_values(&mut |_, _| Ok(()))?,
                }
            }
        }
        if rows == 0 { Ok(()) } else { Err(miscounted()) }
    }

    /// Takes up to `max_rows` from the page, and lists those that have values in `present`.
    fn start_step(&mut self, max_rows: usize) -> Result<usize, Problem> {
        let rows = STEP_ROWS.min(self.rows).min(max_rows);
        find_present(&mut self.levels, self.max_level, rows, &mut self.present)?;
        self.rows -= rows;
        Ok(rows)
    }

    /// Takes a value for each row in `present`.
    fn take_values(&mut self, visit: Visit) -> Result<(), Problem> {
        let (rows, count) = (&self.present[..], self.present.len());
        match &mut self.values {
            Values::Fixed { bytes, width: 0 } => visit(rows, &vec![&bytes[..0]; count]),
            Values::Fixed { bytes, width } => {
                let len = count * *width;
                let values = bytes.get(..len).ok_or_else(miscounted)?.chunks_exact(*width);
                visit(rows, &Vec::from_iter(values)).map(|()| bytes.advance(len))
            }
            Values::Prefixed(bytes) => {
                let (mut rest, mut values) = (&bytes[..], vec![&[][..]; count]);
                for value in &mut values {
                    *value = take_prefixed(&mut rest)?;
                }
                let len = bytes.len() - rest.len();
                visit(rows, &values).map(|()| bytes.advance(len))
            }
            Values::Keys(keys) => {
                self.keys.resize(count, 0);
                keys.read(&mut self.keys)?;
                visit(rows, &self.dictionary.look_up(&self.keys)?)
            }
            Values::Delta { bytes, prefixes, suffixes, last } => {
                let mut rest = &bytes[..];
                for &row in rows {
                    let prefix = prefixes.next().unwrap_or(0) as usize;
                    let suffix = suffixes.next().filter(|_| prefix <= last.len());
                    last.truncate(prefix);
                    last.extend(take(&mut rest, suffix.ok_or_else(miscounted)? as usize)?);
                    if self.width.is_some_and(|width| width != last.len()) {
                        return Err(Problem::damaged("a value is not of its column's length"));
                    }
                    visit(&[row], &[last])?;
                }
                bytes.advance(bytes.len() - rest.len());
                Ok(())
            }
        }
    }

    /// Starts the next data page, and says whether there was one.
    fn next_page(&mut self) -> Result<bool, Problem> {
        let page = loop {
            match self.pages.get_next_page().map_err(problem)? {
                Some(page) if page.is_dictionary_page() => self.set_dictionary(&page)?,
                Some(page) => break page,
                None => return Ok(false),
            }
        };
        let Levelled { definitions, values, .. } = levels::split(&page, &self.pages.column)?;
        (self.rows, self.levels) = (page.num_values() as usize, definitions);
        self.values = self.values(page.encoding(), values)?;
        Ok(true)
    }

    fn values(&mut self, encoding: Encoding, mut bytes: Bytes) -> Result<Values, Problem> {
        Ok(match (encoding, self.width) {
            // A page of nulls may have nothing else in it.
            (_, None | Some(1..)) if bytes.is_empty() => Values::Prefixed(bytes),
            (Encoding::PLAIN, None) => Values::Prefixed(bytes),
            (Encoding::PLAIN, Some(width)) => {
                match is_prefixed(&bytes, self.count_values()?, width)? {
                    true => Values::Prefixed(bytes),
                    false => Values::Fixed { bytes, width },
                }
            }
            (Encoding::BYTE_STREAM_SPLIT, Some(width @ 1..)) => {
                Values::Fixed { bytes: interleave(&bytes, width)?, width }
            }
            (Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY, _) => {
                if let Some(page) = self.pages.take_deferred_dictionary().map_err(problem)? {
                    self.set_dictionary(&page)?;
                }
                let bits = bytes.try_get_u8().map_err(|_| miscounted())?;
                Values::Keys(Runs::new(bytes, bits)?)
            }
            (Encoding::DELTA_BYTE_ARRAY | Encoding::DELTA_LENGTH_BYTE_ARRAY, _) => {
                let prefixes = match encoding {
                    Encoding::DELTA_BYTE_ARRAY => take_lengths(&mut bytes, self.rows)?,
                    _ => Vec::new(),
                };
                let suffixes = take_lengths(&mut bytes, self.rows)?.into_iter();
                Values::Delta { bytes, prefixes: prefixes.into_iter(), suffixes, last: Vec::new() }
            }
            _ => return Err(Problem::damaged(format!("it stores strings as {encoding}"))),
        })
    }

    /// The values in the page that has just begun.
    fn count_values(&mut self) -> Result<usize, Problem> {
        let Some(mut levels) = self.levels.clone() else { return Ok(self.rows) };
        (0..self.rows).step_by(STEP_ROWS).try_fold(0, |count, done| {
            self.present.resize(STEP_ROWS.min(self.rows - done), 0);
            levels.read(&mut self.present)?;
            Ok(count + self.present.iter().filter(|&&level| level == self.max_level).count())
        })
    }

    fn set_dictionary(&mut self, page: &Page) -> Result<(), Problem> {
        let (bytes, count) = (page.buffer().clone(), page.num_values() as usize);
        let width = match self.width {
            Some(width) if !is_prefixed(&bytes, count, width)? => Some(width),
            _ => None,
        };
        let (mut rest, mut places) = (&bytes[..], Vec::with_capacity(count));
        for _ in 0..count {
            let value = match width {
                Some(width) => take(&mut rest, width)?,
                None => take_prefixed(&mut rest)?,
            };
            let end = bytes.len() - rest.len();
            places.push([end - value.len(), end].map(|at| at as u32));
        }
        self.dictionary = Dictionary { bytes, places };
        Ok(())
    }
}

impl Dictionary {
    fn look_up(&self, keys: &[u32]) -> Result<Vec<&[u8]>, Problem> {
        let (bytes, places) = (&self.bytes[..], &self.places[..]);
        if keys.iter().copied().max().is_some_and(|key| key as usize >= places.len()) {
            return Err(Problem::damaged("a key lies outside its dictionary"));
        }
        let places = keys.iter().map(|&key| places[key as usize]);
        Ok(places.map(|[start, end]| &bytes[start as usize..end as usize]).collect())
    }
}

/// Replaces `present` with the places of those of the next `rows` that are not null.
fn find_present(
    levels: &mut Option<Runs>,
    max_level: u32,
    rows: usize,
    present: &mut Vec<u32>,
) -> Result<(), Problem> {
    present.resize(rows, 0);
    match levels {
        Some(levels) => levels.read(present)?,
        None => present.fill(max_level),
    }
    if present.iter().fold(true, |all, &level| all & (level == max_level)) {
        (0..).zip(present).for_each(|(row, place)| *place = row);
        return Ok(());
    }
    let mut count = 0;
    // Nulls may come at random, so this takes no branch on them.
    for row in 0..rows {
        let is_present = present[row] == max_level;
        present[count] = row as u32;
        count += usize::from(is_present);
    }
    present.truncate(count);
    Ok(())
}

/// Whether `count` values of a fixed `width` are each preceded by it, as some writers store them.
fn is_prefixed(bytes: &[u8], count: usize, width: usize) -> Result<bool, Problem> {
    let fits = |stride: usize| count.checked_mul(stride) == Some(bytes.len());
    let has_prefix = |value: &[u8]| value[..4] == (width as u32).to_le_bytes();
    let padding = || bytes.get(count.checked_mul(width)?..);
    match fits(width) {
        true => Ok(false),
        false if fits(width + 4) && bytes.chunks_exact(width + 4).all(has_prefix) => Ok(true),
        // fastparquet ends each page with zeros.
        false if padding().is_some_and(|padding| padding == [0; 8]) => Ok(false),
        false => Err(miscounted()),
    }
}

/// Gathers values whose first bytes are stored together, and then their second bytes, and so on.
fn interleave(streams: &[u8], width: usize) -> Result<Bytes, Problem> {
    if !streams.len().is_multiple_of(width) {
        return Err(miscounted());
    }
    let mut values = reserve(streams.len() as u64)?;
    values.resize(streams.len(), 0);
    for (place, stream) in streams.chunks_exact(streams.len() / width).enumerate() {
        values.chunks_exact_mut(width).zip(stream).for_each(|(value, &byte)| value[place] = byte);
    }
    Ok(values.into())
}

#[inline]
fn take<'a>(bytes: &mut &'a [u8], len: usize) -> Result<&'a [u8], Problem> {
    bytes.split_off(..len).ok_or_else(miscounted)
}

#[inline]
fn take_prefixed<'a>(bytes: &mut &'a [u8]) -> Result<&'a [u8], Problem> {
    let len = bytes.try_get_u32_le().map_err(|_| miscounted())?;
    take(bytes, len as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_a_fixed_width_may_be_prefixed_or_padded() {
        assert!(!is_prefixed(b"abcd", 2, 2).unwrap());
        assert!(is_prefixed(b"\x02\0\0\0ab\x02\0\0\0cd", 2, 2).unwrap());
        assert!(!is_prefixed(b"abcd\0\0\0\0\0\0\0\0", 2, 2).unwrap());
        assert!(is_prefixed(b"abcdef", 2, 2).is_err());
    }
}
