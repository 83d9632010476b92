//! A table gives the same rows or fails alike, however it is cut into chunks or shared among a team.

use std::ops::Range;
use std::sync::{Barrier, Mutex};
use std::thread;

use drtopk_datasets::{Chunk, Error, Format, Table, Team};

const MEMBERS: usize = 3;
/// A few compressed bytes can hold more rows than there is time to compare.
const MAX_ROWS: u64 = 1 << 12;

/// A row's number, its value and its label.
type Row = (u64, String, Option<String>);

/// The first column gives the labels.
pub fn check(table: &Table, column: usize) {
    let read = |parts, chunk_bytes| rows(parts, column, chunk_bytes).map_err(|it| it.to_string());
    let Some(whole) = read(vec![table.again().unwrap()], 1 << 15).transpose() else { return };
    for (parts, chunk_bytes) in [(table.again().map(|it| vec![it]), 24), (parts(table), 1 << 15)] {
        let Some(cut) = parts.and_then(|it| read(it, chunk_bytes).transpose()) else { continue };
        match matches!(table.format, Format::Parquet | Format::Arrow) {
            // The `parquet` crate overlooks some damage at the end of a batch of values.
            true if is_from_parquet(&whole) || is_from_parquet(&cut) => {}
            // Which damage a decoder meets first depends on the size of its batches.
            true if whole.is_err() => assert!(cut.is_err(), "{whole:?}"),
            _ => assert_eq!(cut, whole),
        }
    }
}

/// Whether it is an error of the `parquet` crate's own.
pub fn is_from_parquet<T>(outcome: &Result<T, String>) -> bool {
    outcome.as_ref().is_err_and(|message| message.contains("Parquet error"))
}

/// The rows of all the `parts`, unless there are too many.
fn rows(parts: Vec<Table>, column: usize, chunk_bytes: usize) -> Result<Option<Vec<Row>>, Error> {
    let (mut all, mut rows, mut last_scan) = (Vec::new(), 0, None);
    for part in parts {
        let scan = last_scan.insert(part.scan(column, Some(0), chunk_bytes)?);
        let (mut cursor, mut chunk, rows_before) = (scan.cursor(), Chunk::default(), rows);
        while cursor.next(&mut chunk, &|_| true)? {
            assert_eq!(rows_before + chunk.first_row, rows);
            let row = |(row, value)| (rows + row as u64, format!("{value:?}"), chunk.label(row));
            all.extend(chunk.values().map(row));
            rows += chunk.rows as u64;
            if rows > MAX_ROWS {
                return Ok(None);
            }
        }
        // Each part looks up a different row, so only some may meet damage.
        if let Some(Ok(labels)) = (rows > rows_before).then(|| scan.late_labels(&[0])) {
            assert!(labels.len() <= 1);
        }
    }
    last_scan.unwrap().check_total(rows)?;
    all.sort();
    Ok(Some(all))
}

fn parts(table: &Table) -> Option<Vec<Table>> {
    let (numbers, barrier) = (&Mutex::new([0; MEMBERS]), &Barrier::new(MEMBERS));
    thread::scope(|scope| {
        let spawn = |member| {
            let table = table.again().unwrap();
            scope.spawn(move || table.part(&Threads { member, numbers, barrier }).unwrap())
        };
        let members: [_; MEMBERS] = std::array::from_fn(spawn);
        members.map(|member| member.join().unwrap()).into_iter().collect()
    })
}

struct Threads<'a> {
    member: usize,
    numbers: &'a Mutex<[u64; MEMBERS]>,
    barrier: &'a Barrier,
}

impl Team for Threads<'_> {
    fn member(&self) -> usize {
        self.member
    }

    fn share(&self, len: u64) -> Range<u64> {
        let start = |member: usize| len * member as u64 / MEMBERS as u64;
        start(self.member)..start(self.member + 1)
    }

    fn gather(&self, number: u64) -> Vec<u64> {
        self.numbers.lock().unwrap()[self.member] = number;
        self.barrier.wait(); // All have written.
        let numbers = self.numbers.lock().unwrap().to_vec();
        self.barrier.wait(); // All have read.
        numbers
    }
}
