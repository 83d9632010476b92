//! What a winning row brings with it: some of its cells, or its whole line.

use drtopk_datasets::Chunk;

use crate::files::cluster::Wire;

/// Stands between cells. UTF-8 never has this byte.
const SEPARATOR: u8 = 0xFF;

/// What the caller wants beside each winner.
#[derive(Clone, Copy, PartialEq)]
pub enum Beside {
    /// This many cells, which may be none.
    Cells(usize),
    Line,
}

/// A line, or any number of cells, in one allocation.
#[derive(Clone, Default)]
pub struct Label(Box<[u8]>);

impl Label {
    /// The label of a `row` within a `chunk`, if the chunk carries any.
    pub fn of(chunk: &Chunk, row: usize) -> Option<Self> {
        chunk.line(row).map(|line| Self(line.into())).or_else(|| Self::join(chunk.labels(row)))
    }

    /// `None` if there are no `cells`.
    pub fn join(cells: impl IntoIterator<Item = String>) -> Option<Self> {
        let joined = cells.into_iter().map(String::into_bytes).reduce(|mut joined, cell| {
            joined.push(SEPARATOR);
            joined.extend(cell);
            joined
        });
        joined.map(|bytes| Self(bytes.into()))
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn cells(&self) -> impl Iterator<Item = String> {
        self.0.split(|&byte| byte == SEPARATOR).map(|cell| String::from_utf8_lossy(cell).into())
    }

    /// The only cell, with no copy.
    pub fn into_cell(self) -> String {
        String::from_utf8(self.0.into()).expect("a cell is text")
    }

    pub fn into_line(self) -> Vec<u8> {
        self.0.into()
    }
}

impl From<String> for Label {
    fn from(cell: String) -> Self {
        Self(cell.into_bytes().into())
    }
}

impl Wire for Label {
    fn put(&self, words: &mut Vec<u64>) {
        self.0.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self(Wire::take(words))
    }
}
