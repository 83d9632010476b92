//! Passes over a column of each of some tables.

use anyhow::Result;
use drtopk_datasets::{Chunk, Scan};
use rayon::prelude::*;

use super::search::Indexed;
use crate::input::ChosenColumn;
use crate::select::leaders::RowOrder;
use crate::select::{Leader, SMALL_BATCH_BYTES, Selector};

impl Indexed for Leader {
    fn index(&self) -> u64 {
        self.row
    }
}

/// What one pass over a rank's tables finds out.
#[derive(Default)]
struct Pass {
    /// The rows of each table.
    rows: Vec<u64>,
    values: u64,
    has_nan: bool,
}

impl Selector<'_> {
    /// The k-th, and the number of values.
    pub(in crate::select) fn kth_of_columns(
        &mut self,
        columns: &[ChosenColumn],
        name: &str,
    ) -> Result<(Vec<Leader>, u64)> {
        let (cluster, mut pass) = (self.cluster, Pass::default());
        if !cluster.is_alone() {
            pass = self.read_chunks(columns, &|_, _| ())?;
        }
        let (first_row, _) = cluster.locate(pass.rows.iter().sum());
        let order = RowOrder::of(&self.request);
        let (mut kth, len) = self.search(order, (1, name), cluster, &mut |searches| {
            pass = self.read_chunks(columns, &|chunk, rows_before| {
                let start = first_row + rows_before + chunk.first_row;
                let leader = |(row, value)| Leader { value, row: start + row as u64, label: None };
                searches[0].offer(chunk.values().map(leader), |leader| {
                    leader.label = chunk.label((leader.row - start) as usize).map(Into::into);
                });
            })?;
            Ok(())
        })?;
        self.stats.len += pass.values;
        self.nan_won = self.request.nan_is_best && pass.has_nan;

        // The rank that has the row looks up its label, if that did not come with it.
        let (mut start, mut labels) = (first_row, Vec::new());
        for (column, rows) in columns.iter().zip(pass.rows) {
            let is_bare = column.label.is_some() && kth[0].label.is_none();
            if is_bare && (start..start + rows).contains(&kth[0].row) {
                labels = rescan(column)?.late_labels(&[kth[0].row - start])?;
            }
            start += rows;
        }
        if let Some(label) = cluster.collect(labels.into_iter().map(Into::into).collect()).pop() {
            kth[0].label = Some(label);
        }
        Ok((kth, len))
    }

    /// Shows `visit` each chunk, and the number of rows in the tables before its own.
    fn read_chunks(
        &self,
        columns: &[ChosenColumn],
        visit: &(dyn Fn(&Chunk, u64) + Sync),
    ) -> Result<Pass> {
        let (progress, mut pass, mut rows_before) = (&self.progress, Pass::default(), 0);
        for column in columns {
            let scan = rescan(column)?;
            let drain = |_| {
                let (mut cursor, mut chunk) = (scan.cursor(), Chunk::default());
                let (mut rows, mut values, mut has_nan) = (0, 0, false);
                while cursor.next(&mut chunk, &|_| true)? {
                    visit(&chunk, rows_before);
                    rows += chunk.rows as u64;
                    values += chunk.present() as u64;
                    has_nan |= chunk.floats.values.iter().any(|float| float.is_nan());
                    progress.advance_by(chunk.bytes());
                }
                Ok((rows, values, has_nan))
            };
            let threads = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
            let shares: Vec<(u64, u64, bool)> = threads.map(drain).collect::<Result<_>>()?;
            let rows = shares.iter().map(|share| share.0).sum();
            if column.is_part {
                scan.check_total(self.cluster.locate(rows).1)?;
            }
            pass.rows.push(rows);
            pass.values += shares.iter().map(|share| share.1).sum::<u64>();
            pass.has_nan |= shares.iter().any(|share| share.2);
            rows_before += rows;
        }
        Ok(pass)
    }
}

fn rescan(column: &ChosenColumn) -> Result<Scan> {
    let again = column.again().expect("only what can be read again is read in passes");
    Ok(again.table.scan(again.column, again.label, SMALL_BATCH_BYTES)?)
}
