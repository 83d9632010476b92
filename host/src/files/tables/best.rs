//! The best rows of a column so far.

use drtopk_datasets::{Bounds, Chunk, Scan, TypedValues, Value};

use super::{Label, RankedRow, RowOrder};
use crate::files::Result;
use crate::files::error::ReadResult;
use crate::merge::Merge;
use crate::{Element, Engine, Query};

pub struct BestRows {
    query: Query,
    best: Merge<RowOrder>,
    /// The number of values that were read. Rows that were skipped or have none do not count.
    pub seen: u64,
}

impl BestRows {
    pub fn new(query: Query) -> Self {
        Self { query, best: Merge::new(RowOrder(query.order), query.k), seen: 0 }
    }

    /// Whether later rows with values within `bounds` could be among the best.
    pub fn could_gain(&self, bounds: &Bounds) -> bool {
        let order = RowOrder(self.query.order);
        self.best.threshold().is_none_or(|kth| order.could_beat(bounds, &kth.value))
    }

    /// Takes `chunks`, in the order of their rows, from a table whose first row is number `start`.
    pub fn push(&mut self, engine: &mut Engine, chunks: &[&Chunk], start: u64) -> Result<()> {
        self.push_type(engine, chunks, start, |chunk| &chunk.signed, Value::Signed)?;
        self.push_type(engine, chunks, start, |chunk| &chunk.unsigned, Value::Unsigned)?;
        self.push_type(engine, chunks, start, |chunk| &chunk.floats, Value::Float)?;
        for chunk in chunks {
            // The engine has no type for integers past 64 bits.
            for (position, value) in chunk.wide.values.iter().enumerate() {
                self.offer(value.clone(), chunk, chunk.wide.row_of(position), start);
            }
            self.seen += chunk.present() as u64;
        }
        // This makes the threshold exact, which lets more of a file be skipped.
        self.best.winners();
        Ok(())
    }

    /// Has the engine select among the values of one type in the `chunks`, and offers its winners.
    fn push_type<T: Element>(
        &mut self,
        engine: &mut Engine,
        chunks: &[&Chunk],
        start: u64,
        of_type: fn(&Chunk) -> &TypedValues<T>,
        exact: fn(T) -> Value,
    ) -> Result<()> {
        let parts: Vec<&[T]> = chunks.iter().map(|chunk| &of_type(chunk).values[..]).collect();
        let values = if let [only] = parts[..] { only } else { &parts.concat() };
        if values.is_empty() {
            return Ok(());
        }
        let offsets: Vec<usize> = parts
            .iter()
            .scan(0, |end, part| Some(std::mem::replace(end, *end + part.len())))
            .collect();
        for winner in engine.select(values, self.query.unsorted())?.iter() {
            let part = offsets.partition_point(|&offset| offset <= winner.index as usize) - 1;
            let row = of_type(chunks[part]).row_of(winner.index as usize - offsets[part]);
            self.offer(exact(winner.value), chunks[part], row, start);
        }
        Ok(())
    }

    /// Keeps a row if it could still win. Only then is its label decoded.
    fn offer(&mut self, value: Value, chunk: &Chunk, row_in_chunk: usize, start: u64) {
        let row =
            RankedRow { value, row: start + chunk.first_row + row_in_chunk as u64, label: None };
        if self.best.admits(&row) {
            self.best.add(RankedRow { label: Label::of(chunk, row_in_chunk), ..row });
        }
    }

    /// Looks up the labels that did not come with the chunks of the table that was pushed last. Its
    /// first row is number `start`.
    pub fn add_late_labels(&mut self, scan: &Scan, start: u64) -> Result<()> {
        let mut unlabelled: Vec<&mut RankedRow> =
            self.best.winners().iter_mut().filter(|it| it.label.is_none()).collect();
        unlabelled.sort_unstable_by_key(|it| it.row);
        let rows: Vec<u64> = unlabelled.iter().map(|it| it.row - start).collect();
        let mut cells = scan.late_labels(&rows).or_input_error()?.into_iter();
        let per_row = cells.len() / rows.len().max(1);
        for row in unlabelled {
            row.label = Label::join(cells.by_ref().take(per_row));
        }
        Ok(())
    }

    pub fn absorb(&mut self, other: Self) {
        self.best.absorb(other.best);
        self.seen += other.seen;
    }

    /// The best k in any order, except that the k-th is the last.
    pub fn finish(self) -> Vec<RankedRow> {
        self.best.finish(false)
    }
}
