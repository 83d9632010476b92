//! Finding a table's layout in its first lines. The decisions are made in this order, and none
//! revisits an earlier one.
//!
//! 1. The delimiter: the user's, or else that of a line such as `sep=;`. Otherwise each likely one is
//!    tried. The first to show numbers under a header wins, or else the first to show numbers.
//! 2. The width, and what each column holds: see `reading.rs`.
//! 3. The header: see `header.rs`.
//! 4. The first row: the line after the header, or else the first that could be data.
//! 5. The names: the header's, or else those in a comment just above the rows.
//! 6. Each column's decimal mark.
//! 7. The columns of an edge's ends: see `graph.rs`.

use std::cmp::Reverse;

use super::cells::next_line;
use super::graph::{Sides, konect_banner};
use super::matrix::Matrix;
use super::number::{Content, classify};
use super::reading::Reading;
use super::sample::{Line, Sample};
use super::{DecimalMark, Delimiter, TextOptions, encoding};
use crate::note::Guess;
use crate::{Column, Kind, Problem};

const COMMA: Delimiter = Delimiter::Byte(b',');

#[derive(Clone)]
pub(super) struct Layout {
    pub delimiter: Delimiter,
    /// The number of columns.
    pub width: usize,
    /// Where the rows start.
    pub first_byte: usize,
    pub first_line: u64,
    pub header_line: Option<u64>,
    /// Guesses that the user should hear of.
    pub guesses: Vec<Guess>,
    /// The decimal mark that each column's numbers prove, if any.
    pub marks: Vec<Option<DecimalMark>>,
    /// The columns in which `1.234` may mean 1234.
    pub doubtful_points: Vec<usize>,
    /// The first row, if its commas could as well be part of one number.
    pub lone_number: Option<String>,
    pub matrix: Option<Matrix>,
    pub sides: Sides,
    /// The columns of an edge's ends, unless the user names others.
    pub ends: [usize; 2],
}

impl Layout {
    /// A column's own mark, or else that of its neighbours.
    pub fn mark_of(&self, column: usize) -> Option<DecimalMark> {
        self.marks.get(column).into_iter().chain(&self.marks).find_map(|&mark| mark)
    }
}

pub(super) fn find(
    sample: &Sample,
    options: &TextOptions,
    is_edge_list: bool,
) -> Result<(Layout, Vec<Column>), Problem> {
    let (hint, hint_len) = excel_hint(&sample.text).unzip();
    let read = |delimiter| Reading::new(sample, delimiter, hint_len.unwrap_or(0), options);
    let reading = match options.delimiter.or(hint) {
        Some(delimiter) => read(delimiter),
        None => {
            let [tab, semicolon, bar] = [b'\t', b';', b'|'].map(Delimiter::Byte);
            let likely = [tab, semicolon, bar, COMMA, Delimiter::Spaces, Delimiter::None];
            let readings = likely.into_iter().map(read).filter(|it| it.is_plausible(is_edge_list));
            readings.min_by_key(|it| Reverse(it.merit())).unwrap_or_else(|| read(Delimiter::None))
        }
    };
    reading.layout(is_edge_list)
}

/// The delimiter that a first line such as `sep=;` names, and that line's length.
fn excel_hint(text: &[u8]) -> Option<(Delimiter, usize)> {
    let len = next_line(text, 0);
    let line = str::from_utf8(&text[..len]).ok()?.trim_matches(['\r', '\n', '"']).to_lowercase();
    Some((line.strip_prefix("sep=")?.get(..1)?.parse().ok()?, len))
}

impl Reading<'_> {
    fn is_plausible(&self, is_edge_list: bool) -> bool {
        if self.delimiter == Delimiter::None { !is_edge_list } else { self.usual_cells > 1 }
    }

    fn merit(&self) -> (bool, bool, bool) {
        let has_numbers = self.contents.iter().any(|content| matches!(content, Content::Number(_)));
        let has_header = !matches!(self.plain_header(), Ok(None));
        // By naming a decimal mark, the user has said that commas are in the numbers.
        let cuts_numbers = self.delimiter == COMMA && self.options.decimal.is_some() && !has_header;
        (has_numbers, has_header, !cuts_numbers)
    }

    fn layout(self, is_edge_list: bool) -> Result<(Layout, Vec<Column>), Problem> {
        let heading = self.heading()?;
        let (header, banner) = (heading.line, konect_banner(&self.sample.text));
        // With no header, a title is a line that could not pass for a row.
        let is_data = |line: &Line| {
            let is_given = self.options.header.is_some();
            let is_bare =
                !line.is_comment && line.contents.len() >= self.width && line.cells.len() > 1;
            is_bare || self.fits(line) || (line.is_row() && (is_given || line.has_number()))
        };
        let first_row = match header {
            Some(header) => header + 1,
            None => self.lines.iter().position(is_data).unwrap_or(self.lines.len()),
        };
        let (above, rows) = self.lines.split_at(first_row);
        let first_byte = above.last().map_or(self.first_byte, |line| line.end);

        // SNAP and NumPy put the names in a comment.
        let commented =
            above.last().filter(|line| line.is_comment && line.cells.len() == self.width);
        // KONECT's comments give the graph's kind and size instead.
        let names = header.map(|at| &self.lines[at]).or(commented.filter(|_| banner.is_none()));
        let column = |(at, content): (usize, &Content)| {
            let place = at.checked_sub(heading.skips_first_column.into());
            let name = names
                .and_then(|line| line.cells.get(place?))
                .map(|it| it.decode(&self.sample.text));
            let kind = match content {
                Content::Number(_) => Kind::Written,
                // So that an id beside prices is not taken for the only numeric column.
                Content::Word if rows.iter().any(|row| self.is_amount(row, at)) => Kind::Written,
                Content::Word => Kind::Other("text".into()),
                Content::Missing => Kind::Other("no numbers in the first lines".into()),
            };
            Column { name: name.unwrap_or_default().trim().into(), kind }
        };
        let columns: Vec<Column> = self.contents.iter().enumerate().map(column).collect();
        let (ends, guessed_ends) = self.ends(&columns, first_row);
        let guesses = [
            Self::title(&above[..header.unwrap_or(first_row)]),
            heading.guess,
            self.joined_commas(),
            guessed_ends.filter(|_| is_edge_list),
        ];
        let mark =
            |content: &Content| if let Content::Number(mark) = *content { mark } else { None };
        let layout = Layout {
            delimiter: self.delimiter,
            width: self.width,
            first_byte,
            first_line: self.sample.line_at(first_byte),
            header_line: names.map(|line| line.number),
            guesses: guesses.into_iter().flatten().collect(),
            doubtful_points: (0..self.width).filter(|&it| self.doubts_points(rows, it)).collect(),
            marks: self.contents.iter().map(mark).collect(),
            lone_number: rows
                .first()
                .filter(|_| names.is_none())
                .and_then(|it| self.lone_number(it)),
            matrix: None,
            sides: banner.unwrap_or_default(),
            ends,
        };
        Ok((layout, columns))
    }

    /// The first of the lines `above` the table that is left out although it is no comment.
    fn title(above: &[Line]) -> Option<Guess> {
        above.iter().find(|line| line.is_row()).map(|line| Guess::Title(line.number))
    }

    fn joined_commas(&self) -> Option<Guess> {
        let TextOptions { delimiter, decimal, .. } = self.options;
        let joins_commas = (self.delimiter, delimiter, decimal) == (Delimiter::None, &None, &None)
            && self.contents == [Content::Number(Some(DecimalMark::Comma))];
        joins_commas.then_some(Guess::DecimalCommas)
    }

    /// Whether a point in this column may group thousands. Countries that write 45.000 for 45000
    /// delimit with semicolons. And a program that pads its decimals to 45.000 would not write a
    /// bare 7 in the same column.
    fn doubts_points(&self, rows: &[Line], column: usize) -> bool {
        let is_number =
            |line: &&Line| self.fits(line) && matches!(line.contents[column], Content::Number(_));
        let numbers = || {
            rows.iter().filter(is_number).map(|line| line.cells[column].bytes(&self.sample.text))
        };
        self.delimiter == Delimiter::Byte(b';')
            || (numbers().any(|number| matches!(number, [.., b'.', _, _, b'0']))
                && numbers().any(|number| number.iter().all(u8::is_ascii_digit)))
    }

    /// Whether a cell is a number with a sign of currency or percent.
    fn is_amount(&self, line: &Line, column: usize) -> bool {
        let cell =
            line.cells.get(column).map(|cell| cell.decode(&self.sample.text)).unwrap_or_default();
        let bare = cell.trim_matches(['$', '€', '£', '¥', '%']);
        line.is_row()
            && bare != cell
            && matches!(classify(bare.as_bytes(), &[]), Content::Number(_))
    }

    fn lone_number(&self, line: &Line) -> Option<String> {
        let text = self.sample.text[line.start..line.end].trim_ascii();
        let is_number = matches!(classify(text, &[]), Content::Number(_));
        (self.delimiter == COMMA && is_number).then(|| encoding::to_str(text).into())
    }
}
