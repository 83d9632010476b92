//! Tables in text: one number to a line, CSV, TSV, edge lists and Matrix Market.
//!
//! The first lines give a [`Layout`]. The rest is cut into blocks of whole rows, which threads parse
//! side by side. Whatever does not fit the layout is an error that names its line.

mod blocks;
mod cells;
mod columns;
mod content;
mod delimiter;
mod digits;
mod edges;
mod encoding;
mod graph;
mod header;
mod instant;
mod layout;
mod matrix;
mod matrix_market;
mod names;
mod networkx;
mod notation;
mod number;
mod options;
mod part;
mod pattern;
mod precedent;
mod reading;
mod rows;
mod sample;
mod scanner;
mod source;
mod splitter;
mod stops;
mod syntax;
mod tail;
mod tally;
mod unit;

use std::sync::Arc;

pub(super) use self::blocks::{Blocks, Fault};
pub(crate) use self::cells::Cell;
pub(super) use self::cells::{count_lines, next_line};
use self::columns::Claim;
pub(crate) use self::edges::{EdgeBlock, Edges, End, Form, Meaning};
pub(crate) use self::encoding::looks_like_text;
pub(super) use self::encoding::to_str;
pub(crate) use self::graph::Sides;
use self::layout::Layout;
pub(super) use self::notation::Notation;
pub use self::options::{
    DecimalMark, Delimiter, Encoding, Header, ParseOptionError, Quote, TextOptions, Totals,
};
pub use self::precedent::Precedents;
pub(crate) use self::reading::Purpose;
use self::rows::{Extent, Rows, Seen};
use self::scanner::TextScanner;
pub(super) use self::source::Lines;
pub(crate) use self::source::Source;
pub(super) use self::stops::Stops;
use super::{Body, Scanner};
use crate::choice::loosely;
use crate::note::Guess;
use crate::stored::Stored;
use crate::stream::{Serial, skip};
use crate::{Chunk, Column, Flaw, Format, Labels, Problem, Table};

/// The longest line, with any line breaks inside its quotes.
const MAX_LINE_BYTES: usize = 16 << 20;

pub(crate) struct Text {
    layout: Layout,
    /// The line that names the columns, as it came.
    header: Option<Arc<[u8]>>,
    options: TextOptions,
    /// The text from its first byte.
    bytes: Serial,
    /// A file and an offset, if the text lies there as it is.
    in_place: Option<(Stored, u64)>,
    extent: Extent,
}

pub(crate) fn open(
    name: &str,
    format: Format,
    source: Source,
    purpose: Purpose,
) -> Result<Table, Problem> {
    let Source { sample, options, .. } = &source;
    let (layout, columns) = if format == Format::Mtx || matrix_market::has_banner(&sample.text) {
        matrix_market::layout(sample, purpose == Purpose::Edges)?
    } else {
        precedent::find(sample, options, purpose)?
    };
    let body = Body::Text(Box::new(source.with_layout(layout)));
    Ok(Table { name: name.into(), format, columns, rows: None, body })
}

impl Text {
    pub(super) fn again(&self) -> Option<Self> {
        Some(Self {
            layout: self.layout.clone(),
            header: self.header.clone(),
            options: self.options.clone(),
            bytes: self.bytes.again()?,
            in_place: self.in_place.clone(),
            extent: self.extent,
        })
    }

    pub(super) fn dialect(&self) -> Vec<(&'static str, String)> {
        let header = self.layout.header_line.map_or("none".into(), |line| format!("line {line}"));
        vec![("delimiter", self.layout.syntax.delimiter.to_string()), ("header", header)]
    }

    pub(super) fn header(&self) -> Option<&[u8]> {
        self.header.as_deref()
    }

    pub(super) fn guesses(&self) -> &[Guess] {
        &self.layout.guesses
    }

    /// The error for a table that seems to have several columns, if its commas may be inside numbers.
    pub(super) fn doubt_about_commas(&self) -> Option<Problem> {
        let text = self.layout.lone_number.clone()?;
        Some(Flaw::AmbiguousCommas(text).at(self.layout.first_line))
    }

    /// Whether each column could be the one to rank. Sizes yield to bare numbers, and times to all.
    pub(super) fn candidates(&self) -> impl Iterator<Item = bool> {
        let claims = self.layout.profiles.iter().map(|profile| profile.claim);
        let least = match claims.clone().max() {
            Some(Claim::Numbers) => Claim::Amounts,
            Some(Claim::Amounts | Claim::Sizes) => Claim::Sizes,
            _ => Claim::Times,
        };
        claims.map(move |claim| claim >= least)
    }

    /// The doubt, if any, about ranking the one `chosen` of the `columns` unasked.
    pub(super) fn doubt_about(
        &self,
        columns: &[Column],
        chosen: usize,
        labels: &[usize],
    ) -> Option<Guess> {
        let name = |at: usize| match &columns[at].name[..] {
            "" => format!("column {}", at + 1),
            name => name.into(),
        };
        let is_unnamed =
            ["", "unnamed:0"].iter().any(|it| loosely(&columns[0].name).eq(it.chars()));
        if chosen == 0 && is_unnamed && columns.get(1).is_some_and(|it| !it.name.is_empty()) {
            return Some(Guess::IndexRanked(name(chosen)));
        }
        let is_rival = |&at: &usize| {
            matches!(self.layout.profiles[at].claim, Claim::Doubtful | Claim::Sizes)
                && at != chosen
                && !labels.contains(&at)
        };
        let rival = (0..columns.len()).find(is_rival)?;
        Some(Guess::TextColumnChosen { column: name(chosen), rival: name(rival) })
    }

    fn notation(&self, column: usize) -> Notation {
        let found = self.layout.profiles[column].notation.clone();
        found.with(self.options.decimal, &self.options.missing)
    }

    fn rows(self, chunk_bytes: usize) -> Result<Rows, Problem> {
        let Self { layout, options, bytes, extent, .. } = self;
        let mut stream = bytes.open()?;
        skip(&mut stream, layout.first_byte as u64)?;
        let blocks = Blocks::new(
            stream,
            layout.syntax,
            layout.first_line,
            chunk_bytes.clamp(1, Chunk::MAX_LEN),
        );
        Ok(Rows { blocks, layout, totals: options.totals, extent, seen: Seen::default() })
    }

    pub(super) fn count_rows(mut self, chunk_bytes: usize) -> Result<u64, Problem> {
        self.options.totals.get_or_insert(Totals::Keep);
        let (rows, mut text, mut count) = (self.rows(chunk_bytes)?, Vec::new(), 0);
        while let Some(block) = rows.next(&mut text, |_, _, _, _| Ok(()))? {
            count = block.rows.end;
        }
        Ok(count)
    }

    pub(super) fn scan(
        self,
        column: usize,
        labels: &Labels,
        chunk_bytes: usize,
    ) -> Result<Box<dyn Scanner>, Problem> {
        let (notation, labels) = (self.notation(column), labels.clone());
        Ok(Box::new(TextScanner { rows: self.rows(chunk_bytes)?, notation, column, labels }))
    }
}
