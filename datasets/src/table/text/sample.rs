//! The first lines of a text, from which its layout is found.

use std::io::Read;

use super::cells::{self, Cell};
use super::number::{self, Content};
use super::splitter::Splitter;
use super::{Delimiter, MAX_LINE_BYTES};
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
    is_whole: bool,
}

/// A row, a comment or a blank line.
pub(super) struct Line {
    pub number: u64,
    pub start: usize,
    pub end: usize,
    /// Of a comment, the cells after its marker.
    pub cells: Vec<Cell>,
    pub contents: Vec<Content>,
    pub is_comment: bool,
}

impl Line {
    /// The number of cells with anything in them.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether it is neither a comment nor empty.
    pub fn is_row(&self) -> bool {
        !self.is_comment && self.filled() > 0
    }

    pub fn has_number(&self) -> bool {
        self.contents.iter().any(|content| matches!(content, Content::Number(_)))
    }
}

pub(super) fn read(stream: &mut Stream) -> Result<Sample, Problem> {
    let mut text = Vec::new();
    loop {
        let wanted = text.len().max(MIN_BYTES).min(MAX_LINE_BYTES + 1 - text.len());
        let is_whole = stream.by_ref().take(wanted as u64).read_to_end(&mut text)? < wanted;
        let lines = text.split(|byte| b"\r\n".contains(byte));
        let rows = lines.filter(|line| !matches!(line, [] | [b'#' | b'%', ..]));
        if is_whole || rows.count() > MIN_LINES {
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
    /// The whole lines, split at `delimiter`, up to any that cannot be.
    pub fn lines(&self, delimiter: Delimiter, missing: &[String]) -> Vec<Line> {
        let (text, mut lines) = (&self.text[..], Vec::new());
        let splitter = Splitter::new(text, delimiter);
        let (mut start, mut number, mut cell_count) = (0, 1, 0);
        while start < text.len() && cell_count < MAX_CELLS {
            let (is_comment, mut cells) = (cells::is_comment(&text[start..]), Vec::new());
            let end = if is_comment {
                let _ = splitter.split(start + 1, &mut cells); // Its quotes may be odd.
                cells::next_line(text, start)
            } else {
                let Ok(end) = splitter.split(start, &mut cells) else { break };
                end
            };
            if end == text.len() && !self.is_whole {
                break;
            }
            let contents =
                cells.iter().map(|it| number::classify(it.bytes(text), missing)).collect();
            cell_count += cells.len();
            lines.push(Line { number, start, end, cells, contents, is_comment });
            number += cells::count_lines(&text[start..end]);
            start = end;
        }
        lines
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
