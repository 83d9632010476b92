//! What counts as a row: not a blank line, a comment or a total, and nothing that breaks the pattern.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::Totals;
use super::blocks::{Block, Blocks, Fault};
use super::cells::{Cell, is_blank, is_comment, next_line};
use super::layout::Layout;
use super::pattern::Verdict;
use super::splitter::{Split, Splitter};
use super::syntax::Quoting;
use crate::note::Guess;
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
    pub seen: Seen,
}

/// What has been met among the rows so far, that the user should hear of.
#[derive(Default)]
pub(super) struct Seen {
    /// A blank line above some row.
    gap: AtomicBool,
    /// A last row labelled Total, which was ranked although the user did not say so.
    total: AtomicBool,
}

impl Rows {
    /// Reads a block into `text`, and gives `take` each row's number within it, the text, the
    /// table's width of cells, and the row's place in the text.
    pub fn next(
        &self,
        text: &mut Vec<u8>,
        take: impl FnMut(usize, &[u8], &[Cell], Range<usize>) -> Result<(), Flaw>,
    ) -> Result<Option<Block>, Problem> {
        let block = self.blocks.next(text, |text, is_last| {
            self.parse(text, is_last && self.extent != Extent::EarlierPart, take)
        })?;
        if let (Some(Block { rows, is_last: true, .. }), Extent::Whole) = (&block, self.extent) {
            self.check_total(rows.end)?;
        }
        Ok(block)
    }

    pub fn check_total(&self, rows: u64) -> Result<(), Problem> {
        self.layout.matrix.as_ref().map_or(Ok(()), |matrix| matrix.check_entries(rows))
    }

    /// The guesses that were made in reading the rows so far.
    pub fn guesses(&self) -> Vec<Guess> {
        // Only in a lone column does a missing value leave nothing on its line.
        let may_be_missing = self.seen.gap.load(Relaxed) && self.layout.pattern.width == 1;
        let total = self.seen.total.load(Relaxed).then_some(Guess::TotalKept);
        may_be_missing.then_some(Guess::BlankLines).into_iter().chain(total).collect()
    }

    fn parse(
        &self,
        text: &[u8],
        is_last: bool,
        mut take: impl FnMut(usize, &[u8], &[Cell], Range<usize>) -> Result<(), Flaw>,
    ) -> Result<usize, Fault> {
        let Layout { syntax, ref pattern, .. } = self.layout;
        let last_word = text.iter().rposition(u8::is_ascii_alphanumeric);
        let last_word = is_last.then(|| last_word.unwrap_or(0));
        let (splitter, mut row) = (Splitter::new(text, syntax), Split::default());
        let (mut next, mut rows, mut has_gap) = (0, 0, false);
        // Before this offset, quotes that spanned lines have proved to be strays.
        let mut strays_end = 0;
        while next < text.len() {
            let start = next;
            let quoting = if start < strays_end { Quoting::WithinLine } else { syntax.quoting };
            next = splitter.split(start, quoting, &mut row);
            if is_blank(&row.cells) {
                has_gap |= last_word.is_none_or(|at| start < at);
                continue;
            }
            if last_word.is_some_and(|at| (start..next).contains(&at))
                && self.skips_total(text, &row.cells).map_err(|it| Fault::Flaw(start, it))?
            {
                continue;
            }
            let verdict = match pattern.is_usual(&row) {
                true => Ok(Verdict::Row),
                false => pattern.judge(&splitter, start..next, &mut row),
            };
            let taken = match verdict {
                Ok(Verdict::Row) => take(rows, text, &row.cells, start..next),
                Ok(Verdict::Lines) => {
                    (strays_end, next) = (next, start);
                    continue;
                }
                Err(flaw) => Err(flaw),
            };
            match taken {
                Ok(()) => rows += 1,
                // A row may start as a comment does, so a line is a comment only if it is no row.
                Err(_) if is_comment(&text[start..]) => {
                    (strays_end, next) = (strays_end.max(next), next_line(text, start));
                }
                Err(flaw) => return Err(Fault::Flaw(start, flaw)),
            }
        }
        self.seen.gap.fetch_or(has_gap, Relaxed);
        Ok(rows)
    }

    /// Whether the last row, which has these `cells`, is a total to leave out.
    #[cold]
    fn skips_total(&self, text: &[u8], cells: &[Cell]) -> Result<bool, Flaw> {
        match (total_label(text, cells), self.totals) {
            (None, _) | (_, Some(Totals::Keep)) => Ok(false),
            (_, Some(Totals::Skip)) => Ok(true),
            (_, None) if self.layout.keeps_total => {
                self.seen.total.store(true, Relaxed);
                Ok(false)
            }
            (Some(label), None) => Err(Flaw::Total(label)),
        }
    }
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
