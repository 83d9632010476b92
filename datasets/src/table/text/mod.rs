//! Tables in text: one number to a line, CSV, TSV, edge lists and Matrix Market.
//!
//! The first lines give a [`Layout`]. The rest is cut into blocks of whole rows, which threads parse
//! side by side. Whatever does not fit the layout is an error that names its line.

mod blocks;
mod cells;
mod digits;
mod edges;
mod encoding;
mod graph;
mod header;
mod layout;
mod matrix;
mod matrix_market;
mod number;
mod options;
mod part;
mod reading;
mod rows;
mod sample;
mod splitter;

use std::io::{self, Read};
use std::sync::Arc;

use self::blocks::Blocks;
pub(crate) use self::cells::Cell;
pub(crate) use self::edges::{Edges, Vertex};
pub(crate) use self::encoding::looks_like_text;
pub(crate) use self::graph::Sides;
use self::layout::Layout;
use self::number::Notation;
pub use self::options::{
    DecimalMark, Delimiter, Encoding, Header, ParseOptionError, TextOptions, Totals,
};
use self::rows::{Extent, Rows};
use super::{Body, Fill, Scanner};
use crate::incoming::Incoming;
use crate::note::Guess;
use crate::stored::Stored;
use crate::stream::{Serial, skip};
use crate::{Chunk, Flaw, Format, Labels, Problem, Table};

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
    incoming: Incoming,
    options: &TextOptions,
    is_edge_list: bool,
) -> Result<Table, Problem> {
    let (reopener, named) = (incoming.reopener(), options.encoding);
    let in_place = encoding::in_place(&incoming, named);
    let mut stream = encoding::decode(incoming, named);
    let sample = sample::read(&mut stream)?;
    let is_matrix = format == Format::Mtx || matrix_market::has_banner(&sample.text);
    let (mut layout, columns) = if is_matrix {
        matrix_market::layout(&sample, is_edge_list)?
    } else {
        layout::find(&sample, options, is_edge_list)?
    };
    if !sample.is_utf8() {
        layout.guesses.push(Guess::Windows1252);
    }

    let header = layout.header_line.map(|line| sample.lines_from(line, layout.first_byte).into());
    let bytes = match reopener {
        Some(reopen) => Serial::File(Arc::new(move || Ok(encoding::decode(reopen()?, named)))),
        None => Serial::Pipe(Box::new(io::Cursor::new(sample.text).chain(stream))),
    };
    let text =
        Text { layout, header, options: options.clone(), bytes, in_place, extent: Extent::Whole };
    let body = Body::Text(Box::new(text));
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
        vec![("delimiter", self.layout.delimiter.to_string()), ("header", header)]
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

    fn notation(&self, column: usize) -> Notation {
        Notation {
            mark: self.options.decimal.or(self.layout.mark_of(column)),
            doubts_points: self.layout.doubtful_points.contains(&column),
            missing: self.options.missing.clone(),
        }
    }

    fn rows(self, chunk_bytes: usize) -> Result<Rows, Problem> {
        let Self { layout, options, bytes, extent, .. } = self;
        let mut stream = bytes.open()?;
        skip(&mut stream, layout.first_byte as u64)?;
        let blocks = Blocks::new(stream, &layout, chunk_bytes.clamp(1, Chunk::MAX_LEN));
        Ok(Rows { blocks, layout, totals: options.totals, extent })
    }

    pub(super) fn count_rows(mut self, chunk_bytes: usize) -> Result<u64, Problem> {
        self.options.totals.get_or_insert(Totals::Keep);
        let (rows, mut text, mut count) = (self.rows(chunk_bytes)?, Vec::new(), 0);
        while let Some(numbers) = rows.next(&mut text, |_, _, _, _| Ok(()))? {
            count = numbers.end;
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

struct TextScanner {
    rows: Rows,
    notation: Notation,
    column: usize,
    labels: Labels,
}

impl Scanner for TextScanner {
    fn cursor(&self) -> Fill<'_> {
        Box::new(|chunk, _| {
            let mut text = std::mem::take(&mut chunk.text);
            let numbers = self.rows.next(&mut text, |row, text, cells, line| {
                if let Some(value) = self.notation.read(cells[self.column].bytes(text))? {
                    chunk.push(row, value);
                }
                match &self.labels {
                    Labels::Columns(labels) => {
                        labels.iter().for_each(|&label| chunk.label_cells.push(cells[label]));
                    }
                    Labels::Lines => chunk.lines.push(line.start as u32..line.end as u32),
                }
                Ok(())
            })?;
            chunk.text = text;
            let Some(numbers) = numbers else { return Ok(false) };
            (chunk.first_row, chunk.rows) = (numbers.start, (numbers.end - numbers.start) as usize);
            Ok(true)
        })
    }

    fn check_total(&self, rows: u64) -> Result<(), Problem> {
        self.rows.check_total(rows)
    }
}
