//! Finding a table's layout in its first lines. The decisions are made in this order.
//!
//! 1. Lines that a program puts before its table: Excel's `sep=;`, and the `total 48` of `ls -l`.
//! 2. The delimiter: the user's, or Excel's, or else the likeliest. See `delimiter.rs`.
//! 3. The width, and whether the last column takes the rest of the line: `reading.rs` and `tail.rs`.
//! 4. The header: see `header.rs`, and for an edge list `names.rs`.
//! 5. The first row: the line after the header, or else the first that could be data.
//! 6. The names: the header's, or else those in a comment just above the rows.
//! 7. Each column's kind, unit and decimal mark: see `columns.rs`.
//! 8. Whether the file quotes its cells, which settles later doubts: see `pattern.rs`.
//! 9. The columns of an edge's ends: see `graph.rs`.
//!
//! An edge list that NetworkX wrote needs none of them: see `networkx.rs`.

use super::cells::{Cell, last_line, next_line};
use super::columns::Profile;
use super::content::{Content, classify};
use super::delimiter::{self, COMMA};
use super::graph::{Sides, konect_banner};
use super::matrix::Matrix;
use super::pattern::Pattern;
use super::reading::{Given, Purpose, Reading};
use super::sample::{Line, Sample};
use super::splitter::Splitter;
use super::syntax::{Quoting, Syntax};
use super::{DecimalMark, Delimiter, Quote, TextOptions, encoding, networkx, tail};
use crate::note::Guess;
use crate::{Column, Flaw, Problem};

#[derive(Clone, PartialEq)]
pub(super) struct Layout {
    pub syntax: Syntax,
    pub pattern: Pattern,
    /// Where the rows start.
    pub first_byte: usize,
    pub first_line: u64,
    pub header_line: Option<u64>,
    /// Guesses that the user should hear of.
    pub guesses: Vec<Guess>,
    /// One for each column.
    pub profiles: Vec<Profile>,
    /// The first row, if its commas could as well be part of one number.
    pub lone_number: Option<String>,
    /// Whether a last row labelled Total is ranked, with a note, unless the user says otherwise.
    pub keeps_total: bool,
    pub matrix: Option<Matrix>,
    pub sides: Sides,
    /// The columns of an edge's ends, unless the user names others.
    pub ends: [usize; 2],
    /// Whether the third column is NetworkX's dictionary.
    pub has_attributes: bool,
}

impl Layout {
    /// A table with no header, whose rows start at `first_byte`.
    pub fn new(sample: &Sample, first_byte: usize, syntax: Syntax, profiles: Vec<Profile>) -> Self {
        Self {
            syntax,
            pattern: Pattern::of_width(profiles.len()),
            first_byte,
            first_line: sample.line_at(first_byte),
            header_line: None,
            guesses: Vec::new(),
            profiles,
            lone_number: None,
            keeps_total: false,
            matrix: None,
            sides: Sides::default(),
            ends: [0, 1],
            has_attributes: false,
        }
    }
}

pub(super) fn find(
    sample: &Sample,
    options: &TextOptions,
    purpose: Purpose,
) -> Result<(Layout, Vec<Column>), Problem> {
    let (hint, hint_len) = excel_hint(&sample.text).unzip();
    let first_byte = hint_len.or_else(|| block_count(&sample.text)).unwrap_or(0);
    let given = Given { sample, options, purpose, first_byte };
    if let Some(found) = networkx::layout(given) {
        return Ok(found);
    }

    let delimiter = options.delimiter.or(hint);
    let syntax = syntax(delimiter.unwrap_or(Delimiter::None), options.quote)?;
    let reading = match delimiter {
        Some(_) => given.read(syntax),
        None => delimiter::likeliest(given, syntax),
    };
    tail::settle(given, reading, delimiter.is_some()).layout(given)
}

/// The delimiter that a first line such as `sep=;` names, and that line's length.
fn excel_hint(text: &[u8]) -> Option<(Delimiter, usize)> {
    let len = next_line(text, 0);
    let line = str::from_utf8(&text[..len]).ok()?.trim_matches(['\r', '\n', '"']).to_lowercase();
    Some((line.strip_prefix("sep=")?.get(..1)?.parse().ok()?, len))
}

/// The length of a first line such as `total 48`, if a file's mode starts the next.
fn block_count(text: &[u8]) -> Option<usize> {
    let len = next_line(text, 0);
    let (permissions, first_line) = (text.get(len + 1..len + 10)?, text[..len].trim_ascii());
    let (_word, count) = first_line.split_at(first_line.iter().position(|&byte| byte == b' ')?);
    let is_mode = permissions.iter().all(|byte| b"-rwxsStT".contains(byte));
    (is_mode && permissions.contains(&b'r') && classify(&count[1..], &[]).is_value()).then_some(len)
}

fn syntax(delimiter: Delimiter, quote: Option<Quote>) -> Result<Syntax, Problem> {
    match quote.unwrap_or(Quote::Byte(b'"')) {
        Quote::None => Ok(Syntax { delimiter, ..Syntax::LINES }),
        Quote::Byte(quote) if Quote::can_be(quote) && delimiter != Delimiter::Byte(quote) => {
            Ok(Syntax { delimiter, quote, quoting: Quoting::AcrossLines, ..Syntax::LINES })
        }
        Quote::Byte(quote) => Err(Problem::UnfitQuote(quote.into())),
    }
}

impl Reading<'_> {
    fn layout(self, given: Given) -> Result<(Layout, Vec<Column>), Problem> {
        let heading = match given.purpose {
            Purpose::Edges => self.heading_of_edges()?,
            _ => self.heading()?,
        };
        let (header, banner) = (heading.line, konect_banner(&self.sample.text));
        let first_row = header.map_or_else(|| self.first_data(), |header| header + 1);
        let (above, rows) = (&self.lines[..first_row], Vec::from_iter(self.rows(first_row)));
        let first_byte = above.last().map_or(given.first_byte, |line| line.end);

        // SNAP and NumPy put the names in a comment.
        let commented =
            above.last().filter(|line| line.is_comment && line.cells.len() == self.width);
        // KONECT's comments give the graph's kind and size instead.
        let names = header.map(|at| &self.lines[at]).or(commented.filter(|_| banner.is_none()));
        let name = |column: usize| {
            let cell = names?.cells.get(column.checked_sub(heading.skips_first_column.into())?)?;
            Some(cell.decode(&self.sample.text).trim().into())
        };
        let (kinds, profiles) = self.columns(&rows);
        let column = |(at, kind)| Column { name: name(at).unwrap_or_default(), kind };
        let columns: Vec<Column> = kinds.into_iter().enumerate().map(column).collect();

        let pattern = self.pattern(above, header, &rows)?;
        let (ends, guessed_ends) = self.ends(&columns, first_row);
        let guesses = [
            Self::title(&above[..header.unwrap_or(first_row)]),
            heading.guess,
            self.joined_commas(),
            guessed_ends.filter(|_| given.purpose == Purpose::Edges),
        ];
        let layout = Layout {
            pattern,
            header_line: names.map(|line| line.number),
            guesses: guesses.into_iter().flatten().collect(),
            lone_number: (self.lines.get(first_row))
                .filter(|_| names.is_none())
                .and_then(|line| self.lone_number(line)),
            // The user sees the winning lines, as they would after `sort`.
            keeps_total: self.is_listing && given.purpose == Purpose::FirstColumn,
            sides: banner.unwrap_or_default(),
            ends,
            ..Layout::new(self.sample, first_byte, self.syntax, profiles)
        };
        Ok((layout, columns))
    }

    /// The position of the first line that could pass for a row. Any above it are a title.
    fn first_data(&self) -> usize {
        let is_given = self.options.header.is_some();
        let is_data = |line: &Line| {
            let is_bare =
                !line.is_comment && line.contents.len() >= self.width && line.cells.len() > 1;
            is_bare || self.fits(line) || (line.is_row() && (is_given || line.has_number()))
        };
        self.lines.iter().position(is_data).unwrap_or(self.lines.len())
    }

    /// What the `rows` look like. It fails if quotes in the lines `above` them may hide more rows.
    fn pattern(
        &self,
        above: &[Line],
        header: Option<usize>,
        rows: &[&Line],
    ) -> Result<Pattern, Problem> {
        let (text, is_given) = (&self.sample.text[..], self.options.quote.is_some());
        let numeric = (0..self.width).filter(|&column| self.contents[column].is_value());
        let pattern = Pattern {
            width: self.width,
            tail: self.tail,
            numeric: if self.is_listing { vec![0] } else { numeric.collect() },
            trusts_quotes: is_given,
            missing: self.options.missing.clone(),
        };
        let splitter = Splitter::new(text, self.syntax);
        let hides_rows = |line: &&Line| {
            line.spans_lines
                && pattern.line_at(&splitter, last_line(text, line.start..line.end)).is_some()
        };
        // A stray quote in a header makes it the start of the first row.
        let may_be_header = |row: &&Line| {
            let (line, _) = splitter.row_at(row.start, Quoting::Nothing);
            header.is_none() && line.cells.len() == self.width
        };
        let mut top = above.iter().chain(rows.first().copied().filter(may_be_header));
        if let Some(line) = top.find(hides_rows).filter(|_| !is_given) {
            return Err(Flaw::AmbiguousQuotes.at(line.number));
        }

        // Quotes around a title may be its own. Around a number, a name or an escaped quote, they are not.
        let is_enclosed = |(cell, usual): (&Cell, &Content)| {
            cell.is_quoted() && (usual.is_number() || cell.bytes(text).contains(&self.syntax.quote))
        };
        let shows_quoting = |row: &&Line| match row.spans_lines {
            true => !pattern.could_be_lines(&splitter, row.start..row.end),
            false => row.cells.iter().zip(&self.contents).any(is_enclosed),
        };
        let has_quoted_name =
            header.is_some_and(|at| above[at].cells.iter().any(|it| it.is_quoted()));
        let trusts_quotes = is_given || has_quoted_name || rows.iter().any(shows_quoting);
        Ok(Pattern { trusts_quotes, ..pattern })
    }

    /// The first of the lines `above` the table that is left out although it is no comment.
    fn title(above: &[Line]) -> Option<Guess> {
        above.iter().find(|line| line.is_row()).map(|line| Guess::Title(line.number))
    }

    fn joined_commas(&self) -> Option<Guess> {
        let TextOptions { delimiter, decimal, .. } = self.options;
        let joins_commas = (self.syntax.delimiter, delimiter, decimal)
            == (Delimiter::None, &None, &None)
            && self.contents[0].mark() == Some(DecimalMark::Comma);
        joins_commas.then_some(Guess::DecimalCommas)
    }

    fn lone_number(&self, line: &Line) -> Option<String> {
        let text = self.sample.text[line.start..line.end].trim_ascii();
        let is_number = self.syntax.delimiter == COMMA && classify(text, &[]).is_value();
        is_number.then(|| encoding::to_str(text).into())
    }
}
