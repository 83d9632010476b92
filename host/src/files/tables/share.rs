//! One thread's part in selecting from small batches.
//!
//! A thread keeps its own best k, and so takes no lock. But k labels for each thread may not fit. So
//! when its labels outgrow their allowance, it hands its rows in to the total, and starts afresh.

use std::mem;
use std::sync::Mutex;

use drtopk_datasets::{Bounds, Chunk, Cursor};

use super::best::BestRows;
use super::candidates::{self, Candidate};
use super::{RankedRow, RowOrder};
use crate::Engine;
use crate::files::Result;
use crate::files::error::ReadResult;
use crate::merge::Ranking;

pub struct Share<'t, 'a> {
    pub own: BestRows<'a>,
    total: &'t Mutex<BestRows<'a>>,
    /// The total's threshold, when this thread last saw it.
    floor: Option<RankedRow>,
    /// No row that this thread has yet to read has a lower number.
    next_row: u64,
    /// The most bytes of labels to keep.
    allowance: u64,
}

impl<'t, 'a> Share<'t, 'a> {
    /// For reading the rows from number `start` on.
    pub fn new(total: &'t Mutex<BestRows<'a>>, start: u64) -> Self {
        let so_far = total.lock().expect("no reader panics");
        let own = BestRows::new(so_far.task, so_far.beside);
        let allowance = own.task.memory.max_label_bytes(0) / 8 / own.task.pool.threads() as u64;
        Self { own, total, floor: floor_of(&so_far), next_row: start, allowance }
    }

    /// Selects from the next chunk of a table whose first row is number `start`, and says whether
    /// there was one.
    pub fn read(
        &mut self,
        engine: &mut Engine,
        cursor: &mut Cursor,
        chunk: &mut Chunk,
        start: u64,
    ) -> Result<bool> {
        if !cursor.next(chunk, &|bounds| self.could_gain(bounds)).or_input_error()? {
            return Ok(false);
        }
        candidates::offer_each(engine, self.own.task.query, &[chunk], start, |it| self.offer(it))?;
        self.own.seen += chunk.present() as u64;
        self.next_row = start + chunk.first_row;
        // This makes the threshold exact, which lets more of a file be skipped.
        self.own.winners();
        Ok(true)
    }

    /// Whether unread rows with values within `bounds` could be among the best.
    fn could_gain(&self, bounds: &Bounds) -> bool {
        // Against a later row, a tie would be enough.
        let floor = self.floor.as_ref().filter(|floor| floor.row < self.next_row);
        let mut thresholds = self.own.threshold().into_iter().chain(floor);
        thresholds.all(|kth| self.order().could_beat(bounds, &kth.value))
    }

    #[inline]
    fn offer(&mut self, candidate: Candidate) -> Result<()> {
        let beats = |floor| self.order().compare(&candidate.row, floor).is_lt();
        if self.own.admits(&candidate.row) && self.floor.as_ref().is_none_or(beats) {
            self.own.add(candidate.labelled())?;
            self.keep_to_allowance()?;
        }
        Ok(())
    }

    #[inline]
    pub fn keep_to_allowance(&mut self) -> Result<()> {
        match self.own.label_bytes > self.allowance && self.own.weigh() > self.allowance / 2 {
            true => self.hand_in(),
            false => Ok(()),
        }
    }

    pub fn hand_in(&mut self) -> Result<()> {
        let fresh = BestRows::new(self.own.task, self.own.beside);
        let mut total = self.total.lock().expect("no reader panics");
        total.absorb(mem::replace(&mut self.own, fresh))?;
        self.floor = floor_of(&total);
        Ok(())
    }

    fn order(&self) -> RowOrder {
        RowOrder(self.own.task.query.order)
    }
}

fn floor_of(total: &BestRows) -> Option<RankedRow> {
    total.threshold().map(|kth| RankedRow { value: kth.value.clone(), row: kth.row, label: None })
}
