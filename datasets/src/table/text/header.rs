//! Finding the line that names a table's columns. The first rule that applies decides.
//!
//! 1. The line that the user gave, or none if they said so.
//! 2. A line of the table's width that has a word above numbers. If two lines qualify, or the first
//!    line of numbers could as well be names, that is an error.
//! 3. A line that is one name short, above rows that each start with a name. R writes these.
//! 4. A first line that counts 0, 1, 2, above columns with no integers. pandas writes these.
//! 5. There is no header.
//!
//! Rules 3 and 4 are guesses, which notes point out. So is rule 5, if the first line counts.

use std::collections::HashSet;

use super::number::Content;
use super::reading::Reading;
use super::sample::Line;
use super::{Delimiter, Header};
use crate::note::Guess;
use crate::{Flaw, Problem};

#[derive(Default)]
pub(super) struct Heading {
    /// The header's position among the lines, if there is one.
    pub line: Option<usize>,
    /// Whether its names start at the second column.
    pub skips_first_column: bool,
    pub guess: Option<Guess>,
}

impl Reading<'_> {
    pub fn heading(&self) -> Result<Heading, Problem> {
        Ok(match self.plain_header()? {
            Some(at) => self.above_row_names(at).unwrap_or_else(|| self.at_line(at)),
            None if self.options.header.is_some() => Heading::default(),
            None => self.short_header().or_else(|| self.numbered_header()).unwrap_or_default(),
        })
    }

    /// The position of the header by rules 1 and 2, which also weigh in the choice of delimiter.
    pub fn plain_header(&self) -> Result<Option<usize>, Problem> {
        match self.options.header {
            Some(Header::None) => Ok(None),
            Some(Header::Line(number)) => match self.lines.first() {
                Some(line) if line.number == number && line.filled() > 0 => Ok(Some(0)),
                _ => Err(Flaw::NoHeader.at(number)),
            },
            None => self.line_of_words(),
        }
    }

    fn at_line(&self, at: usize) -> Heading {
        let line = &self.lines[at];
        // In a lone column, a name with a digit or a # may be a misspelt number or an error code.
        let name = line.cells[0].bytes(&self.sample.text);
        let is_odd = self.width == 1 && name.iter().any(|&it| it == b'#' || it.is_ascii_digit());
        let guess =
            (is_odd && self.options.header.is_none()).then_some(Guess::OddHeader(line.number));
        Heading { line: Some(at), skips_first_column: false, guess }
    }

    /// Whether a line has a word where the rows below do not.
    fn names_columns(&self, line: &Line) -> bool {
        let mut columns = line.contents.iter().zip(&self.contents);
        columns.any(|(&cell, &usual)| cell == Content::Word && usual != Content::Word)
    }

    /// The last line before the numbers that has a word above some of them.
    fn line_of_words(&self) -> Result<Option<usize>, Problem> {
        let doubt = |line: &Line| Err(Flaw::AmbiguousHeader.at(line.number));
        let is_header = |line: &Line| self.fits(line) && self.names_columns(line);
        let Some(first) = self.first_numbers else {
            return Ok(self.lines.iter().position(is_header));
        };
        let Some(at) = self.lines[..first].iter().rposition(is_header) else {
            let line = &self.lines[first];
            return if self.could_be_header(first) { doubt(line) } else { Ok(None) };
        };
        let header = &self.lines[at];
        // Under a full line of words, this could be a row with a word in place of its number.
        let mut paragraph = self.lines[..at].iter().rev().take_while(|line| line.filled() > 0);
        let has_rival = paragraph.any(|line| is_header(line) && line.filled() >= header.filled());
        let is_numeral = self.width == 1 && self.sample.text[header.start].is_ascii_digit();
        if has_rival || is_numeral { doubt(header) } else { Ok(Some(at)) }
    }

    /// Whether the first line with numbers may be names: it has words among them, or has years where
    /// the next has not, or counts the columns as pandas does.
    fn could_be_header(&self, first: usize) -> bool {
        let text = |line: &Line, column: usize| line.cells[column].decode(&self.sample.text);
        let has_years = |line: &Line| {
            let is_year =
                |it| text(line, it).parse().is_ok_and(|it: u32| (1900..2100).contains(&it));
            (0..self.width).all(|it| line.contents[it] == Content::Word || is_year(it))
        };
        let line = &self.lines[first];
        let Some(next) = self.lines[first + 1..].iter().find(|line| self.fits(line)) else {
            return false;
        };
        let counts = (1..self.width).all(|column| text(line, column) == (column - 1).to_string());
        self.names_columns(line)
            || (line.contents[0] == Content::Word && has_years(line) && !has_years(next))
            || (line.cells[0].is_empty() && counts)
    }

    /// Rule 3. One word above two columns is more likely a title.
    fn short_header(&self) -> Option<Heading> {
        let first_row = self.lines.iter().position(|line| self.fits(line))?;
        let at = self.lines[..first_row].iter().rposition(|line| !line.is_comment)?;
        let line = &self.lines[at];
        let is_names = self.width > 2 && line.contents.iter().all(|&it| it == Content::Word);
        self.above_row_names(at).filter(|_| is_names)
    }

    /// The line `at` as a header, if it is one name short and the first column could name the rows:
    /// its cells all differ, and are words or whole numbers.
    fn above_row_names(&self, at: usize) -> Option<Heading> {
        let (line, mut seen) = (&self.lines[at], HashSet::new());
        let is_name =
            |cell| (self.contents[0] == Content::Word || is_integer(cell)) && seen.insert(cell);
        // Lines may end with a delimiter, which gives the header an empty cell too.
        let is_short = line.cells.len() + 1 == self.width
            || (line.cells.len() + 1 == self.usual_cells && line.filled() + 1 == self.width);
        let applies = is_short && self.cells(at + 1, 0).all(is_name);
        let guess = Some(Guess::RowNames(line.number));
        applies.then_some(Heading { line: Some(at), skips_first_column: true, guess })
    }

    /// Rule 4, or rule 5 with a note. Only the cells below can tell such a header from data.
    fn numbered_header(&self) -> Option<Heading> {
        let line = self.lines.first().filter(|line| self.fits(line))?;
        let is_own_number = |it: usize| line.cells[it].decode(&self.sample.text) == it.to_string();
        if !(0..self.width).all(is_own_number) || self.cells(1, 0).next().is_none() {
            return None;
        }
        let has_integers = (0..self.width).any(|column| self.cells(1, column).any(is_integer));
        let (header, guess) = match (self.width, has_integers) {
            (2.., false) => (Some(0), Guess::OddHeader(line.number)),
            // Many a list of integers starts with 0, and many a list of edges with 0 1.
            (1, true) => return None,
            (2, true) if self.delimiter != Delimiter::Byte(b',') => return None,
            _ => (None, Guess::CountingRow(line.number)),
        };
        Some(Heading { line: header, skips_first_column: false, guess: Some(guess) })
    }
}

pub(super) fn is_integer(cell: &[u8]) -> bool {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}
