//! What a table's rows look like, and what becomes of a row that looks otherwise.
//!
//! Quotes can be read in several ways, and the pattern chooses among them:
//!
//! | The row, as its quotes divide it | Its lines, each by itself | Outcome |
//! |---|---|---|
//! | Fits | Are not rows | It is a row |
//! | Does not fit | Are rows | They are rows |
//! | Fits, and spans lines | Are rows | An error, which names the option that decides |
//!
//! In a file that shows that it quotes its cells, lines are never taken by themselves.

use std::ops::Range;

use super::Delimiter;
use super::cells::{Cell, is_comment, join_rest, last_line, used};
use super::content::{Content, classify};
use super::splitter::{Split, Splitter};
use super::syntax::Quoting;
use crate::Flaw;

#[derive(Clone, PartialEq)]
pub(super) struct Pattern {
    /// The number of columns.
    pub width: usize,
    pub tail: Tail,
    /// The columns that hold numbers, in order.
    pub numeric: Vec<usize>,
    /// Whether the file has shown that it quotes its cells, or the user has said so.
    pub trusts_quotes: bool,
    /// The user's words for a missing value.
    pub missing: Vec<String>,
}

/// How a row may end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tail {
    /// At its last column, but for empty cells.
    Closed,
    /// The last column takes the rest of the line.
    Open,
    /// The last column takes the rest of the line, and text at the end may be absent.
    Free,
}

/// What some lines that were split as one row turn out to be.
pub(super) enum Verdict {
    /// A row, which now has the table's width.
    Row,
    /// A row for each line.
    Lines,
}

impl Pattern {
    /// Rows of `width` cells, of which nothing more is known.
    pub fn of_width(width: usize) -> Self {
        let (numeric, missing) = (Vec::new(), Vec::new());
        Self { width, tail: Tail::Closed, numeric, trusts_quotes: false, missing }
    }

    /// Whether a row needs no [`judge`](Self::judge).
    #[inline(always)]
    pub fn is_usual(&self, row: &Split) -> bool {
        (row.cells.len() == self.width) & !row.spans_lines & !row.has_stray
    }

    /// Decides on the `row` at `place`, which may be replaced by another reading of it.
    #[inline(never)]
    pub fn judge(
        &self,
        splitter: &Splitter,
        place: Range<usize>,
        row: &mut Split,
    ) -> Result<Verdict, Flaw> {
        let (text, syntax) = (splitter.text, splitter.syntax);
        // Spreadsheets put a whole line of CSV in quotes, so this may be one that was cut short.
        let may_be_cut =
            syntax.delimiter == Delimiter::Byte(b',') && text[place.start] == syntax.quote;
        if row.has_stray && (self.trusts_quotes || may_be_cut && !row.cells[0].is_quoted()) {
            return Err(Flaw::OpenQuote);
        }
        let fitted = self.fit(text, place.start, &mut row.cells);
        if row.spans_lines && self.could_be_lines(splitter, place.clone()) {
            return if fitted.is_ok() { Err(Flaw::AmbiguousQuotes) } else { Ok(Verdict::Lines) };
        }
        if let Err(flaw) = fitted {
            let flaw = if row.has_stray { Flaw::OpenQuote } else { flaw };
            let line = self.line_at(splitter, place.start).filter(|_| !row.spans_lines);
            row.cells = line.ok_or(flaw)?;
        }
        Ok(Verdict::Row)
    }

    /// Whether the lines at `place` may be rows by themselves, going by the first and the last.
    pub fn could_be_lines(&self, splitter: &Splitter, place: Range<usize>) -> bool {
        let is_row = |start| self.line_at(splitter, start).is_some();
        !self.trusts_quotes && is_row(place.start) && is_row(last_line(splitter.text, place))
    }

    /// The cells of the line at `start`, in the first reading of its quotes that makes it a row.
    pub fn line_at(&self, splitter: &Splitter, start: usize) -> Option<Vec<Cell>> {
        let readings = [Quoting::Backslashed, Quoting::WithinLine, Quoting::Nothing];
        readings[..if self.trusts_quotes { 1 } else { 3 }].iter().find_map(|&quoting| {
            let mut cells = splitter.row_at(start, quoting).0.cells;
            let is_row = used(&cells) > 0
                && self.fit(splitter.text, start, &mut cells).is_ok()
                && self.numeric.iter().all(|&at| !self.is_word(cells[at].bytes(splitter.text)));
            is_row.then_some(cells)
        })
    }

    /// Gives the row at `start` the table's width. It may have empty cells to spare, and an empty row
    /// may have too few.
    fn fit(&self, text: &[u8], start: usize, cells: &mut Vec<Cell>) -> Result<(), Flaw> {
        let (found, expected) = (cells.len(), self.width);
        let fits = match (found < expected, used(cells), self.tail) {
            (_, 0, _) => true,
            (false, used, _) if used <= expected => true,
            (_, _, Tail::Closed) | (true, _, Tail::Open) => false,
            _ => !is_comment(&text[start..]) && self.is_in_step(text, cells),
        };
        fits.then(|| join_rest(cells, expected)).ok_or(Flaw::Width { found, expected })
    }

    /// Whether each numeric column has its number. A word there means that the spare cells came
    /// earlier than the last column.
    fn is_in_step(&self, text: &[u8], cells: &[Cell]) -> bool {
        let is_in_place = |cell: &Cell| match cell.bytes(text) {
            [b'0'..=b'9', ..] | b"-" => true,
            cell => !self.is_word(cell),
        };
        let mut before_last = self.numeric.iter().filter(|&&at| at + 1 < self.width);
        before_last.all(|&at| cells.get(at).is_some_and(is_in_place))
    }

    fn is_word(&self, cell: &[u8]) -> bool {
        classify(cell, &self.missing) == Content::Word
    }
}
