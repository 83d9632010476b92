//! The bytes as JSON Lines, which must hold what `serde_json` finds in them.

use drtopk_datasets::{Chunk, Contents, Error, Format, OpenOptions, Setting, Table, open};
use serde_json::Value as Json;

/// A row's number, its value, and its label.
type Row = (u64, f64, String);

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    let options = OpenOptions { format: Some(Format::Jsonl), ..OpenOptions::default() };
    let table = open(file.path(), &options).map(|contents| match contents {
        Contents::Table(table) => table,
        _ => panic!("it is no table"),
    });
    // An empty file counts as a pipe.
    if let Some(table) = table.as_ref().ok().and_then(Table::again)
        && let Some(last) = table.columns.len().checked_sub(1)
    {
        super::table::check(&table, table.obvious(None).unwrap_or(last));
    }
    if let Some(lines) = standard_lines(bytes) {
        compare(table, lines);
    }
}

/// Each line that is not blank, parsed if it is sound. `None` if the reader is meant to take more than
/// `serde_json` does.
fn standard_lines(bytes: &[u8]) -> Option<Vec<Option<Json>>> {
    let has_any = |text: &str, words: &[&str]| words.iter().any(|word| text.contains(word));
    let text = str::from_utf8(bytes).ok()?;
    // A zero byte may be taken for a sign of UTF-16.
    if has_any(text, &["NaN", "Infinity", "\u{FEFF}", "\0"]) {
        return None;
    }
    let limits = ["out of range", "recursion limit", "surrogate", "end of hex escape"];
    let parse = |line| match serde_json::from_str(line) {
        Err(error) if has_any(&error.to_string(), &limits) => None,
        parsed => Some(parsed.ok()),
    };
    let lines = text.split(['\n', '\r']);
    lines.filter(|line| !line.trim_matches([' ', '\t']).is_empty()).map(parse).collect()
}

fn compare(table: Result<Table, Error>, lines: Vec<Option<Json>>) {
    let records: Option<Vec<Json>> = lines.into_iter().collect();
    let records = records.filter(|records| !records.first().is_some_and(Json::is_array));
    let again = table.as_ref().ok().and_then(Table::again);
    let count = table.and_then(|table| table.count_rows(32)).ok();
    assert_eq!(count, records.as_ref().map(|records| records.len() as u64));

    if let Some((table, expected)) = again.zip(records.and_then(expected_rows)) {
        let found = rows(table).unwrap();
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!((found.0, &found.2), (expected.0, &expected.2));
            // `serde_json` does not round floats correctly.
            assert!((found.1 - expected.1).abs() <= 1e-14 * expected.1.abs() + 1e-300);
        }
    }
}

/// The numbers in the field `a.b`, with the strings in `l` as labels, if the records hold only those.
fn expected_rows(records: Vec<Json>) -> Option<Vec<Row>> {
    let (mut rows, mut has_label) = (Vec::new(), false);
    for (row, record) in (0..).zip(records) {
        record.as_object()?;
        has_label |= record["l"].is_string();
        let label = if record["l"].is_null() { "" } else { record["l"].as_str()? };
        let value = record.get("a.b").unwrap_or(&record["a"]["b"]);
        if !value.is_null() {
            rows.push((row, value.as_f64()?, label.into()));
        }
    }
    (has_label && !rows.is_empty()).then_some(rows)
}

fn rows(table: Table) -> Result<Vec<Row>, Error> {
    let (column, label) = (table.named(Setting::Column, "a.b")?, table.named(Setting::Label, "l")?);
    let scan = table.scan(column, Some(label), 32)?;
    let (mut cursor, mut chunk, mut rows) = (scan.cursor(), Chunk::default(), Vec::new());
    while cursor.next(&mut chunk, &|_| true)? {
        rows.extend(chunk.values().map(|(row, value)| {
            let value = value.to_decimal(0).parse().unwrap();
            (chunk.first_row + row as u64, value, chunk.label(row).unwrap())
        }));
    }
    rows.sort_by_key(|row| row.0);
    Ok(rows)
}
