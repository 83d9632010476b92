//! The bytes as Arrow or Parquet: columns and the fields of structs, as values, labels and vectors.

use std::ops::Range;

use drtopk_datasets::{
    Block, Chunk, Contents, Error, Format, Kind, Labels, ListColumn, OpenOptions, Scalar, Setting,
    Table, open, with_scalar,
};

use super::table::is_from_parquet;

/// A few compressed bytes can hold more than there is time to compare.
const MAX_ROWS: u64 = 1 << 10;
const MAX_ITEMS: u64 = 1 << 14;
/// The seeds call the fields of their structs by these names.
const FIELDS: [&str; 4] = ["s.a", "s.b", "s.s.a", "s.s.b"];

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    for format in [Format::Arrow, Format::Parquet] {
        let options = OpenOptions { format: Some(format), ..OpenOptions::default() };
        let Ok(Contents::Table(table)) = open(file.path(), &options) else { continue };
        let fields = FIELDS.iter().filter_map(|name| table.named(Setting::Column, name).ok());
        let positions = Vec::from_iter((0..table.columns.len().min(4)).chain(fields));
        let can_rank = |&&position: &&usize| !matches!(table.column(position).kind, Kind::Other(_));
        let mut rankable = positions.iter().filter(can_rank).peekable();
        if let Some(&&column) = rankable.peek() {
            positions.iter().for_each(|&label| check_labels(&table, column, label));
            if format == Format::Arrow
                && let Ok(Contents::Table(streamed)) =
                    open(file.path(), &OpenOptions { memory: Some(0), ..options })
            {
                positions.iter().for_each(|&label| check_windows(&table, &streamed, column, label));
            }
        }
        rankable.for_each(|&column| super::table::check(&table, column));

        let _ = table.obvious([]).map(|column| table.note_on_default(column, &[]));
        for position in table.list_columns().into_iter().take(2) {
            if let Ok(lists) = table.again().unwrap().into_lists(position) {
                with_scalar!(lists.dtype, T => check_lists::<T>(&lists));
            }
        }
    }
}

/// A label does not depend on which other rows are read, and a column that labels itself prints as
/// its values do.
fn check_labels(table: &Table, column: usize, label: usize) {
    let Ok(all) = labelled(table, column, label, 1) else { return };
    if let Ok(some) = labelled(table, column, label, 3) {
        assert!(some.iter().eq(all.iter().filter(|(row, ..)| row % 3 == 2)));
    }
    if label == column {
        assert!(all.iter().all(|(_, value, label)| value.as_ref().is_none_or(|it| it == label)));
    }
}

/// A batch that is `streamed` for want of memory gives the rows that it does `whole`.
fn check_windows(whole: &Table, streamed: &Table, column: usize, label: usize) {
    if let [Ok(whole), Ok(streamed)] = [whole, streamed].map(|it| labelled(it, column, label, 1)) {
        let is_early = |(row, ..): &&(u64, _, _)| *row < MAX_ROWS;
        assert!(whole.iter().filter(is_early).eq(streamed.iter().filter(is_early)));
    }
}

/// The last of every `step` rows, if it has a value: its number, its text if that is a time or a
/// decimal, and its label.
fn labelled(
    table: &Table,
    column: usize,
    label: usize,
    step: u64,
) -> Result<Vec<(u64, Option<String>, String)>, Error> {
    let kind = table.column(column).kind;
    let scan =
        table.again().unwrap().scan_labelled(column, &Labels::Columns(vec![label]), 1 << 10)?;
    let (mut cursor, mut chunk, mut rows) = (scan.cursor(), Chunk::default(), Vec::new());
    while chunk.first_row < MAX_ROWS && cursor.next(&mut chunk, &|_| true)? {
        for (row, value) in chunk.values() {
            let text = match kind {
                Kind::Time { ref clock, scale } => Some(clock.text(&value, scale)),
                Kind::Decimal { scale } => Some(value.to_decimal(scale)),
                _ => None,
            };
            rows.push((chunk.first_row + row as u64, text, chunk.label(row).unwrap_or_default()));
        }
    }
    rows.retain(|(row, ..)| row % step == step - 1);
    rows.sort();
    let late = scan.late_labels(&Vec::from_iter(rows.iter().map(|(row, ..)| *row)))?;
    rows.iter_mut().zip(late).for_each(|(row, label)| row.2 = label);
    Ok(rows)
}

/// The vectors are the same, or fail alike, in long blocks and in two ranges of short ones.
fn check_lists<T: Scalar + Default>(lists: &ListColumn) {
    if lists.rows.saturating_mul(lists.dim as u64) > MAX_ITEMS {
        return;
    }
    let read = |rows: Range<u64>, block_rows| {
        let (blocks, mut block) = (lists.blocks(rows.clone())?, Block::<T>::default());
        let mut bits = Vec::new();
        while blocks.next(&mut block, block_rows)? {
            assert_eq!(block.first_row as usize * lists.dim, bits.len());
            bits.extend(block.values.iter().map(|value| value.low_bits()));
        }
        assert_eq!(bits.len() as u64, (rows.end - rows.start) * lists.dim as u64);
        Ok(bits)
    };
    let read = |rows, block_rows| read(rows, block_rows).map_err(|error: Error| error.to_string());
    let middle = lists.rows / 2;
    let whole = read(0..lists.rows, 1 << 10);
    let halves =
        read(0..middle, 2).and_then(|first| Ok([first, read(middle..lists.rows, 2)?].concat()));
    if !is_from_parquet(&whole) && !is_from_parquet(&halves) {
        assert_eq!(halves.ok(), whole.ok());
    }
}
