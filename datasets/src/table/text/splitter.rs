//! Splitting text into rows of cells. Quotes work as in RFC 4180, and padding is dropped.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::Delimiter;
use super::cells::{Cell, closing_quote, count_lines, past_line_end};
use crate::{Flaw, simd};

const WORD_BITS: usize = u64::BITS as usize;

pub(super) struct Splitter<'a> {
    text: &'a [u8],
    delimiter: Delimiter,
    /// A bit for each byte that would end a cell outside quotes, and one for the end of the text.
    stops: Vec<u64>,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a [u8], delimiter: Delimiter) -> Self {
        let stops = fearless_simd::dispatch!(simd::level(), simd => stops(simd, text, delimiter));
        Self { text, delimiter, stops }
    }

    /// Replaces `cells` with those of the row that starts at `at`, and returns where the next does.
    #[inline(always)]
    pub fn split(&self, mut at: usize, cells: &mut Vec<Cell>) -> Result<usize, Flaw> {
        let text = self.text;
        cells.clear();
        loop {
            let stop = self.next_stop(at);
            // In ASCII, a quote and all padding come before any letter, digit or sign.
            let is_bare = at < stop && text[at] > b'"' && text[stop - 1] > b' ';
            if is_bare {
                cells.push(Cell::new(at..stop, false));
                at = stop;
            } else {
                at = self.unwrap_cell(at, cells)?;
            }
            if self.delimiter == Delimiter::Spaces {
                at = self.skip_padding(at);
            }
            match text.get(at) {
                None | Some(b'\n' | b'\r') => return Ok(past_line_end(text, at)),
                _ => at += usize::from(self.delimiter != Delimiter::Spaces),
            }
        }
    }

    /// Adds the cell inside the padding and quotes that start at `at`, and returns where they stop.
    fn unwrap_cell(&self, at: usize, cells: &mut Vec<Cell>) -> Result<usize, Flaw> {
        let (text, start) = (self.text, self.skip_padding(at));
        let close = match text.get(start) {
            Some(b'"') => Some(closing_quote(text, start).ok_or(Flaw::OpenQuote)?),
            _ => None,
        };
        let stop = self.next_stop(close.unwrap_or(start));
        let padding =
            text[start..stop].iter().rev().take_while(|&&it| self.delimiter.is_padding(it));
        let end = stop - padding.count();
        cells.push(match close {
            Some(close) if close + 1 == end => Cell::new(start + 1..close, true),
            // `"Big" Joe` is plain text, but a stray quote must not swallow rows.
            Some(_) if count_lines(&text[start..end]) > 0 => return Err(Flaw::OpenQuote),
            _ => Cell::new(start..end, false),
        });
        Ok(stop)
    }

    #[inline(always)]
    fn next_stop(&self, mut at: usize) -> usize {
        loop {
            // Reading two words avoids an unpredictable branch for a cell that straddles them.
            let (word, bit) = (at / WORD_BITS, at % WORD_BITS);
            let pair = u128::from(self.stops[word + 1]) << WORD_BITS | u128::from(self.stops[word]);
            match (pair >> bit) as u64 {
                0 => at += WORD_BITS,
                ahead => return at + ahead.trailing_zeros() as usize,
            }
        }
    }

    #[inline(always)]
    fn skip_padding(&self, at: usize) -> usize {
        at + self.text[at..].iter().take_while(|&&byte| self.delimiter.is_padding(byte)).count()
    }
}

#[inline(always)]
fn stops<S: Simd>(simd: S, text: &[u8], delimiter: Delimiter) -> Vec<u64> {
    let [one, other] = match delimiter {
        Delimiter::Byte(byte) => [byte; 2],
        Delimiter::Spaces => *b" \t",
        Delimiter::None => [b'\n'; 2],
    };
    let (words, rest) = text.as_chunks::<WORD_BITS>();
    let mut last = [b'\n'; WORD_BITS];
    last[..rest.len()].copy_from_slice(rest);

    let mut stops = Vec::with_capacity(words.len() + 2);
    for word in words.iter().chain([&last]) {
        let bytes = u8x64::from_slice(simd, word);
        let line_ends = bytes.simd_eq(b'\n') | bytes.simd_eq(b'\r');
        stops.push((line_ends | bytes.simd_eq(one) | bytes.simd_eq(other)).to_bitmask());
    }
    stops.push(0);
    stops
}
