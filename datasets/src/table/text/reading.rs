//! The first lines of a text as a grid: its width, and what each column holds.

use std::collections::BTreeMap;

use super::number::Content;
use super::sample::{Line, Sample};
use super::{Delimiter, Header, TextOptions};

/// The sample, split at one candidate delimiter.
pub(super) struct Reading<'a> {
    pub sample: &'a Sample,
    pub options: &'a TextOptions,
    pub delimiter: Delimiter,
    pub lines: Vec<Line>,
    /// Where the lines start.
    pub first_byte: usize,
    /// The most common number of cells.
    pub usual_cells: usize,
    /// The usual number of cells, less any columns on the right that are always empty.
    pub width: usize,
    /// The first line of the table's width that has a number.
    pub first_numbers: Option<usize>,
    /// What each column mostly holds, from there on.
    pub contents: Vec<Content>,
}

impl<'a> Reading<'a> {
    pub fn new(
        sample: &'a Sample,
        delimiter: Delimiter,
        first_byte: usize,
        options: &'a TextOptions,
    ) -> Self {
        let top = if let Some(Header::Line(line)) = options.header { line } else { 0 };
        let mut lines = sample.lines(delimiter, &options.missing);
        lines.retain(|line| line.start >= first_byte && line.number >= top);
        let rows = || lines.iter().filter(|line| line.is_row());

        // Of two equally common widths the later wins, since a title comes before its table.
        let mut widths = BTreeMap::new();
        for line in rows() {
            let (count, last) = widths.entry(line.cells.len()).or_insert((0, 0));
            (*count, *last) = (*count + 1, line.number);
        }
        let usual_cells =
            widths.into_iter().max_by_key(|&(_, it)| it).map_or(1, |(cells, _)| cells);
        let used = |line: &Line| line.cells.iter().rposition(|cell| !cell.is_empty());
        let usual = rows().filter(|line| line.cells.len() == usual_cells);
        let width = usual.filter_map(used).max().map_or(1, |last| last + 1);

        let (first_numbers, contents) = (None, Vec::new());
        let mut reading = Self {
            sample,
            options,
            delimiter,
            lines,
            first_byte,
            usual_cells,
            width,
            first_numbers,
            contents,
        };
        reading.first_numbers = (reading.lines.iter())
            .position(|line| reading.fits(line) && line.has_number() && line.number > top);
        reading.contents = (0..width).map(|column| reading.usual_content(column)).collect();
        reading
    }

    /// Whether a line is a row of the table's width, perhaps with empty cells to spare.
    pub fn fits(&self, line: &Line) -> bool {
        let spare = line.cells.get(self.width..);
        line.is_row() && spare.is_some_and(|spare| spare.iter().all(|cell| cell.is_empty()))
    }

    fn usual_content(&self, column: usize) -> Content {
        let Some(first) = self.first_numbers else { return Content::Missing };
        let (mut numbers, mut words, mut mark) = (0, 0, None);
        for line in self.lines[first..].iter().filter(|line| self.fits(line)) {
            match line.contents[column] {
                Content::Number(proved) => (numbers, mark) = (numbers + 1, mark.or(proved)),
                Content::Word => words += 1,
                Content::Missing => {}
            }
        }
        match (numbers, words) {
            (0, 0) => Content::Missing,
            _ if numbers >= words => Content::Number(mark),
            _ => Content::Word,
        }
    }

    /// The cells of one column, in the rows that start at the position `first` among the lines.
    pub fn cells(&self, first: usize, column: usize) -> impl Iterator<Item = &[u8]> {
        let rows = self.lines[first..].iter().filter(|line| self.fits(line));
        rows.map(move |line| line.cells[column].bytes(&self.sample.text))
    }
}
