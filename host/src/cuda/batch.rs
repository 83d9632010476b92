//! Rows that are launched together.
//!
//! Even rows are one batch. Ragged rows are sorted into a few batches of similar lengths, since a
//! batch's grid and scratch are sized for its longest row.

use std::collections::BTreeMap;

use drtopk_kernels::key::{KeyMap, Word};
use drtopk_kernels::order::KeyFormula;
use drtopk_kernels::params::{Input, Results};
use drtopk_kernels::simt::GlobalPtr;

use super::launches::{self, DeviceRows};
use super::queue::Queue;
use crate::job::{Goal, Layout};
use crate::plan::Plan;
use crate::plan::gpu::length_class;
use crate::{Error, Query, Stats};

/// All the rows of one call.
pub struct Batches {
    query: Query,
    goal: Goal,
    batches: Vec<Batch>,
    /// For each ragged row, batch by batch: where it starts, where its winners start, and its length.
    starts: Vec<u64>,
    first_winners: Vec<u64>,
    lens: Vec<i32>,
}

struct Batch {
    rows: usize,
    max_len: usize,
    /// If the rows are ragged, where this batch's start in `starts`, `first_winners` and `lens`.
    first_row: Option<usize>,
}

/// Where a call's data is on the device.
#[derive(Clone, Copy)]
pub struct Addresses<W> {
    pub input: GlobalPtr<W>,
    pub tables: GlobalPtr<u64>,
    pub values: GlobalPtr<W>,
    pub indices: GlobalPtr<u64>,
}

impl Batches {
    pub fn new(layout: Layout, query: Query, goal: Goal) -> Result<Self, Error> {
        launches::check(&query)?;
        let mut all = Self {
            query,
            goal,
            batches: Vec::new(),
            starts: Vec::new(),
            first_winners: Vec::new(),
            lens: Vec::new(),
        };
        if let Layout::Even { rows, row_len: max_len } = layout {
            all.batches.extend((rows * max_len > 0).then_some(Batch {
                rows,
                max_len,
                first_row: None,
            }));
            return Ok(all);
        }

        let (mut classes, mut first_winner) = (BTreeMap::<u32, Vec<[usize; 3]>>::new(), 0);
        for row in (0..layout.rows()).map(|row| layout.row(row)).filter(|row| !row.is_empty()) {
            let class = classes.entry(length_class(row.len())).or_default();
            class.push([row.start, row.len(), first_winner]);
            first_winner += goal.winners(query.k, row.len());
        }
        for rows in classes.into_values() {
            let max_len = rows.iter().map(|&[_, len, _]| len).max().unwrap_or(0);
            all.batches.push(Batch { rows: rows.len(), max_len, first_row: Some(all.lens.len()) });
            for [start, len, first_winner] in rows {
                all.starts.push(start as u64);
                all.first_winners.push(first_winner as u64);
                // A call with a row that is too long for this is cut into sub-vectors before it runs.
                all.lens.push(len as i32);
            }
        }
        Ok(all)
    }

    /// The tables of ragged rows, to be uploaded to [`Addresses::tables`].
    pub fn tables(&self) -> Vec<u8> {
        use bytemuck::cast_slice;
        [cast_slice(&self.starts), cast_slice(&self.first_winners), cast_slice::<_, u8>(&self.lens)]
            .concat()
    }

    pub fn table_bytes(&self) -> usize {
        self.lens.len() * (2 * size_of::<u64>() + size_of::<i32>())
    }

    pub fn enqueue<W: Word>(
        &self,
        queue: &mut Queue,
        map: KeyMap<W>,
        floor: W,
        addresses: Addresses<W>,
    ) -> Result<(), Error> {
        let ragged_rows = self.lens.len() as u64;
        for batch in self.batches.iter().filter(|_| self.query.k > 0) {
            let column = |column: u64| addresses.tables.at(column * ragged_rows);
            let first_row = batch.first_row.map(|row| row as u64);
            let [starts, first_winners] =
                [0, 1].map(|it| first_row.map_or(GlobalPtr::NULL, |row| column(it).at(row)));
            let input = Input {
                values: addresses.input.cast(),
                starts,
                lens: first_row.map_or(GlobalPtr::NULL, |row| column(2).cast().at(row)),
                stride: batch.max_len as u64,
                max_len: batch.max_len as u64,
                formula: KeyFormula::new(map),
            };
            let results = Results {
                values: addresses.values.cast(),
                indices: addresses.indices.cast(),
                starts: first_winners,
                ..launches::results_for(self.goal, self.query.k, batch.max_len)
            };
            let floor = floor.widen() << (u64::BITS - W::WIDTH);
            let rows = DeviceRows {
                count: batch.rows as u64,
                value_bytes: W::WIDTH / 8,
                input,
                floor,
                results,
            };
            queue.scoped(|queue| launches::select(queue, rows, &self.query))?;
        }
        Ok(())
    }

    /// Adds the figures that are known without asking the device. `method` is what `auto` chose for
    /// the longest rows.
    pub fn add_stats(&self, stats: &mut Stats, method: Option<&'static str>) {
        // Empty rows are in no batch, and the selector is named even if there are no others.
        *stats += &Plan::new(0, &self.query).stats();
        for batch in &self.batches {
            let plan = Plan::new(batch.max_len, &self.query);
            for row in 0..batch.rows {
                let len = batch.first_row.map(|first| self.lens[first + row] as usize);
                *stats +=
                    &Stats { method, ..plan.for_shorter(len.unwrap_or(batch.max_len)).stats() };
            }
        }
    }
}
