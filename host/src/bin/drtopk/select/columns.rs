//! Selecting from a column of each of some tables, as one vector.

use std::time::Instant;

use anyhow::Result;
use drtopk::internal::{Merge, Ranking};
use drtopk_datasets::{Chunk, Cursor, Scan};
use rayon::prelude::*;

use super::leaders::{Leader, Leaders, RowOrder};
use super::{Goal, LARGE_BATCH_BYTES, SMALL_BATCH_BYTES, Selector};
use crate::input::ChosenColumn;
use crate::progress::Progress;

impl Selector<'_> {
    /// The winners, and the number of values that were seen, which is at least k if there are k.
    /// Of a cluster's ranks, only the first gets winners.
    pub fn select_columns(&mut self, columns: Vec<ChosenColumn>) -> Result<(Vec<Leader>, u64)> {
        let (request, cluster) = (self.request, self.cluster);
        let name = match &columns[..] {
            [only] if cluster.is_alone() => only.table.name.clone(),
            _ => "the input".into(),
        };
        let can_read_again = columns.iter().all(|column| column.again().is_some());
        if self.turns_to_passes(request.k as u64, can_read_again, cluster) {
            return self.kth_of_columns(&columns, &name);
        }

        let (mut leaders, mut rows) = (Leaders::new(request), 0);
        for ChosenColumn { table, column, label, is_part } in columns {
            let scan = table.scan(column, label, SMALL_BATCH_BYTES)?;
            let scanned = match self.suits_small_batches() {
                true => self.scan_apart(&scan, &mut leaders, rows)?,
                false => self.scan_together(&scan, &mut leaders, rows)?,
            };
            if is_part {
                scan.check_total(cluster.locate(scanned).1)?;
            }
            if label.is_some() {
                leaders.add_late_labels(&scan, rows)?;
            }
            rows += scanned;
        }

        let ((first_row, _), (_, len)) = (cluster.locate(rows), cluster.locate(leaders.seen));
        request.check_k(&name, len)?;
        self.check_room(len)?;
        let (order, mut own) = (RowOrder::of(&request), leaders.best.finish(false));
        own.iter_mut().for_each(|leader| leader.row += first_row);
        let start = Instant::now();
        let mut best = cluster.merge(own, 1, &Merge::new(order, request.k), false);
        self.merging += start.elapsed();

        self.nan_won = request.nan_is_best && best.iter().any(|leader| leader.value.is_nan());
        if request.goal == Goal::Kth {
            best = Vec::from_iter(best.pop());
        } else if request.is_sorted() {
            best.par_sort_unstable_by(|left, right| order.compare(left, right));
        }
        Ok((best, len))
    }

    /// Each thread selects from its own chunks. Returns the number of rows.
    fn scan_apart(&mut self, scan: &Scan, total: &mut Leaders, rows_before: u64) -> Result<u64> {
        let (request, progress) = (self.request, &self.progress);
        let mut engines = self.thread_engines()?;
        let shares = engines.par_iter_mut().with_max_len(1).map(|engine| {
            let (mut cursor, mut chunk) = (scan.cursor(), Chunk::default());
            let (mut leaders, mut rows) = (Leaders::new(request), 0);
            while cursor.next(&mut chunk, &|bounds| leaders.could_gain(bounds))? {
                leaders.push(engine, &[&chunk], rows_before)?;
                rows += chunk.rows as u64;
                progress.advance_by(chunk.bytes());
            }
            Ok((leaders, rows))
        });
        let (shares, rows): (Vec<Leaders>, Vec<u64>) = shares.collect::<Result<_>>()?;
        shares.into_iter().for_each(|share| total.absorb(share));
        self.retire(engines);
        Ok(rows.iter().sum())
    }

    /// The threads read a large batch for the one engine. Returns the number of rows.
    fn scan_together(&mut self, scan: &Scan, total: &mut Leaders, rows_before: u64) -> Result<u64> {
        let mut cursors: Vec<Cursor> =
            (0..rayon::current_num_threads()).map(|_| scan.cursor()).collect();
        let (share_bytes, mut rows) = (
            (size_of::<u64>() * self.batch_len::<u64>(LARGE_BATCH_BYTES)).div_ceil(cursors.len()),
            0,
        );
        loop {
            let shares = cursors.par_iter_mut().with_max_len(1);
            let shares = shares.map(|cursor| read_share(cursor, share_bytes, &self.progress));
            let shares: Vec<Vec<Chunk>> = shares.collect::<Result<_>>()?;
            let mut chunks: Vec<&Chunk> = shares.iter().flatten().collect();
            if chunks.is_empty() {
                return Ok(rows);
            }
            chunks.sort_unstable_by_key(|chunk| chunk.first_row);
            let arriving: usize = chunks.iter().map(|chunk| chunk.present()).sum();
            self.check_room_so_far(total.seen + arriving as u64)?;
            total.push(&mut self.engine, &chunks, rows_before)?;
            rows += chunks.iter().map(|chunk| chunk.rows as u64).sum::<u64>();
        }
    }
}

fn read_share(cursor: &mut Cursor, max_bytes: usize, progress: &Progress) -> Result<Vec<Chunk>> {
    let (mut chunks, mut chunk, mut bytes) = (Vec::new(), Chunk::default(), 0);
    while bytes < max_bytes && cursor.next(&mut chunk, &|_| true)? {
        bytes += chunk.bytes().max(chunk.rows * size_of::<u64>());
        progress.advance_by(chunk.bytes());
        chunks.push(std::mem::take(&mut chunk));
    }
    Ok(chunks)
}
