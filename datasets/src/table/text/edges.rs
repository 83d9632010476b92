//! Two columns of text as the ends of edges.

use super::notation::Notation;
use super::rows::Rows;
use super::{Sides, Text, encoding};
use crate::{Flaw, Problem, Value};

/// Hands out each block of edges once, to any number of threads.
pub(crate) struct Edges {
    rows: Rows,
    notation: Notation,
    columns: [usize; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Vertex {
    pub id: u64,
    /// The number of digits, if it was written with leading zeros.
    pub padded_to: Option<usize>,
}

impl Text {
    pub(crate) fn edges(
        self,
        columns: Option<[usize; 2]>,
        chunk_bytes: usize,
    ) -> Result<Edges, Problem> {
        let columns = columns.unwrap_or(self.layout.ends);
        let notation = Notation { admits_sizes: false, ..self.notation(columns[0]) };
        let mut rows = self.rows(chunk_bytes)?;
        // A line with one cell is then an error, and a text with no lines an empty graph.
        rows.layout.pattern.width = rows.layout.pattern.width.max(2);
        Ok(Edges { rows, notation, columns })
    }
}

impl Edges {
    pub fn sides(&self) -> Sides {
        self.rows.layout.sides
    }

    /// Reads the next block into `text` and its edges into `edges`, and says whether there was one.
    pub fn next(&self, text: &mut Vec<u8>, edges: &mut Vec<[Vertex; 2]>) -> Result<bool, Problem> {
        edges.clear();
        let numbers = self.rows.next(text, |_, text, cells, _| {
            if !cells.iter().all(|cell| cell.is_empty()) {
                let vertex = |column: usize| self.vertex(column, cells[column].bytes(text));
                edges.push([vertex(self.columns[0])?, vertex(self.columns[1])?]);
            }
            Ok(())
        })?;
        Ok(numbers.is_some())
    }

    #[inline]
    fn vertex(&self, column: usize, cell: &[u8]) -> Result<Vertex, Flaw> {
        let id = match self.notation.read(cell) {
            Ok(Some(Value::Signed(id @ 0..))) => id as u64,
            Ok(Some(Value::Unsigned(id))) => id,
            // A table of floats writes 7 as 7.0, which is exact below 2^53.
            Ok(Some(Value::Float(id))) if id == (id as u64 % (1 << 53)) as f64 => id as u64,
            Err(doubt @ Flaw::AmbiguousMark(_)) => return Err(doubt),
            _ => return Err(Flaw::NotAnId(encoding::to_str(cell).into())),
        };
        if let Some(&len) = self.rows.layout.matrix.as_ref().and_then(|it| it.lens.get(column))
            && !(1..=len).contains(&id)
        {
            return Err(Flaw::OutOfBounds { index: id, len });
        }
        let is_padded = matches!(cell, [b'0', _, ..]) && cell.iter().all(u8::is_ascii_digit);
        Ok(Vertex { id, padded_to: is_padded.then_some(cell.len()) })
    }
}
