//! The best rows of a column so far, with their labels, in bounded memory.

use drtopk_datasets::Scan;

use super::{Beside, Label, RankedRow, RowOrder};
use crate::files::error::ReadResult;
use crate::files::{Result, Task};
use crate::merge::Merge;

/// What a cell or a line costs beyond its bytes: the allocator's share, and its place in the answer.
const CELL_BYTES: u64 = 32;
/// What a label is taken to weigh until some have been seen.
const UNSEEN_LABEL_BYTES: u64 = 1 << 20;

pub struct BestRows<'a> {
    pub task: &'a Task<'a>,
    pub beside: Beside,
    best: Merge<RowOrder>,
    /// What the labels take, counting any that have lost since they were last weighed.
    pub label_bytes: u64,
    /// Past this, they are weighed again.
    unchecked_bytes: u64,
    /// The number of values that were read. Rows that were skipped or have none do not count.
    pub seen: u64,
}

impl<'a> BestRows<'a> {
    pub fn new(task: &'a Task<'a>, beside: Beside) -> Self {
        let best = Merge::new(RowOrder(task.query.order), task.query.k);
        Self { task, beside, best, label_bytes: 0, unchecked_bytes: 0, seen: 0 }
    }

    /// A row that k rows are known to reach.
    pub fn threshold(&self) -> Option<&RankedRow> {
        self.best.threshold()
    }

    pub fn admits(&self, row: &RankedRow) -> bool {
        self.best.admits(row)
    }

    /// The best k so far, in any order. This also makes the threshold exact.
    pub fn winners(&mut self) -> &mut [RankedRow] {
        self.best.winners()
    }

    /// Fails if the winners' labels no longer fit.
    #[inline]
    pub fn add(&mut self, row: RankedRow) -> Result<()> {
        self.label_bytes += weight(&row, self.beside);
        self.best.add(row);
        if self.label_bytes > self.unchecked_bytes { self.check_labels() } else { Ok(()) }
    }

    /// Drops the rows that have lost, and returns what the winners' labels take.
    pub fn weigh(&mut self) -> u64 {
        self.label_bytes = self.best.winners().iter().map(|row| weight(row, self.beside)).sum();
        self.label_bytes
    }

    #[cold]
    fn check_labels(&mut self) -> Result<()> {
        let (bytes, winners) = (self.weigh(), self.winners().len() as u64);
        // This slack makes weighing linear.
        self.unchecked_bytes = bytes + self.task.memory.max_label_bytes(winners) / 4;
        self.task.check_labels_fit(winners, bytes)
    }

    /// Looks up the labels that did not come with the chunks of the table that was read last. Its
    /// first row is number `start`.
    pub fn add_late_labels(&mut self, scan: &Scan, start: u64) -> Result<()> {
        let Self { task, beside, .. } = *self;
        let Beside::Cells(per_row @ 1..) = beside else { return Ok(()) };
        let (mut bytes, winners) = (self.weigh(), self.best.winners());
        let count = winners.len() as u64;
        let mut unlabelled = Vec::from_iter(winners.iter_mut().filter(|it| it.label.is_none()));
        if unlabelled.is_empty() {
            return Ok(());
        }
        unlabelled.sort_unstable_by_key(|it| it.row);
        // A label's size is known only once it is in memory, so they come in ever larger lots.
        let (mut rest, mut mean_bytes) = (&mut unlabelled[..], UNSEEN_LABEL_BYTES);
        while !rest.is_empty() {
            let len = (task.memory.max_label_bytes(count) / 4 / mean_bytes).max(1);
            let lot = rest.split_off_mut(..len.min(rest.len() as u64) as usize).unwrap_or_default();
            let rows = Vec::from_iter(lot.iter().map(|it| it.row - start));
            let mut cells = scan.late_labels(&rows).or_input_error()?.into_iter();
            lot.iter_mut().for_each(|row| row.label = Label::join(cells.by_ref().take(per_row)));
            let lot_bytes: u64 = lot.iter().map(|row| weight(row, beside)).sum();
            mean_bytes = (lot_bytes / lot.len() as u64).max(mean_bytes / 32).max(1);
            bytes += lot_bytes;
            task.check_labels_fit(count, bytes)?;
        }
        self.check_labels()
    }

    pub fn absorb(&mut self, other: Self) -> Result<()> {
        self.seen += other.seen;
        for row in other.finish() {
            if self.admits(&row) {
                self.add(row)?;
            }
        }
        Ok(())
    }

    /// The best k in any order, except that the k-th is the last.
    pub fn finish(self) -> Vec<RankedRow> {
        self.best.finish(false)
    }
}

/// The memory that a row's label takes.
fn weight(row: &RankedRow, beside: Beside) -> u64 {
    let cells = if let Beside::Cells(count) = beside { count as u64 } else { 1 };
    row.label.as_ref().map_or(0, |label| label.bytes() as u64 + cells * CELL_BYTES)
}
