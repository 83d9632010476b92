//! The header of an edge list whose ids may be names, so that words do not show it to be one.
//!
//! The first rule that applies decides.
//!
//! 1. What the usual rules find, if the user gave the header, or if it stands above a column of numbers.
//! 2. The first line, if it names a source and a target.
//! 3. What the usual rules find, if the ids below the first line are numbers.
//! 4. The first line, if it has no name for its first column, as pandas writes it.
//! 5. None, if the first line has a number, or one of its ends comes again.
//! 6. The first line, if it names roles such as `parent` and `child` and the next does not.
//! 7. None.
//!
//! Rules 6 and 7 are guesses, which notes point out.

use super::content::Content;
use super::graph::{SOURCES, TARGETS};
use super::header::Heading;
use super::reading::Reading;
use super::sample::Line;
use crate::Problem;
use crate::choice::loosely;
use crate::note::Guess;

/// What the names of an edge's ends start with, in lower case.
const ROLES: [&str; 24] = [
    "source",
    "src",
    "from",
    "start",
    "origin",
    "head",
    "parent",
    "sender",
    "citing",
    "follow",
    "target",
    "dst",
    "dest",
    "end",
    "tail",
    "child",
    "receiver",
    "recipient",
    "cited",
    "friend",
    "node",
    "vertex",
    "user",
    "item",
];
/// Those that are too short to tell by their starts.
const SHORT_ROLES: [&str; 3] = ["to", "u", "v"];

impl Reading<'_> {
    pub fn heading_of_edges(&self) -> Result<Heading, Problem> {
        let usual = self.heading();
        let is_first = |line: &Line| self.fits(line) && line.filled() >= 2;
        let first = self.lines.iter().position(is_first).filter(|_| self.options.header.is_none());
        let Some(first) = first else { return usual };
        if let Ok(Heading { line: Some(at), .. }) = usual
            && (0..self.width).any(|column| self.has_only_numbers(at + 1, column))
            && (self.width > 2 || !self.recurs(at))
        {
            return usual;
        }

        let (line, number) = (&self.lines[first], self.lines[first].number);
        let has_name = |names: &[&str]| self.names(line).any(|name| names.contains(&&*name));
        let (is_header, guess) = if has_name(SOURCES) && has_name(TARGETS) {
            (true, None)
        } else if !self.has_names_below(first) {
            return usual;
        } else if line.cells[0].is_empty() {
            (true, None)
        } else if line.has_number() || self.recurs(first) {
            (false, None)
        } else if self.has_roles(line) && !self.rows(first + 1).take(1).any(|it| self.has_roles(it))
        {
            (true, Some(Guess::OddHeader(number)))
        } else {
            (false, Some(Guess::CountingRow(number)))
        };
        Ok(Heading { line: is_header.then_some(first), skips_first_column: false, guess })
    }

    /// Whether a column has numbers and no words, from the position `first` on.
    fn has_only_numbers(&self, first: usize, column: usize) -> bool {
        let contents = || self.rows(first).map(|row| row.contents[column]);
        contents().any(Content::is_number) && !contents().any(Content::is_name)
    }

    /// Whether names stand where ids would, below the line at `first`. Above the first numbers, a
    /// line of words may be a header under a title, unless its words come again.
    fn has_names_below(&self, first: usize) -> bool {
        let ends = if self.lines[first].cells[0].is_empty() { 3 } else { 2 };
        let has_name = |row: &Line| row.contents.iter().take(ends).any(|it| it.is_name());
        let numbers = self.lines.iter().position(|it| self.fits(it) && it.has_number());
        let below = numbers.filter(|_| !self.recurs(first)).unwrap_or(0).max(first + 1);
        self.rows(below).any(has_name) || (numbers.is_none() && has_name(&self.lines[first]))
    }

    /// Whether either of the first two cells of the line at `at` is an end of a later edge.
    fn recurs(&self, at: usize) -> bool {
        let ends = self.lines[at].cells.iter().take(2).map(|cell| cell.bytes(&self.sample.text));
        let is_below =
            |end| (0..self.width.min(2)).any(|it| self.cells(at + 1, it).any(|it| it == end));
        ends.filter(|end| !end.is_empty()).any(is_below)
    }

    fn has_roles(&self, line: &Line) -> bool {
        let is_role = |name: String| {
            SHORT_ROLES.contains(&&*name) || ROLES.iter().any(|role| name.starts_with(role))
        };
        self.names(line).take(2).all(is_role)
    }

    /// A line's cells, in lower case and without spacing.
    fn names(&self, line: &Line) -> impl Iterator<Item = String> {
        line.cells.iter().map(|cell| loosely(&cell.decode(&self.sample.text)).collect())
    }
}
