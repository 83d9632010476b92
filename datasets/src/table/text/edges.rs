//! Two columns of text as the ends of edges.

use std::borrow::Cow;
use std::ops::Range;

use super::cells::{Cell, count_lines, is_comment};
use super::columns::Claim;
use super::content::{classify, is_named};
use super::digits::short_integer;
use super::layout::Layout;
use super::notation::Notation;
use super::pattern::Tail;
use super::rows::Rows;
use super::{Sides, Text, Totals, encoding};
use crate::{Flaw, Problem, Value};

/// Hands out each block of edges once, to any number of threads.
pub(crate) struct Edges {
    rows: Rows,
    notation: Notation,
    columns: [usize; 2],
}

#[derive(Default)]
pub(crate) struct EdgeBlock {
    pub edges: Vec<[End; 2]>,
    /// Whether no row comes before it.
    pub is_first: bool,
    first_line: u64,
    text: Vec<u8>,
}

/// An edge's source or target.
#[derive(Clone, Copy)]
pub(crate) enum End {
    /// An id whose spelling its form tells.
    Id(u64, Form),
    /// A cell whose [meaning](Edges::meaning) takes more work.
    Other(Cell),
}

/// The common ways to write an id.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Plain,
    /// With leading zeros, to this many digits.
    Padded(u8),
    /// As a table of floats has it: `7.0`.
    Float,
}

pub(crate) enum Meaning {
    Id(u64),
    Name,
    /// Such as `-4`, `0.5` or `NA`, which is a name among names, and otherwise has this flaw.
    NoId(Flaw),
}

/// A float holds every whole number below this.
const FLOAT_IDS: u64 = 1 << 53;

impl Text {
    pub(crate) fn edges(
        self,
        columns: Option<[usize; 2]>,
        chunk_bytes: usize,
    ) -> Result<Edges, Problem> {
        let columns = columns.unwrap_or(self.layout.ends);
        let notation = Notation { admits_sizes: false, ..self.notation(columns[0]) };
        let mut rows = self.rows(chunk_bytes)?;
        // A line with one cell is then an error, and a text with no lines an empty graph.
        let Layout { pattern, profiles, .. } = &mut rows.layout;
        pattern.width = pattern.width.max(2);
        // The rest of a line may hold a weight, and so is no part of a name.
        if columns.contains(&(pattern.width - 1)) {
            pattern.tail = Tail::Closed;
        }
        // Among names, `sum` is one more.
        if columns.iter().all(|&at| profiles.get(at).is_some_and(|it| it.claim < Claim::Numbers)) {
            rows.totals.get_or_insert(Totals::Keep);
        }
        Ok(Edges { rows, notation, columns })
    }
}

impl Edges {
    pub fn sides(&self) -> Sides {
        self.rows.layout.sides
    }

    /// Reads the next block, and says whether there was one.
    pub fn next(&self, block: &mut EdgeBlock) -> Result<bool, Problem> {
        let EdgeBlock { edges, text, .. } = block;
        edges.clear();
        let read = self.rows.next(text, |_, text, cells, line| {
            if !cells.iter().all(|cell| cell.is_empty()) {
                let end = |column: usize| self.end(column, text, cells, &line);
                edges.push([end(self.columns[0])?, end(self.columns[1])?]);
            }
            Ok(())
        })?;
        let Some(read) = read else { return Ok(false) };
        (block.is_first, block.first_line) = (read.rows.start == 0, read.first_line);
        Ok(true)
    }

    /// The end in one `column` of the row that has these `cells`, and lies at `line`.
    #[inline(always)]
    fn end(
        &self,
        column: usize,
        text: &[u8],
        cells: &[Cell],
        line: &Range<usize>,
    ) -> Result<End, Flaw> {
        let (cell, matrix) = (cells[column].bytes(text), self.rows.layout.matrix.as_ref());
        if !self.notation.missing.is_empty() && is_named(cell, &self.notation.missing) {
            return Err(no_id(cell));
        }
        let (id, form) = match common_id(cell) {
            Some(found) => found,
            None if matrix.is_some() || is_comment(&text[line.start..]) => {
                (self.id(cell)?, Form::Plain)
            }
            None if cell.is_empty() => return Err(no_id(cell)),
            None if self.rows.layout.has_attributes && !starts_attributes(cells[2].bytes(text)) => {
                return Err(Flaw::SpacedNames);
            }
            None => return Ok(End::Other(cells[column])),
        };
        match matrix.and_then(|matrix| matrix.lens.get(column)) {
            Some(&len) if !(1..=len).contains(&id) => Err(Flaw::OutOfBounds { index: id, len }),
            _ => Ok(End::Id(id, form)),
        }
    }

    pub fn meaning(&self, spelling: &str) -> Meaning {
        if classify(spelling.as_bytes(), &[]).is_name() {
            return Meaning::Name;
        }
        self.id(spelling.as_bytes()).map_or_else(Meaning::NoId, Meaning::Id)
    }

    /// An id in any notation.
    #[inline(never)]
    fn id(&self, cell: &[u8]) -> Result<u64, Flaw> {
        match self.notation.read(cell) {
            Ok(Some(Value::Signed(id @ 0..))) => Ok(id as u64),
            Ok(Some(Value::Unsigned(id))) => Ok(id),
            Ok(Some(Value::Float(id))) if id == (id as u64 % FLOAT_IDS) as f64 => Ok(id as u64),
            Err(doubt @ Flaw::AmbiguousMark(_)) => Err(doubt),
            _ => Err(no_id(cell)),
        }
    }
}

fn no_id(cell: &[u8]) -> Flaw {
    Flaw::NotAnId(encoding::to_str(cell).into())
}

fn starts_attributes(cell: &[u8]) -> bool {
    matches!(cell, [] | [b'{', ..])
}

#[inline(always)]
fn common_id(cell: &[u8]) -> Option<(u64, Form)> {
    match cell {
        [b'0', b'.', b'0'] => Some((0, Form::Float)),
        [b'1'..=b'9', .., b'.', b'0'] => {
            let id = whole_number(&cell[..cell.len() - 2])?;
            (id < FLOAT_IDS).then_some((id, Form::Float))
        }
        [b'1'..=b'9', ..] | [b'0'] => Some((whole_number(cell)?, Form::Plain)),
        [b'0', ..] => Some((whole_number(cell)?, Form::Padded(cell.len().try_into().ok()?))),
        _ => None,
    }
}

/// The number in a cell that starts with a digit.
#[inline(always)]
fn whole_number(cell: &[u8]) -> Option<u64> {
    short_integer(cell).map(i64::cast_unsigned).or_else(|| str::from_utf8(cell).ok()?.parse().ok())
}

impl Form {
    pub fn spell(self, id: u64) -> String {
        match self {
            Self::Plain => id.to_string(),
            Self::Padded(width) => format!("{id:00$}", width.into()),
            Self::Float => format!("{id}.0"),
        }
    }
}

impl EdgeBlock {
    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn spelling(&self, cell: Cell) -> Cow<'_, str> {
        let written = encoding::to_str(cell.bytes(&self.text));
        let may_have_escapes =
            cell.is_quoted() && written.contains(char::from(self.text[cell.place().start]));
        if may_have_escapes { cell.decode(&self.text).into() } else { written }
    }

    pub fn line_of(&self, cell: Cell) -> u64 {
        self.first_line + count_lines(&self.text[..cell.place().start])
    }
}
