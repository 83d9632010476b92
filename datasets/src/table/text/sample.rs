//! The first lines of a text, from which its layout is found.

use std::io::Read;

use super::MAX_LINE_BYTES;
use super::cells::{self, Cell};
use super::content::{Content, classify};
use super::pattern::Pattern;
use super::splitter::{Split, Splitter};
use super::syntax::{Quoting, Syntax};
use crate::stream::Stream;
use crate::{Flaw, Problem};

const MIN_BYTES: usize = 64 << 10;
/// Not counting comments and blank lines.
const MIN_LINES: usize = 32;
/// A layout shows in fewer cells than this, however long the lines.
const MAX_CELLS: usize = 1 << 20;

pub(super) struct Sample {
    pub text: Vec<u8>,
    /// Whether there is no more.
    pub is_whole: bool,
}

/// A row, a comment or a blank line.
pub(super) struct Line {
    pub number: u64,
    pub start: usize,
    pub end: usize,
    /// Of a comment, the cells after its marker.
    pub cells: Vec<Cell>,
    pub contents: Vec<Content>,
    /// The number of cells up to the last that has anything in it.
    pub used: usize,
    pub is_comment: bool,
    /// Whether its quotes enclose a line break.
    pub spans_lines: bool,
}

impl Line {
    /// The number of cells with anything in them.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether it is neither a comment nor empty.
    pub fn is_row(&self) -> bool {
        !self.is_comment && self.used > 0
    }

    pub fn has_number(&self) -> bool {
        self.contents.iter().any(|content| content.is_number())
    }

    pub fn has_value(&self) -> bool {
        self.contents.iter().any(|content| content.is_value())
    }

    /// Gives it `width` cells, of which the last takes the rest of the line.
    pub fn join_rest(&mut self, width: usize) {
        cells::join_rest(&mut self.cells, width);
        self.contents.resize(width, Content::Missing);
        if self.used > width {
            (self.contents[width - 1], self.used) = (Content::Word, width);
        }
    }
}

pub(super) fn read(stream: &mut Stream) -> Result<Sample, Problem> {
    let mut text = Vec::new();
    loop {
        let wanted = text.len().max(MIN_BYTES).min(MAX_LINE_BYTES + 1 - text.len());
        let is_whole = stream.by_ref().take(wanted as u64).read_to_end(&mut text)? < wanted;
        let lines = text.split(|byte| b"\r\n".contains(byte));
        let mut rows = lines.filter(|line| !matches!(line, [] | [b'#' | b'%', ..]));
        if is_whole || rows.nth(MIN_LINES).is_some() {
            return Ok(Sample { text, is_whole });
        }
        if text.len() > MAX_LINE_BYTES {
            if memchr::memchr2(b'\n', b'\r', &text).is_none() {
                return Err(Flaw::TooLong.at(1));
            }
            return Ok(Sample { text, is_whole });
        }
    }
}

impl Sample {
    /// The whole lines from the offset `start` on. `missing` has the user's words for a missing value.
    ///
    /// The table's pattern is not known yet, so the row above stands for it where quotes leave doubt.
    pub fn lines(&self, mut start: usize, syntax: Syntax, missing: &[String]) -> Vec<Line> {
        let (text, mut lines) = (&self.text[..], Vec::<Line>::new());
        let (splitter, mut above) = (Splitter::new(text, syntax), Pattern::of_width(1));
        let (mut number, mut cell_count) = (self.line_at(start), 0);
        let (mut strays_end, mut may_be_in_cell) = (0, false);
        while start < text.len() && cell_count < MAX_CELLS {
            let is_comment = cells::is_comment(&text[start..]);
            let is_alone = is_comment || start < strays_end;
            let quoting = if is_alone { Quoting::WithinLine } else { syntax.quoting };
            let (mut row, end) = splitter.row_at(start + usize::from(is_comment), quoting);
            let is_row = !is_comment && cells::used(&row.cells) > 0;
            if is_row && above.width > 1 && row.cells.len() != above.width {
                if row.spans_lines && above.could_be_lines(&splitter, start..end) {
                    strays_end = end;
                    continue;
                }
                // A line of names is not held to the title above it.
                let is_number = |cell: &Cell| classify(cell.bytes(text), missing).is_number();
                let has_quote = text[start..end].contains(&syntax.quote);
                if !row.spans_lines && has_quote && row.cells.iter().any(is_number) {
                    row.cells = above.line_at(&splitter, start).unwrap_or(row.cells);
                }
            }
            // The partner of a stray quote may lie past the sample, with prose between them.
            may_be_in_cell |= row.has_stray && !self.is_whole;
            let is_prose = may_be_in_cell && is_row && row.cells.len() != above.width;
            if (is_prose && above.width > 1) || (end == text.len() && !self.is_whole) {
                break;
            }
            let Split { cells, spans_lines, .. } = row;
            if is_row {
                above.width = cells.len();
            }
            let contents = cells.iter().map(|it| classify(it.bytes(text), missing)).collect();
            let used = cells::used(&cells);
            cell_count += cells.len();
            lines.push(Line { number, start, end, cells, contents, used, is_comment, spans_lines });
            number += if spans_lines { cells::count_lines(&text[start..end]) } else { 1 };
            start = end;
        }
        lines
    }

    /// A shorter sample with `count` lines besides any comments, unless this one is no longer.
    pub fn first_lines(&self, count: usize) -> Option<Self> {
        let next = |&start: &usize| Some(cells::next_line(&self.text, start));
        let starts = std::iter::successors(Some(0), next).take_while(|&at| at < self.text.len());
        let end = starts.filter(|&start| !cells::is_comment(&self.text[start..])).nth(count)?;
        // One more byte shows that the last line is whole.
        Some(Self { text: self.text[..=end].into(), is_whole: false })
    }

    /// Whether it is UTF-8, as far as it goes.
    pub fn is_utf8(&self) -> bool {
        str::from_utf8(&self.text).err().is_none_or(|error| error.error_len().is_none())
    }

    /// The text from the start of the line with this `number`, up to the offset `end`.
    pub fn lines_from(&self, number: u64, end: usize) -> &[u8] {
        let text = &self.text[..end];
        &text[(1..number).fold(0, |start, _| cells::next_line(text, start))..]
    }

    /// The number of the line that starts at `offset`.
    pub fn line_at(&self, offset: usize) -> u64 {
        1 + cells::count_lines(&self.text[..offset])
    }
}
