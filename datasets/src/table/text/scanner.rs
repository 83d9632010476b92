//! One column of text as chunks of values.

use super::notation::Notation;
use super::rows::Rows;
use crate::note::Guess;
use crate::table::{Fill, Scanner};
use crate::{Chunk, Labels, Problem};

pub(super) struct TextScanner {
    pub rows: Rows,
    pub notation: Notation,
    pub column: usize,
    pub labels: Labels,
}

impl TextScanner {
    /// The loop for bare numbers is compiled by itself, so that units cost it nothing.
    fn fill<const IS_BARE: bool>(&self, chunk: &mut Chunk) -> Result<bool, Problem> {
        let mut text = std::mem::take(&mut chunk.text);
        let block = self.rows.next(&mut text, |row, text, cells, line| {
            let value = match IS_BARE {
                true => self.notation.read(cells[self.column].bytes(text))?,
                false => self.notation.read_in_row(text, cells[self.column])?,
            };
            if let Some(value) = value {
                chunk.push(row, value);
            }
            match &self.labels {
                Labels::Columns(labels) => {
                    labels.iter().for_each(|&label| chunk.label_cells.push(cells[label]));
                }
                Labels::Lines => chunk.lines.push(line.start as u32..line.end as u32),
            }
            Ok(())
        })?;
        chunk.text = text;
        let Some(block) = block else { return Ok(false) };
        (chunk.first_row, chunk.rows) = (block.rows.start, block.len());
        Ok(true)
    }
}

impl Scanner for TextScanner {
    fn cursor(&self) -> Fill<'_> {
        match self.notation.takes_bare_numbers() {
            true => Box::new(|chunk, _| self.fill::<true>(chunk)),
            false => Box::new(|chunk, _| self.fill::<false>(chunk)),
        }
    }

    fn check_total(&self, rows: u64) -> Result<(), Problem> {
        self.rows.check_total(rows)
    }

    fn guesses(&self) -> Vec<Guess> {
        let billions = self.rows.layout.profiles[self.column].may_have_billions;
        self.rows.guesses().into_iter().chain(billions.then_some(Guess::Bytes)).collect()
    }
}
