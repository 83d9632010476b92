//! Consecutive rows of one column.

use std::ops::Range;

use super::columnar::arrow::labels::LabelArray;
use super::json;
use super::text::Cell;
use crate::Value;

/// The values in a run of rows, grouped by the type that holds them exactly. A column of
/// text may use every group. A missing value is in none.
#[derive(Default)]
pub struct Chunk {
    /// The number of the first row in the whole table.
    pub first_row: u64,
    /// The number of rows, with or without a value.
    pub rows: usize,
    /// Signed integers.
    pub signed: TypedValues<i64>,
    /// Unsigned integers.
    pub unsigned: TypedValues<u64>,
    /// Floats.
    pub floats: TypedValues<f64>,
    /// Integers past 64 bits, and numbers past the range of a float.
    pub wide: TypedValues<Value>,
    /// The text that the rows came from.
    pub(super) text: Vec<u8>,
    /// Where each row lies in the text, with its line end, if the scan's labels are lines.
    pub(super) lines: Vec<Range<u32>>,
    /// Where the labels lie in the text, row by row.
    pub(super) label_cells: Vec<Cell>,
    /// These rows' share of the memory that the label arrays keep alive.
    pub(super) label_array_bytes: usize,
    /// Where the labels lie in JSON, row by row.
    pub(super) label_values: Vec<Range<u32>>,
    /// An array for each label.
    pub(super) label_arrays: Vec<LabelArray>,
}

/// A chunk's values of one type, in the order of their rows.
#[derive(Clone)]
pub struct TypedValues<T> {
    /// The values.
    pub values: Vec<T>,
    /// Each one's row within the chunk. Empty if the values are all of the chunk's rows.
    pub(super) rows: Vec<u32>,
}

impl<T> Default for TypedValues<T> {
    fn default() -> Self {
        Self { values: Vec::new(), rows: Vec::new() }
    }
}

impl<T> TypedValues<T> {
    /// The row within the chunk of `values[position]`.
    pub fn row_of(&self, position: usize) -> usize {
        self.rows.get(position).map_or(position, |&row| row as usize)
    }

    fn exact(&self, exact: impl Fn(T) -> Value) -> impl Iterator<Item = (usize, Value)>
    where
        T: Clone,
    {
        self.values.iter().enumerate().map(move |(at, it)| (self.row_of(at), exact(it.clone())))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, row: usize, value: T) {
        self.values.push(value);
        self.rows.push(row as u32);
    }

    fn clear(&mut self) {
        self.values.clear();
        self.rows.clear();
    }
}

impl Chunk {
    /// The most bytes or rows in a chunk, so that a `u32` can number them.
    pub(super) const MAX_LEN: usize = 1 << 30;

    /// The number of values that are not missing.
    pub fn present(&self) -> usize {
        let Self { signed, unsigned, floats, wide, .. } = self;
        signed.values.len() + unsigned.values.len() + floats.values.len() + wide.values.len()
    }

    /// Each value with its row within the chunk, type by type.
    pub fn values(&self) -> impl Iterator<Item = (usize, Value)> {
        (self.signed.exact(Value::Signed))
            .chain(self.unsigned.exact(Value::Unsigned))
            .chain(self.floats.exact(Value::Float))
            .chain(self.wide.exact(|value| value))
    }

    /// A copy of its values, with no text and no labels.
    pub fn without_labels(&self) -> Self {
        let Self { first_row, rows, signed, unsigned, floats, wide, .. } = self;
        let (signed, unsigned) = (signed.clone(), unsigned.clone());
        let (floats, wide) = (floats.clone(), wide.clone());
        Self {
            first_row: *first_row,
            rows: *rows,
            signed,
            unsigned,
            floats,
            wide,
            ..Self::default()
        }
    }

    /// About how much input it stands for.
    pub fn bytes(&self) -> usize {
        if self.text.is_empty() {
            self.rows.saturating_mul(size_of::<u64>())
        } else {
            self.text.len()
        }
    }

    /// The memory that its labels hold, apart from the text.
    pub fn label_bytes(&self) -> usize {
        let places = size_of_val(&self.lines[..]) + size_of_val(&self.label_values[..]);
        places + size_of_val(&self.label_cells[..]) + self.label_array_bytes
    }

    /// The labels of a row within the chunk, unless the scan has only lines or
    /// [late labels](super::Scan::late_labels). A missing label is empty.
    pub fn labels(&self, row: usize) -> impl Iterator<Item = String> {
        (self.of_row(&self.label_cells, row).iter().map(|cell| cell.decode(&self.text)))
            .chain(self.of_row(&self.label_values, row).iter().map(|it| json::label(self.at(it))))
            .chain(self.label_arrays.iter().map(move |array| array.text(row)))
    }

    /// The first of a row's [labels](Self::labels).
    pub fn label(&self, row: usize) -> Option<String> {
        self.labels(row).next()
    }

    /// A row's text with its line end, if the scan's labels are [lines](super::Labels::Lines).
    pub fn line(&self, row: usize) -> Option<&[u8]> {
        self.lines.get(row).map(|line| self.at(line))
    }

    fn at(&self, place: &Range<u32>) -> &[u8] {
        &self.text[place.start as usize..place.end as usize]
    }

    /// One row's share of some `items`, of which every row has equally many.
    fn of_row<'a, T>(&self, items: &'a [T], row: usize) -> &'a [T] {
        let per_row = items.len() / self.rows;
        &items[row * per_row..][..per_row]
    }

    #[inline(always)]
    pub(super) fn push(&mut self, row: usize, value: Value) {
        match value {
            Value::Signed(value) => self.signed.push(row, value),
            Value::Unsigned(value) => self.unsigned.push(row, value),
            Value::Float(value) => self.floats.push(row, value),
            Value::Wide(_) | Value::Extreme(_) => self.wide.push(row, value),
        }
    }

    pub(super) fn clear_values(&mut self) {
        self.signed.clear();
        self.unsigned.clear();
        self.floats.clear();
        self.wide.clear();
    }

    pub(super) fn clear(&mut self) {
        self.clear_values();
        self.lines.clear();
        self.label_cells.clear();
        self.label_values.clear();
        self.label_arrays.clear();
        self.label_array_bytes = 0;
    }
}
