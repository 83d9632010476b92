//! What the first lines of an edge list say about its graph.

use super::Delimiter;
use super::cells::next_line;
use super::content::is_integer;
use super::reading::Reading;
use crate::Column;
use crate::choice::loosely;
use crate::note::Guess;

/// Column names, in lower case and without spacing.
pub(super) const SOURCES: &[&str] = &["source", "src", "from", "fromnodeid"];
pub(super) const TARGETS: &[&str] = &["target", "dst", "destination", "to", "tonodeid"];
const NO_NAMES: &[&str] = &["", "unnamed:0"];
const ROW_NUMBERS: &[&str] = &["id", "index", "row", "edge", "edgeid"];
const WEIGHTS: &[&str] = &["weight", "value", "count", "cost", "length", "time", "timestamp"];

/// What an edge's two ends mean.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Sides {
    /// It runs from the first to the second.
    #[default]
    Directed,
    /// It runs both ways.
    Symmetric,
    /// The ends are vertices of two kinds, each numbered from 1.
    Bipartite,
}

/// The kind of graph that the first line names, in KONECT's form of two words: `% sym unweighted`.
pub(super) fn konect_banner(text: &[u8]) -> Option<Sides> {
    let line = str::from_utf8(&text[..next_line(text, 0)]).ok()?.strip_prefix('%')?;
    let mut words = line.split_whitespace();
    let sides = match words.next()? {
        "asym" => Sides::Directed,
        "sym" => Sides::Symmetric,
        "bip" => Sides::Bipartite,
        _ => return None,
    };
    (words.count() == 1).then_some(sides)
}

impl Reading<'_> {
    /// The columns of an edge's ends, and any guess behind them. The first rule that applies decides.
    ///
    /// 1. The columns that are named as a source and a target.
    /// 2. The second and third, if a header leaves the first unnamed, as pandas and R do.
    /// 3. The second and third, if the first counts the rows and is named for that, and the third
    ///    holds ids too.
    /// 4. The first two.
    pub fn ends(&self, columns: &[Column], first_row: usize) -> ([usize; 2], Option<Guess>) {
        let is_named = |at: usize, names: &[&str]| {
            names.iter().any(|name| loosely(&columns[at].name).eq(name.chars()))
        };
        let find = |names| (0..columns.len()).find(|&at| is_named(at, names));
        if let Some(named) = find(SOURCES).zip(find(TARGETS)) {
            return (named.into(), None);
        }
        if columns.len() < 3 {
            return ([0, 1], None);
        }
        let is_unnamed = is_named(0, NO_NAMES) && !is_named(1, NO_NAMES);
        let counts = self.counts_rows(first_row);
        let has_names = |at: usize| self.rows(first_row).any(|row| row.contents[at].is_name());
        let third_holds_ids = !is_named(2, WEIGHTS)
            && (self.cells(first_row, 2).all(is_integer) || (has_names(1) && has_names(2)));
        if is_unnamed || (counts && is_named(0, ROW_NUMBERS) && third_holds_ids) {
            return ([1, 2], Some(Guess::IndexSkipped));
        }
        ([0, 1], counts.then_some(Guess::IndexKept))
    }

    /// Whether two columns could hold ids that are numbers. Names have numbers among their words too,
    /// so where spaces delimit, only a header can show that the two are not the first.
    pub fn has_numeric_ends(&self, has_header: bool) -> bool {
        let is_spaced = self.syntax.delimiter == Delimiter::Spaces && !has_header;
        let columns = self.contents.iter().take(if is_spaced { 2 } else { usize::MAX });
        columns.filter(|content| content.is_number()).count() >= 2
    }

    /// Whether the first column counts up from 0 or 1, for long enough that this is hardly chance.
    fn counts_rows(&self, first_row: usize) -> bool {
        let counts_from = |start: usize| {
            self.cells(first_row, 0)
                .zip(start..)
                .all(|(cell, it)| cell == it.to_string().as_bytes())
        };
        self.cells(first_row, 0).count() >= 3 && (counts_from(0) || counts_from(1))
    }
}
