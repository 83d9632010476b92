//! Finding the line that names a table's columns. The first rule that applies decides.
//!
//! 1. The line that the user gave, or none if they said so or the text is a listing.
//! 2. A line of the table's width that has a word above values. If two lines qualify, or the first
//!    line of numbers could as well be names, that is an error.
//! 3. A line that is one name short, above rows that each start with a name. R writes these.
//! 4. A first line that counts 0, 1, 2, above columns with no integers. pandas writes these.
//! 5. There is no header.
//!
//! Rules 3 and 4 are guesses, which notes point out. So is rule 5, if the first line counts, or
//! differs from the rest as years or numbers of columns would.

use std::collections::HashSet;

use super::cells::Cell;
use super::content::{Content, is_integer};
use super::reading::Reading;
use super::sample::Line;
use super::unit::Unit;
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
            None if self.options.header.is_some() || self.is_listing => Heading::default(),
            None => self
                .short_header()
                .or_else(|| self.numbered_header())
                .unwrap_or_else(|| self.no_header()),
        })
    }

    /// The position of the header by rules 1 and 2, which also weigh in the choice of delimiter.
    pub fn plain_header(&self) -> Result<Option<usize>, Problem> {
        match self.options.header {
            Some(Header::None) => Ok(None),
            Some(Header::Line(number)) => match self.lines.first() {
                Some(line) if line.number == number && line.used > 0 => Ok(Some(0)),
                _ => Err(Flaw::NoHeader.at(number)),
            },
            None if self.is_listing => Ok(None),
            None => self.line_of_words(),
        }
    }

    fn at_line(&self, at: usize) -> Heading {
        let line = &self.lines[at];
        // In a lone column, a name with a digit or a # may be a misspelt number or an error code.
        let name = line.cells[0].bytes(&self.sample.text);
        let is_odd = self.width == 1 && name.iter().any(|&it| it == b'#' || it.is_ascii_digit());
        let is_amount = |it: &Content| matches!(it.unit(), Some(Unit::Bytes | Unit::Percent));
        let mut names = line.contents.iter().zip(&self.contents).filter(|it| it.1.is_value());
        let is_amounts = line.has_value() && names.all(|(name, _)| is_amount(name));
        let is_guess = (is_odd || is_amounts) && self.options.header.is_none();
        let guess = is_guess.then_some(Guess::OddHeader(line.number));
        Heading { line: Some(at), skips_first_column: false, guess }
    }

    /// Whether a line has a name where the rows below have bare numbers, or nothing.
    fn names_numbers(&self, line: &Line) -> bool {
        let mut columns = line.contents.iter().zip(&self.contents);
        columns.any(|(cell, usual)| cell.is_name() && !usual.is_name())
    }

    /// Whether a line has a name where the rows below have times or amounts.
    fn names_measures(&self, line: &Line) -> bool {
        let mut columns = line.contents.iter().zip(&self.contents);
        columns.any(|(cell, usual)| cell.is_name() && usual.unit().is_some())
    }

    /// The last line before the values that has a name above some of them.
    fn line_of_words(&self) -> Result<Option<usize>, Problem> {
        let doubt = |line: &Line| Err(Flaw::AmbiguousHeader.at(line.number));
        let Some(first) = self.first_values else {
            return Ok(self.lines.iter().position(|it| self.fits(it) && self.names_numbers(it)));
        };
        let last_that = |names: fn(&Self, &Line) -> bool| {
            let at = self.lines[..first].iter().rposition(|it| self.fits(it) && names(self, it))?;
            Some((at, names))
        };
        let found = last_that(Self::names_numbers).or_else(|| last_that(Self::names_measures));
        let Some((at, names)) = found else {
            let line = &self.lines[first];
            return if self.could_be_header(first) { doubt(line) } else { Ok(None) };
        };
        let (header, filled) = (&self.lines[at], self.lines[at].filled());
        // Under a full line of words, this could be a row with a word in place of its number.
        let is_rival =
            |line: &Line| self.fits(line) && names(self, line) && line.filled() >= filled;
        let has_rival = self.paragraph_above(at).any(is_rival);
        let is_numeral = self.width == 1 && self.sample.text[header.start].is_ascii_digit();
        if has_rival || is_numeral { doubt(header) } else { Ok(Some(at)) }
    }

    /// Whether the first line with values may be names: it has words among its numbers, or has years
    /// where the next has not, or counts the columns as pandas does.
    fn could_be_header(&self, first: usize) -> bool {
        let (line, Some(next)) = (&self.lines[first], self.rows(first + 1).next()) else {
            return false;
        };
        // `ls -l` has a time of day for some files and a year for others, and `df` has dashes.
        let is_name = |column: usize| {
            let cell = line.cells[column].bytes(&self.sample.text);
            let is_filler = matches!(cell, [_, _, b':', _, _] | b"-");
            !(is_filler && self.syntax.delimiter == Delimiter::Spaces)
                && line.contents[column].is_name()
        };
        (0..self.width).any(|column| is_name(column) && !self.contents[column].is_name())
            || (line.contents[0] == Content::Word && self.has_years(line) && !self.has_years(next))
            || (line.cells[0].is_empty() && self.counts(line, 1))
    }

    /// Whether all of a line's cells are names or years.
    fn has_years(&self, line: &Line) -> bool {
        let is_year = |cell: &Cell| {
            cell.decode(&self.sample.text).parse().is_ok_and(|it: u32| (1900..2100).contains(&it))
        };
        (0..self.width).all(|it| line.contents[it].is_name() || is_year(&line.cells[it]))
    }

    /// Whether a line's cells count up from 0, after the `skipped` first ones.
    fn counts(&self, line: &Line, skipped: usize) -> bool {
        let mut cells = line.cells[skipped..self.width].iter().zip(0_usize..);
        cells.all(|(cell, number)| cell.bytes(&self.sample.text) == number.to_string().as_bytes())
    }

    /// Rule 3. One word above two columns is more likely a title.
    fn short_header(&self) -> Option<Heading> {
        let first_row = self.lines.iter().position(|line| self.fits(line))?;
        let at = self.lines[..first_row].iter().rposition(|line| !line.is_comment)?;
        let line = &self.lines[at];
        let is_names = self.width > 2 && line.contents.iter().all(|it| it.is_name());
        self.above_row_names(at).filter(|_| is_names)
    }

    /// The line `at` as a header, if it is one name short and the first column could name the rows:
    /// its cells all differ, and are words or whole numbers.
    fn above_row_names(&self, at: usize) -> Option<Heading> {
        let (line, mut seen) = (&self.lines[at], HashSet::new());
        let is_name = |cell| (self.contents[0].is_name() || is_integer(cell)) && seen.insert(cell);
        // Lines may end with a delimiter, which gives the header an empty cell too.
        let is_short = line.cells.len() + 1 == self.width
            || (line.cells.len() + 1 == self.usual_cells && line.filled() + 1 == self.width);
        let applies = is_short && self.cells(at + 1, 0).all(is_name);
        let guess = Some(Guess::RowNames(line.number));
        applies.then_some(Heading { line: Some(at), skips_first_column: true, guess })
    }

    /// Rule 4, or rule 5 with a note. Only the cells below can tell such a header from data.
    pub fn numbered_header(&self) -> Option<Heading> {
        let line = self.lines.first().filter(|line| self.fits(line))?;
        if !self.counts(line, 0) || self.cells(1, 0).next().is_none() {
            return None;
        }
        let has_integers = (0..self.width).any(|column| self.cells(1, column).any(is_integer));
        let (header, guess) = match (self.width, has_integers) {
            (2.., false) => (Some(0), Guess::OddHeader(line.number)),
            // Many a list of integers starts with 0, and many a list of edges with 0 1.
            (1, true) => return None,
            (2, true) if self.syntax.delimiter != Delimiter::Byte(b',') => return None,
            _ => (None, Guess::CountingRow(line.number)),
        };
        Some(Heading { line: header, skips_first_column: false, guess: Some(guess) })
    }

    /// Rule 5, with a note if the first line is years above other numbers, or counts up above
    /// columns with no integers.
    fn no_header(&self) -> Heading {
        let is_suspect = |&first: &usize| {
            let (line, Some(next)) = (&self.lines[first], self.rows(first + 1).next()) else {
                return false;
            };
            let numeric = || (0..self.width).filter(|&column| line.contents[column].is_number());
            let integer = |column: usize| line.cells[column].decode(&self.sample.text).parse().ok();
            let integers: Vec<Option<u32>> = numeric().map(integer).collect();
            let counts = integers.windows(2).all(|pair| match *pair {
                [Some(left), Some(right)] => right.checked_sub(left) == Some(1),
                _ => false,
            });
            let has_integers = |column| self.cells(first + 1, column).any(is_integer);
            let is_years = self.has_years(line) && !self.has_years(next);
            integers.len() > 1 && (is_years || (counts && !numeric().any(has_integers)))
        };
        let guess = |at: usize| Guess::CountingRow(self.lines[at].number);
        Heading { guess: self.first_values.filter(is_suspect).map(guess), ..Heading::default() }
    }
}
