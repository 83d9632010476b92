//! The readers by themselves, in a process with the system's allocator and no signal handlers.

mod arrow;
mod lists;
mod parquet;
mod text;
mod unsupported;

use std::io::Write;

use drtopk_datasets::{Chunk, Contents, Error, Kind, OpenOptions, Table};
use tempfile::NamedTempFile;

/// A row's number, its value and its label.
type Row = (u64, String, String);

fn save(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn open(file: &NamedTempFile, options: &OpenOptions) -> Result<Table, Error> {
    match drtopk_datasets::open(file.path(), options)? {
        Contents::Table(table) => Ok(table),
        _ => panic!("it is no table"),
    }
}

/// Every row that has a value, in order.
fn scan(table: Table, column: usize, label: usize, chunk_bytes: usize) -> Result<Vec<Row>, Error> {
    let scale = if let Kind::Decimal { scale } = table.columns[column].kind { scale } else { 0 };
    let scan = table.scan(column, Some(label), chunk_bytes)?;
    let (mut cursor, mut chunk, mut rows) = (scan.cursor(), Chunk::default(), Vec::new());
    while cursor.next(&mut chunk, &|_| true)? {
        rows.extend(chunk.values().map(|(row, value)| {
            let label = chunk.label(row).unwrap_or_default();
            (chunk.first_row + row as u64, value.to_decimal(scale), label)
        }));
    }
    rows.sort();
    let late = scan.late_labels(&Vec::from_iter(rows.iter().map(|row| row.0)))?;
    rows.iter_mut().zip(late).for_each(|(row, label)| row.2 = label);
    Ok(rows)
}

fn read(bytes: &[u8], column: usize, label: usize) -> Result<Vec<Row>, Error> {
    let file = save(bytes);
    scan(open(&file, &OpenOptions::default())?, column, label, 24)
}

fn rows<const N: usize>(rows: [(u64, &str, &str); N]) -> Vec<Row> {
    rows.map(|(row, value, label)| (row, value.into(), label.into())).into()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

/// Replaces the only occurrence of `old`.
#[track_caller]
fn replace(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let places = Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at..].starts_with(old)));
    assert_eq!(places.len(), 1);
    [&bytes[..places[0]], new, &bytes[places[0] + old.len()..]].concat()
}

/// Sets each byte in turn to extremes. An abort or a panic would fail the test.
fn assert_survives_damage(bytes: &[u8], column: usize, label: usize) {
    let mut refusals = 0;
    for (at, byte) in (8..bytes.len()).flat_map(|at| [(at, 0x7F), (at, 0xFF)]) {
        let file = save([&bytes[..at], &[byte], &bytes[at + 1..]].concat());
        refusals += usize::from(match open(&file, &OpenOptions::default()) {
            Ok(table) if table.columns.len() > column.max(label) => {
                scan(table, column, label, 1 << 10).is_err()
            }
            _ => true,
        });
    }
    assert!(refusals > bytes.len() / 4);
}
