//! The best rows of a column so far.
//!
//! They go through the library's merge, in an order of their own: a column may hold integers and
//! floats together, which no key of 64 bits can rank exactly.

use std::cmp::Ordering;

use anyhow::Result;
use drtopk::internal::{Merge, Ranking};
use drtopk::{Element, Engine, Query};
use drtopk_datasets::{Bounds, Chunk, Lane, Scan, Value};

use super::Request;
use crate::cluster::Wire;

#[derive(Clone)]
pub struct Leader {
    pub value: Value,
    pub row: u64,
    pub label: Option<Box<str>>,
}

impl Wire for Leader {
    fn put(&self, words: &mut Vec<u64>) {
        self.value.put(words);
        self.row.put(words);
        self.label.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self { value: Wire::take(words), row: Wire::take(words), label: Wire::take(words) }
    }
}

/// The better value first, and then the lower row.
#[derive(Clone, Copy)]
pub struct RowOrder {
    smallest: bool,
    magnitude: bool,
    nan_is_best: bool,
}

impl RowOrder {
    pub fn of(request: &Request) -> Self {
        let Request { smallest, magnitude, nan_is_best, .. } = *request;
        Self { smallest, magnitude, nan_is_best }
    }

    fn compare_values(self, left: &Value, right: &Value) -> Ordering {
        let ascending =
            if self.magnitude { left.compare_magnitudes(right) } else { left.partial_cmp(right) };
        let (ascending, is_reversed) = match ascending {
            Some(ascending) => (ascending, !self.smallest),
            None => (left.is_nan().cmp(&right.is_nan()), self.nan_is_best),
        };
        if is_reversed { ascending.reverse() } else { ascending }
    }
}

impl Ranking for RowOrder {
    type Item = Leader;

    fn compare(self, left: &Leader, right: &Leader) -> Ordering {
        self.compare_values(&left.value, &right.value).then(left.row.cmp(&right.row))
    }
}

pub struct Leaders {
    query: Query,
    order: RowOrder,
    pub best: Merge<RowOrder>,
    /// The number of values seen.
    pub seen: u64,
}

impl Leaders {
    pub fn new(request: Request) -> Self {
        let order = RowOrder::of(&request);
        Self { query: request.query, order, best: Merge::new(order, request.k), seen: 0 }
    }

    /// Whether later rows within these bounds could be among the best.
    pub fn could_gain(&self, bounds: &Bounds) -> bool {
        let (Bounds { min, max, may_have_nan }, zero) = (bounds, &Value::Signed(0));
        // In every order, the best value of a range is one of its ends, or zero.
        let mut extremes = [min, max].into_iter().chain((min..max).contains(&zero).then_some(zero));
        let beats = |kth: &Leader| {
            extremes.any(|value| self.order.compare_values(value, &kth.value).is_lt())
        };
        (*may_have_nan && self.order.nan_is_best) || self.best.threshold().is_none_or(beats)
    }

    /// Takes chunks, in the order of their rows, of a table that follows `rows_before` others.
    pub fn push(&mut self, engine: &mut Engine, chunks: &[&Chunk], rows_before: u64) -> Result<()> {
        self.push_lane(engine, chunks, rows_before, |chunk| &chunk.signed, Value::Signed)?;
        self.push_lane(engine, chunks, rows_before, |chunk| &chunk.unsigned, Value::Unsigned)?;
        self.push_lane(engine, chunks, rows_before, |chunk| &chunk.floats, Value::Float)?;
        for chunk in chunks {
            // No engine has a type for these.
            for (position, value) in chunk.wide.values.iter().enumerate() {
                self.offer(value.clone(), chunk, chunk.wide.row_of(position), rows_before);
            }
            self.seen += chunk.present() as u64;
        }
        // A fresh threshold lets more of a file be skipped.
        self.best.winners();
        Ok(())
    }

    fn push_lane<T: Element>(
        &mut self,
        engine: &mut Engine,
        chunks: &[&Chunk],
        rows_before: u64,
        lane: fn(&Chunk) -> &Lane<T>,
        exact: fn(T) -> Value,
    ) -> Result<()> {
        let parts: Vec<&[T]> = chunks.iter().map(|chunk| &lane(chunk).values[..]).collect();
        let values = if let [only] = parts[..] { only } else { &parts.concat() };
        if values.is_empty() {
            return Ok(());
        }
        let starts: Vec<usize> = parts
            .iter()
            .scan(0, |end, part| Some(std::mem::replace(end, *end + part.len())))
            .collect();
        for winner in engine.select(values, self.query.unsorted())?.iter() {
            let part = starts.partition_point(|&start| start <= winner.index as usize) - 1;
            let row = lane(chunks[part]).row_of(winner.index as usize - starts[part]);
            self.offer(exact(winner.value), chunks[part], row, rows_before);
        }
        Ok(())
    }

    fn offer(&mut self, value: Value, chunk: &Chunk, row_in_chunk: usize, rows_before: u64) {
        let row = rows_before + chunk.first_row + row_in_chunk as u64;
        let leader = Leader { value, row, label: None };
        if self.best.admits(&leader) {
            self.best.add(Leader { label: chunk.label(row_in_chunk).map(Into::into), ..leader });
        }
    }

    /// Labels the best rows of the table that was pushed last, if its chunks did not.
    pub fn add_late_labels(&mut self, scan: &Scan, rows_before: u64) -> Result<()> {
        let mut bare: Vec<&mut Leader> =
            self.best.winners().iter_mut().filter(|it| it.label.is_none()).collect();
        bare.sort_unstable_by_key(|leader| leader.row);
        let rows: Vec<u64> = bare.iter().map(|leader| leader.row - rows_before).collect();
        for (leader, label) in bare.into_iter().zip(scan.late_labels(&rows)?) {
            leader.label = Some(label.into());
        }
        Ok(())
    }

    pub fn absorb(&mut self, other: Self) {
        self.best.absorb(other.best);
        self.seen += other.seen;
    }
}
