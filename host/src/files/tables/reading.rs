//! Reading each of a rank's tables once, in one of three ways.
//!
//! As with a flat array, either each thread selects from its own chunks of a table, or the threads
//! read large batches for the caller's engine. Tables that are too small to share go whole to a thread.

use std::iter;
use std::sync::Mutex;

use drtopk_datasets::{Chunk, Scan};

use super::best::BestRows;
use super::share::Share;
use super::{Beside, candidates};
use crate::Engine;
use crate::files::error::ReadResult;
use crate::files::open::ChosenColumn;
use crate::files::task::{LARGE_BATCH_BYTES, SMALL_BATCH_BYTES};
use crate::files::{Error, ErrorKind, Peers, Result, Task, workers};

/// A file is shared if each thread would get this much of it.
const MIN_SHARE_BYTES: u64 = 4 * SMALL_BATCH_BYTES as u64;
/// While small tables are read side by side, each is numbered as if it had this many rows.
const SMALL_TABLE_ROWS: u64 = 1 << 44;
/// So many of those cannot exhaust the numbers.
const MAX_SIDE_BY_SIDE: usize = 1 << 16;

/// The best of the rows that have been read.
pub struct Reading<'a> {
    task: &'a Task<'a>,
    best: Mutex<BestRows<'a>>,
    rows: u64,
    /// The number of threads that read.
    readers: usize,
}

impl<'a> Reading<'a> {
    /// Returns the best of all the rows, and their number.
    pub fn all(
        engine: &mut Engine,
        task: &'a Task<'a>,
        peers: &Peers,
        columns: Vec<ChosenColumn>,
        beside: Beside,
    ) -> Result<(BestRows<'a>, u64)> {
        let has_labels = beside != Beside::Cells(0);
        let most_readers = if has_labels { task.memory.max_label_readers() } else { usize::MAX };
        let readers = task.pool.threads().min(most_readers);
        let mut reading = Self { task, best: BestRows::new(task, beside).into(), rows: 0, readers };
        let suits_threads =
            task.suits_small_batches() && (!has_labels || task.leaves_room_for_labels());
        let min_shared_bytes = MIN_SHARE_BYTES * readers as u64;
        let is_small = |column: &ChosenColumn| {
            suits_threads && column.file_bytes().is_some_and(|bytes| bytes < min_shared_bytes)
        };
        task.meter.start_read()?;
        let mut columns = columns.into_iter().peekable();
        while let Some(column) = columns.next() {
            if is_small(&column) && columns.peek().is_some_and(is_small) {
                let run = iter::once(column).chain(iter::from_fn(|| columns.next_if(is_small)));
                reading.side_by_side(engine, run.take(MAX_SIDE_BY_SIDE).collect())?;
                continue;
            }
            let (is_part, start) = (column.is_part, reading.rows);
            let scan = column.scan(SMALL_BATCH_BYTES)?;
            let rows = match suits_threads {
                true => reading.in_small_batches(engine, &scan)?,
                false => reading.in_large_batches(engine, &scan)?,
            };
            if is_part {
                scan.check_total(peers.locate(rows)?.1).or_input_error()?;
            }
            task.pool.install(|| reading.best().add_late_labels(&scan, start))?;
            task.guesses.add(&scan);
            reading.rows += rows;
        }
        Ok((reading.best.into_inner().expect("no reader panics"), reading.rows))
    }

    fn best(&mut self) -> &mut BestRows<'a> {
        self.best.get_mut().expect("no reader panics")
    }

    fn per_reader<State>(&self, new: impl FnMut() -> State) -> Vec<State> {
        iter::repeat_with(new).take(self.readers).collect()
    }

    /// Each thread selects from its own chunks of a table. Returns the number of rows.
    fn in_small_batches(&self, engine: &mut Engine, scan: &Scan) -> Result<u64> {
        let start = self.rows;
        let new = || (Share::new(&self.best, start), scan.cursor(), Chunk::default(), 0);
        let mut states = self.per_reader(new);
        workers::drain(engine, self.task, &mut states, |engine, (share, cursor, chunk, rows)| {
            Ok(share.read(engine, cursor, chunk, start)?.then(|| {
                *rows += chunk.rows as u64;
                chunk.bytes()
            }))
        })?;
        states.into_iter().map(|(mut share, _, _, rows)| share.hand_in().map(|()| rows)).sum()
    }

    /// Each thread selects from whole tables. A table's first row is known only once those before it
    /// have been read, so the rows have provisional numbers, which are in the same order.
    fn side_by_side(&mut self, engine: &mut Engine, columns: Vec<ChosenColumn>) -> Result<()> {
        let (task, start) = (self.task, self.rows);
        let queue = Mutex::new(columns.into_iter().zip(0..));
        let queue = || queue.lock().expect("no reader panics");
        let new = || (Share::new(&self.best, start), Chunk::default(), Vec::new());
        let mut states = self.per_reader(new);
        workers::drain(engine, task, &mut states, |engine, (share, chunk, outcomes)| {
            let Some((column, place)) = queue().next() else { return Ok(None) };
            let rows = read_alone(engine, share, column, chunk, start + place * SMALL_TABLE_ROWS);
            // Earlier tables are read to their ends, so that the first fault is the one reported.
            if rows.is_err() {
                queue().by_ref().for_each(drop);
            }
            outcomes.push((place, rows));
            Ok(Some(0))
        })?;

        let (shares, outcomes): (Vec<_>, Vec<_>) =
            states.into_iter().map(|(share, _, outcomes)| (share, outcomes)).unzip();
        let mut outcomes = Vec::from_iter(outcomes.into_iter().flatten());
        outcomes.sort_unstable_by_key(|&(place, _)| place);
        let (mut first_rows, mut end) = (Vec::new(), start);
        for (_, rows) in outcomes {
            first_rows.push(end);
            end += rows?;
        }
        shares.into_iter().try_for_each(|mut share| share.hand_in())?;
        for winner in self.best().winners().iter_mut().filter(|winner| winner.row >= start) {
            let offset = winner.row - start;
            winner.row =
                first_rows[(offset / SMALL_TABLE_ROWS) as usize] + offset % SMALL_TABLE_ROWS;
        }
        self.rows = end;
        Ok(())
    }

    /// The threads read a large batch at a time for the caller's engine. Returns the number of rows.
    fn in_large_batches(&mut self, engine: &mut Engine, scan: &Scan) -> Result<u64> {
        let mut states = self.per_reader(|| (scan.cursor(), Vec::new(), 0));
        let (task, start, best) = (self.task, self.rows, self.best());
        let batch_bytes = size_of::<u64>() * task.large_batch_len::<u64>(LARGE_BATCH_BYTES);
        let (share_bytes, mut rows) = (batch_bytes.div_ceil(states.len()), 0);
        loop {
            workers::drain(engine, task, &mut states, |_, (cursor, chunks, held_bytes)| {
                let mut chunk = Chunk::default();
                if *held_bytes >= share_bytes
                    || !cursor.next(&mut chunk, &|_| true).or_input_error()?
                {
                    return Ok(None);
                }
                let bytes = chunk.bytes();
                *held_bytes += bytes.max(chunk.rows * size_of::<u64>()) + chunk.label_bytes();
                chunks.push(chunk);
                Ok(Some(bytes))
            })?;
            let mut batch: Vec<&Chunk> = states.iter().flat_map(|(_, chunks, _)| chunks).collect();
            if batch.is_empty() {
                return Ok(rows);
            }
            batch.sort_unstable_by_key(|chunk| chunk.first_row);
            best.seen += batch.iter().map(|chunk| chunk.present() as u64).sum::<u64>();
            task.check_best_fit_so_far(best.seen)?;
            candidates::offer_each(engine, task.query, &batch, start, |candidate| {
                if best.admits(&candidate.row) { best.add(candidate.labelled()) } else { Ok(()) }
            })?;
            rows += batch.iter().map(|chunk| chunk.rows as u64).sum::<u64>();
            for (_, chunks, held_bytes) in &mut states {
                (*chunks, *held_bytes) = (Vec::new(), 0);
            }
        }
    }
}

/// Selects from all of a small table, whose first row is number `start`. Returns the number of rows.
fn read_alone(
    engine: &mut Engine,
    share: &mut Share,
    column: ChosenColumn,
    chunk: &mut Chunk,
    start: u64,
) -> Result<u64> {
    let name = column.name.clone();
    let scan = column.scan(SMALL_BATCH_BYTES)?;
    let (mut cursor, mut rows) = (scan.cursor(), 0);
    while share.read(engine, &mut cursor, chunk, start)? {
        share.own.task.meter.advance(chunk.bytes())?;
        rows += chunk.rows as u64;
        if rows > SMALL_TABLE_ROWS {
            let message =
                format!("{name} claims over 2^44 rows, which so small a file cannot hold");
            return Err(Error::plain(ErrorKind::Malformed, message));
        }
    }
    share.own.task.guesses.add(&scan);
    share.own.add_late_labels(&scan, start)?;
    share.keep_to_allowance().map(|()| rows)
}
