//! The rows of some chunks that could win, as the engine finds them.

use drtopk_datasets::{Chunk, TypedValues, Value};

use super::{Label, RankedRow};
use crate::files::Result;
use crate::{Element, Engine, Query};

/// A row whose label has not been decoded, as it may yet lose.
pub struct Candidate<'a> {
    pub row: RankedRow,
    chunk: &'a Chunk,
    row_in_chunk: usize,
}

impl Candidate<'_> {
    pub fn labelled(self) -> RankedRow {
        RankedRow { label: Label::of(self.chunk, self.row_in_chunk), ..self.row }
    }
}

/// Offers at least the best k rows of `chunks`. Those are in the order of their rows, and from a table
/// whose first row is number `start`.
pub fn offer_each(
    engine: &mut Engine,
    query: Query,
    chunks: &[&Chunk],
    start: u64,
    mut offer: impl FnMut(Candidate) -> Result<()>,
) -> Result<()> {
    let offer = &mut |value, chunk: &Chunk, row_in_chunk| {
        let row = start + chunk.first_row + row_in_chunk as u64;
        offer(Candidate { row: RankedRow { value, row, label: None }, chunk, row_in_chunk })
    };
    offer_type(engine, query, chunks, |chunk| &chunk.signed, Value::Signed, offer)?;
    offer_type(engine, query, chunks, |chunk| &chunk.unsigned, Value::Unsigned, offer)?;
    offer_type(engine, query, chunks, |chunk| &chunk.floats, Value::Float, offer)?;
    // The engine has no type for numbers past 64 bits.
    for chunk in chunks {
        for (position, value) in chunk.wide.values.iter().enumerate() {
            offer(value.clone(), chunk, chunk.wide.row_of(position))?;
        }
    }
    Ok(())
}

/// Has the engine select among the values of one type in the `chunks`, and offers its winners.
fn offer_type<T: Element>(
    engine: &mut Engine,
    query: Query,
    chunks: &[&Chunk],
    of_type: fn(&Chunk) -> &TypedValues<T>,
    exact: fn(T) -> Value,
    offer: &mut impl FnMut(Value, &Chunk, usize) -> Result<()>,
) -> Result<()> {
    let parts: Vec<&[T]> = chunks.iter().map(|chunk| &of_type(chunk).values[..]).collect();
    let values = if let [only] = parts[..] { only } else { &parts.concat() };
    if values.is_empty() {
        return Ok(());
    }
    let offsets: Vec<usize> =
        parts.iter().scan(0, |end, part| Some(std::mem::replace(end, *end + part.len()))).collect();
    for winner in engine.select(values, query.unsorted())?.iter() {
        let part = offsets.partition_point(|&offset| offset <= winner.index as usize) - 1;
        let row = of_type(chunks[part]).row_of(winner.index as usize - offsets[part]);
        offer(exact(winner.value), chunks[part], row)?;
    }
    Ok(())
}
