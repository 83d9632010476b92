//! What counts as a row: not a blank line, a comment or a total, and nothing of the wrong width.

use std::ops::Range;

use super::Totals;
use super::blocks::{Blocks, Fault};
use super::cells::{Cell, is_blank, is_comment, next_line};
use super::layout::Layout;
use super::splitter::Splitter;
use crate::{Flaw, Problem};

/// What spreadsheets call a row of sums, in lower case.
const TOTALS: [&str; 9] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "totale", "totaal"];

/// How much of its table a text holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Whole,
    LastPart,
    EarlierPart,
}

pub(super) struct Rows {
    pub blocks: Blocks,
    pub layout: Layout,
    pub totals: Option<Totals>,
    pub extent: Extent,
}

impl Rows {
    /// Reads a block into `text`, and gives `take` each row's number within it, the text, at
    /// least the table's width of cells, and the row's place in the text. Returns the rows' numbers
    /// in the table.
    pub fn next(
        &self,
        text: &mut Vec<u8>,
        take: impl FnMut(usize, &[u8], &[Cell], Range<usize>) -> Result<(), Flaw>,
    ) -> Result<Option<Range<u64>>, Problem> {
        let block = self.blocks.next(text, |text, is_last| {
            self.parse(text, is_last && self.extent != Extent::EarlierPart, take)
        })?;
        if let (Some((numbers, true)), Extent::Whole) = (&block, self.extent) {
            self.check_total(numbers.end)?;
        }
        Ok(block.map(|(numbers, _)| numbers))
    }

    pub fn check_total(&self, rows: u64) -> Result<(), Problem> {
        self.layout.matrix.as_ref().map_or(Ok(()), |matrix| matrix.check_entries(rows))
    }

    fn parse(
        &self,
        text: &[u8],
        is_last: bool,
        mut take: impl FnMut(usize, &[u8], &[Cell], Range<usize>) -> Result<(), Flaw>,
    ) -> Result<usize, Fault> {
        let Layout { delimiter, width, .. } = self.layout;
        let last_word = text.iter().rposition(u8::is_ascii_alphanumeric).filter(|_| is_last);
        let splitter = Splitter::new(text, delimiter);
        let (mut cells, mut next, mut rows) = (Vec::new(), 0, 0);
        while next < text.len() {
            let start = next;
            next = splitter.split(start, &mut cells).map_err(|it| Fault::Flaw(start, it))?;
            if is_blank(&cells) {
                continue;
            }
            if last_word.is_some_and(|at| (start..next).contains(&at))
                && let Some(label) = total_label(text, &cells)
            {
                match self.totals {
                    Some(Totals::Skip) => continue,
                    Some(Totals::Keep) => {}
                    None => return Err(Fault::Flaw(start, Flaw::Total(label))),
                }
            }
            match fit(&mut cells, width).and_then(|()| take(rows, text, &cells, start..next)) {
                Ok(()) => rows += 1,
                // A row may start as a comment does, so a line is a comment only if it is no row.
                Err(_) if is_comment(&text[start..]) => next = next.max(next_line(text, start)),
                Err(flaw) => return Err(Fault::Flaw(start, flaw)),
            }
        }
        Ok(rows)
    }
}

/// A row may have empty cells to spare, and an empty row may have too few.
#[inline]
fn fit(cells: &mut Vec<Cell>, width: usize) -> Result<(), Flaw> {
    if cells.len() != width {
        let spare = cells.get(width..).unwrap_or(cells);
        if !spare.iter().all(|cell| cell.is_empty()) {
            return Err(Flaw::Width { found: cells.len(), expected: width });
        }
        cells.resize(width, Cell::default());
    }
    Ok(())
}

/// A cell that says Total, or a first cell such as Total sales.
fn total_label(text: &[u8], cells: &[Cell]) -> Option<String> {
    let is_total = |(place, cell): &(usize, String)| {
        let cell = cell.to_lowercase();
        TOTALS.contains(&cell.trim_matches([' ', ':']))
            || (*place == 0 && cell.starts_with("total "))
    };
    let filled = cells.iter().filter(|cell| !cell.is_empty()).map(|cell| cell.decode(text));
    filled.enumerate().find(is_total).map(|(_, cell)| cell)
}
