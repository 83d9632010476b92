//! The first lines of a text as a grid: its width, where its values start, and what each column holds.

use std::collections::BTreeMap;

use super::content::Content;
use super::delimiter::TAB;
use super::digits::short_integer;
use super::pattern::Tail;
use super::sample::{Line, Sample};
use super::syntax::Syntax;
use super::tally::Tally;
use super::unit::Unit;
use super::{Delimiter, Header, TextOptions};

/// What a text is read for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Purpose {
    #[default]
    AnyColumn,
    /// To rank its lines by what they start with, as `sort -n` does.
    FirstColumn,
    Edges,
}

/// All that is known before any guess is made.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub sample: &'a Sample,
    pub options: &'a TextOptions,
    pub purpose: Purpose,
    /// Where the lines start, after any that a program puts before its table.
    pub first_byte: usize,
}

/// The sample, split in one of the ways that it might be.
pub(super) struct Reading<'a> {
    pub sample: &'a Sample,
    pub options: &'a TextOptions,
    pub syntax: Syntax,
    pub lines: Vec<Line>,
    /// The most common number of cells.
    pub usual_cells: usize,
    /// The usual number of cells, less any columns on the right that are always empty.
    pub width: usize,
    pub tail: Tail,
    /// Whether every line starts with a value, and free text follows it.
    pub is_listing: bool,
    /// The first line of the table's width that has values.
    pub first_values: Option<usize>,
    /// What each column mostly holds, from there on.
    pub contents: Vec<Content>,
}

impl<'a> Given<'a> {
    /// The sample's lines, from any header that the user gave.
    pub fn lines(self, syntax: Syntax) -> Vec<Line> {
        let mut lines = self.sample.lines(self.first_byte, syntax, &self.options.missing);
        lines.retain(|line| line.number >= header_line(self.options));
        if self.purpose == Purpose::Edges {
            // A vertex called 1K is a name.
            let contents = lines.iter_mut().flat_map(|line| &mut line.contents);
            contents.filter(|it| it.is_name()).for_each(|it| *it = Content::Word);
        }
        lines
    }

    pub fn read(self, syntax: Syntax) -> Reading<'a> {
        self.read_lines(syntax, self.lines(syntax))
    }

    pub fn read_lines(self, syntax: Syntax, lines: Vec<Line>) -> Reading<'a> {
        let rows = || lines.iter().filter(|line| line.is_row());
        // Of two equally common widths the later wins, since a title comes before its table.
        let mut widths = BTreeMap::new();
        for line in rows() {
            let (count, last) = widths.entry(line.cells.len()).or_insert((0, 0));
            (*count, *last) = (*count + 1, line.number);
        }
        let usual_cells =
            widths.into_iter().max_by_key(|&(_, it)| it).map_or(1, |(cells, _)| cells);
        let usual = rows().filter(|line| line.cells.len() == usual_cells);
        let width = usual.map(|line| line.used).max().unwrap_or(1);

        let mut reading = Reading {
            sample: self.sample,
            options: self.options,
            syntax,
            lines,
            usual_cells,
            width,
            tail: Tail::Closed,
            is_listing: false,
            first_values: None,
            contents: Vec::new(),
        };
        reading.first_values = reading.find_first_values();
        let rows = Vec::from_iter(reading.rows(reading.first_values.unwrap_or(usize::MAX)));
        let content = |column| Tally::of(&reading.sample.text, &rows, column).usual_content();
        reading.contents = (0..width).map(content).collect();
        reading
    }
}

/// The number of the line that the user gave as the header, or else 0.
pub(super) fn header_line(options: &TextOptions) -> u64 {
    if let Some(Header::Line(line)) = options.header { line } else { 0 }
}

impl Reading<'_> {
    /// Whether a line is a row of the table's width, perhaps with empty cells to spare.
    pub fn fits(&self, line: &Line) -> bool {
        line.is_row() && (line.used..=line.cells.len()).contains(&self.width)
    }

    /// The lines that fit, from the position `first` on.
    pub fn rows(&self, first: usize) -> impl Iterator<Item = &Line> {
        self.lines.iter().skip(first).filter(|line| self.fits(line))
    }

    /// The cells of one column, in the rows that start at the position `first` among the lines.
    pub fn cells(&self, first: usize, column: usize) -> impl Iterator<Item = &[u8]> {
        self.rows(first).map(move |line| line.cells[column].bytes(&self.sample.text))
    }

    /// The lines above the one at `at`, from the nearest to the first blank one.
    pub fn paragraph_above(&self, at: usize) -> impl Iterator<Item = &Line> {
        self.lines[..at].iter().rev().take_while(|line| line.used > 0)
    }

    /// A bare number shows a row of values. Dates and amounts may as well be in a title or a header,
    /// so above that row they count only as far up as no word stands over its values.
    fn find_first_values(&self) -> Option<usize> {
        let is_row = |line: &Line| self.fits(line) && line.number > header_line(self.options);
        let rows = Vec::from_iter((0..self.lines.len()).filter(|&at| is_row(&self.lines[at])));
        let top = rows.iter().position(|&at| self.lines[at].has_number()).map_or(0, |numbers| {
            let values = &self.lines[rows[numbers]].contents;
            let has_names = |&at: &usize| {
                let mut columns = self.lines[at].contents.iter().zip(values);
                columns.any(|(&cell, below)| cell == Content::Word && below.is_value())
            };
            rows[..numbers].iter().rposition(has_names).map_or(0, |names| names + 1)
        });
        let mut valued = rows[top..].iter().copied().filter(|&at| self.lines[at].has_value());
        let first = valued.next()?;
        Some(valued.next().filter(|_| self.has_units_as_names(first)).unwrap_or(first))
    }

    /// Whether the line at `at` is a header such as `city,2024-03-01` or `run,25%,50%`: it has no
    /// header above it, and none of its units recurs below, but for a date beside an amount that does not.
    fn has_units_as_names(&self, at: usize) -> bool {
        let line = &self.lines[at];
        let recurs = |column: usize, unit| {
            self.rows(at + 1).any(|row| match (row.contents[column].unit(), unit) {
                (Some(Unit::Time(_)), Unit::Time(_)) => true,
                (below, _) => below == Some(unit),
            })
        };
        let has_lone_amount = (0..self.width).any(|column| {
            let unit = line.contents[column].unit();
            unit.is_some_and(|it| matches!(it, Unit::Bytes | Unit::Percent) && !recurs(column, it))
        });
        let is_value = |(column, content): (usize, &Content)| match content.unit() {
            None => content.is_number(),
            Some(Unit::Currency(..)) => true,
            Some(Unit::Bytes) if column == 0 && self.could_be_du(at) => true,
            Some(Unit::Time(_)) if has_lone_amount => false,
            Some(unit) => recurs(column, unit),
        };
        let filled = line.filled();
        self.options.header.is_none()
            && !line.contents[..self.width].iter().enumerate().any(is_value)
            && !self.paragraph_above(at).any(|above| self.fits(above) && above.filled() >= filled)
    }

    /// Whether the rows from `at` on could be those of `du -h`, which has a unit for 1024 and more.
    fn could_be_du(&self, at: usize) -> bool {
        let is_small = |cell: &[u8]| short_integer(cell).is_some_and(|bytes| bytes < 1024);
        matches!(self.syntax.delimiter, TAB | Delimiter::Spaces | Delimiter::None)
            && !self.lines[at].cells[0].is_quoted()
            && self.cells(at + 1, 0).all(is_small)
    }
}
