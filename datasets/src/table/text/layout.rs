//! Finding a table's delimiter, header and columns in its first lines.
//!
//! The sample is read with each likely delimiter in turn. The first reading that shows numbers under
//! a header wins, or else the first that shows numbers.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::cells::next_line;
use super::matrix::Matrix;
use super::number::{Content, classify};
use super::sample::{Line, Sample};
use super::{DecimalMark, Delimiter, Header, TextOptions, encoding};
use crate::note::Guess;
use crate::{Column, Flaw, Kind, Problem};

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
    reading.layout()
}

/// The delimiter that a first line such as `sep=;` names, and that line's length.
fn excel_hint(text: &[u8]) -> Option<(Delimiter, usize)> {
    let len = next_line(text, 0);
    let line = str::from_utf8(&text[..len]).ok()?.trim_matches(['\r', '\n', '"']).to_lowercase();
    Some((line.strip_prefix("sep=")?.get(..1)?.parse().ok()?, len))
}

/// The sample, split at one candidate delimiter.
struct Reading<'a> {
    sample: &'a Sample,
    options: &'a TextOptions,
    delimiter: Delimiter,
    lines: Vec<Line>,
    /// Where the lines start.
    first_byte: usize,
    /// The most common number of cells.
    usual_cells: usize,
    /// The usual number of cells, less any columns on the right that are always empty.
    width: usize,
    /// The first line of the table's width that has a number.
    first_numbers: Option<usize>,
    /// What each column mostly holds, from there on.
    contents: Vec<Content>,
}

impl<'a> Reading<'a> {
    fn new(
        sample: &'a Sample,
        delimiter: Delimiter,
        first_byte: usize,
        options: &'a TextOptions,
    ) -> Self {
        let top = if let Some(Header::Line(line)) = options.header { line } else { 0 };
        let mut lines = sample.lines(delimiter, &options.missing);
        lines.retain(|line| line.start >= first_byte && line.number >= top);
        let rows = || lines.iter().filter(|line| is_row(line));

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

    fn fits(&self, line: &Line) -> bool {
        let spare = line.cells.get(self.width..);
        is_row(line) && spare.is_some_and(|spare| spare.iter().all(|cell| cell.is_empty()))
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

    fn is_plausible(&self, is_edge_list: bool) -> bool {
        if self.delimiter == Delimiter::None { !is_edge_list } else { self.usual_cells > 1 }
    }

    fn merit(&self) -> (bool, bool, bool) {
        let has_numbers = self.contents.iter().any(|content| matches!(content, Content::Number(_)));
        let has_header = !matches!(self.header(), Ok(None));
        // By naming a decimal mark, the user has said that commas are in the numbers.
        let cuts_numbers = self.delimiter == COMMA && self.options.decimal.is_some() && !has_header;
        (has_numbers, has_header, !cuts_numbers)
    }

    /// Whether a line has a word where the rows below do not.
    fn names_columns(&self, line: &Line) -> bool {
        let mut columns = line.contents.iter().zip(&self.contents);
        columns.any(|(&cell, &usual)| cell == Content::Word && usual != Content::Word)
    }

    /// The header's position among the lines.
    fn header(&self) -> Result<Option<usize>, Problem> {
        match self.options.header {
            Some(Header::None) => Ok(None),
            Some(Header::Line(number)) => match self.lines.first() {
                Some(line) if line.number == number && line.filled() > 0 => Ok(Some(0)),
                _ => Err(Flaw::NoHeader.at(number)),
            },
            None => self.guess_header(),
        }
    }

    fn guess_header(&self) -> Result<Option<usize>, Problem> {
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

    fn layout(self) -> Result<(Layout, Vec<Column>), Problem> {
        let header = self.header()?;
        // With no header, a title is a line that could not pass for a row.
        let is_data = |line: &Line| {
            let is_given = self.options.header.is_some();
            let is_bare =
                !line.is_comment && line.contents.len() >= self.width && line.cells.len() > 1;
            is_bare || self.fits(line) || (is_row(line) && (is_given || line.has_number()))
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
        let names = header.map(|header| &self.lines[header]).or(commented);
        let column = |(at, content): (usize, &Content)| {
            let name =
                names.and_then(|line| line.cells.get(at)).map(|it| it.decode(&self.sample.text));
            let kind = match content {
                Content::Number(_) => Kind::Written,
                // So that an id beside prices is not taken for the only numeric column.
                Content::Word if rows.iter().any(|row| self.is_amount(row, at)) => Kind::Written,
                Content::Word => Kind::Other("text".into()),
                Content::Missing => Kind::Other("no numbers in the first lines".into()),
            };
            Column { name: name.unwrap_or_default().trim().into(), kind }
        };
        let mark =
            |content: &Content| if let Content::Number(mark) = *content { mark } else { None };
        let layout = Layout {
            delimiter: self.delimiter,
            width: self.width,
            first_byte,
            first_line: self.sample.line_at(first_byte),
            header_line: names.map(|line| line.number),
            guesses: self.guesses(above, header),
            doubtful_points: (0..self.width).filter(|&it| self.doubts_points(rows, it)).collect(),
            marks: self.contents.iter().map(mark).collect(),
            lone_number: rows
                .first()
                .filter(|_| names.is_none())
                .and_then(|it| self.lone_number(it)),
            matrix: None,
        };
        Ok((layout, self.contents.iter().enumerate().map(column).collect()))
    }

    /// The guesses that could have cost a row or a column. `above` is the lines before the rows.
    fn guesses(&self, above: &[Line], header: Option<usize>) -> Vec<Guess> {
        let title = above[..header.unwrap_or(above.len())].iter().find(|line| is_row(line));
        let title = title.map(|line| Guess::Title(line.number));
        // In a lone column, a name with a digit or a # may be a misspelt number or an error code.
        let is_odd = |line: &&Line| {
            let name = line.cells[0].bytes(&self.sample.text);
            self.width == 1 && name.iter().any(|&byte| byte == b'#' || byte.is_ascii_digit())
        };
        let header =
            header.filter(|_| self.options.header.is_none()).map(|at| &above[at]).filter(is_odd);
        let header = header.map(|line| Guess::OddHeader(line.number));
        let TextOptions { delimiter, decimal, .. } = self.options;
        let joins_commas = (self.delimiter, delimiter, decimal) == (Delimiter::None, &None, &None)
            && self.contents == [Content::Number(Some(DecimalMark::Comma))];
        title
            .into_iter()
            .chain(header)
            .chain(joins_commas.then_some(Guess::DecimalCommas))
            .collect()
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
        is_row(line) && bare != cell && matches!(classify(bare.as_bytes(), &[]), Content::Number(_))
    }

    fn lone_number(&self, line: &Line) -> Option<String> {
        let text = self.sample.text[line.start..line.end].trim_ascii();
        let is_number = matches!(classify(text, &[]), Content::Number(_));
        (self.delimiter == COMMA && is_number).then(|| encoding::to_str(text).into())
    }
}

fn is_row(line: &Line) -> bool {
    !line.is_comment && line.filled() > 0
}
