//! Splitting text into rows of cells, without their padding and quotes.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::Delimiter;
use super::cells::{Cell, past_line_end};
use super::stops::Stops;
use super::syntax::{Closing, Quoting, Syntax};
use crate::simd;

pub(super) struct Splitter<'a> {
    pub text: &'a [u8],
    pub syntax: Syntax,
    /// The bytes that would end a cell outside quotes.
    stops: Stops,
}

/// One row, as its quotes divide it.
#[derive(Default)]
pub(super) struct Split {
    pub cells: Vec<Cell>,
    /// Whether a pair of quotes encloses a line break.
    pub spans_lines: bool,
    /// Whether a cell starts with a quote that could have enclosed line breaks, but has no partner.
    pub has_stray: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a [u8], syntax: Syntax) -> Self {
        let delimiter = syntax.delimiter;
        let mut stops =
            fearless_simd::dispatch!(simd::level(), simd => stops(simd, text, delimiter));
        if syntax.needs_gaps {
            let is_before_word = |at: &usize| text.get(at + 1).is_some_and(|&byte| byte > b' ');
            for at in memchr::memchr_iter(b' ', text).filter(is_before_word) {
                stops.remove(at);
            }
        }
        Self { text, syntax, stops }
    }

    /// Replaces `row` with the one that begins at `start`, and returns where the next does.
    #[inline(always)]
    pub fn split(&self, start: usize, quoting: Quoting, row: &mut Split) -> usize {
        let (text, Syntax { delimiter, quote, .. }, mut at) = (self.text, self.syntax, start);
        row.cells.clear();
        (row.spans_lines, row.has_stray) = (false, false);
        loop {
            let stop = self.stops.next(at);
            // In ASCII, all padding comes before any quote, and the usual quotes before any digit.
            let is_bare = at < stop && text[at] > quote && text[stop - 1] > b' ';
            if is_bare {
                row.cells.push(Cell::bare(at..stop));
                at = stop;
            } else {
                at = self.unwrap_cell(start, at, quoting, row);
            }
            if delimiter == Delimiter::Spaces {
                at = self.skip_padding(at);
            }
            match text.get(at) {
                None | Some(b'\n' | b'\r') => return past_line_end(text, at),
                _ => at += usize::from(delimiter != Delimiter::Spaces),
            }
        }
    }

    /// The row that begins at `start`, and where the next does. For the rare row that is split again.
    #[inline(never)]
    pub fn row_at(&self, start: usize, quoting: Quoting) -> (Split, usize) {
        let mut row = Split::default();
        let end = self.split(start, quoting, &mut row);
        (row, end)
    }

    /// Adds the cell inside the padding and quotes that start at `at`, and returns where they stop.
    fn unwrap_cell(&self, row_start: usize, at: usize, quoting: Quoting, row: &mut Split) -> usize {
        let (text, syntax, start) = (self.text, self.syntax.with(quoting), self.skip_padding(at));
        let mut stop = self.stops.next(start);
        if text.get(start) == Some(&syntax.quote) {
            match syntax.closing(text, row_start, start, true) {
                Closing::Enclosed { close, is_backslashed } => {
                    row.cells.push(Cell::quoted(start + 1..close, syntax.quote, is_backslashed));
                    while stop < close {
                        row.spans_lines |= matches!(text[stop], b'\n' | b'\r');
                        stop = self.stops.next(stop + 1);
                    }
                    return stop;
                }
                Closing::Inside { close } => stop = self.stops.next(close),
                Closing::Stray | Closing::Unknown => {
                    row.has_stray |= syntax.quoting == Quoting::AcrossLines;
                }
            }
        }
        let padding =
            text[start..stop].iter().rev().take_while(|&&it| syntax.delimiter.is_padding(it));
        row.cells.push(Cell::bare(start..stop - padding.count()));
        stop
    }

    #[inline(always)]
    fn skip_padding(&self, at: usize) -> usize {
        at + self.text[at..]
            .iter()
            .take_while(|&&byte| self.syntax.delimiter.is_padding(byte))
            .count()
    }
}

#[inline(always)]
fn stops<S: Simd>(simd: S, text: &[u8], delimiter: Delimiter) -> Stops {
    let [one, other] = match delimiter {
        Delimiter::Byte(byte) => [byte; 2],
        Delimiter::Spaces => *b" \t",
        Delimiter::None => [b'\n'; 2],
    };
    Stops::new(
        simd,
        text,
        #[inline(always)]
        |bytes: u8x64<S>| {
            (bytes ^ b'\n').min(bytes ^ b'\r').min(bytes ^ one).min(bytes ^ other).simd_eq(0)
        },
    )
}
