//! A checked request, with the element type erased to its bits: what a back end is given.

use std::ops::Range;

use drtopk_kernels::key::{KeyMap, Word};

use crate::engine::Bits;
use crate::{DType, Element, Error, Query};

/// Whether all of the best k are wanted, or only the last of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Top,
    Kth,
}

impl Goal {
    /// How many winners a row of `len` yields.
    #[inline]
    pub fn winners(self, k: usize, len: usize) -> usize {
        match self {
            Self::Top => k.min(len),
            Self::Kth => 1,
        }
    }
}

/// How the input divides into rows. A plain vector is one row.
#[derive(Clone, Copy, Debug)]
pub enum Layout<'a> {
    Even { rows: usize, row_len: usize },
    Ragged { offsets: &'a [usize] },
}

impl<'a> Layout<'a> {
    pub fn vector(len: usize) -> Self {
        Self::Even { rows: 1, row_len: len }
    }

    pub fn even(len: usize, row_len: usize) -> Result<Self, Error> {
        if row_len == 0 || !len.is_multiple_of(row_len) {
            return Err(Error::RowLength { len, row_len });
        }
        Ok(Self::Even { rows: len / row_len, row_len })
    }

    pub fn ragged(len: usize, offsets: &'a [usize]) -> Result<Self, Error> {
        let mut previous = *offsets.first().ok_or(Error::Offsets { position: 0, len })?;
        for (position, &offset) in offsets.iter().enumerate() {
            if !(previous..=len).contains(&offset) {
                return Err(Error::Offsets { position, len });
            }
            previous = offset;
        }
        Ok(Self::Ragged { offsets })
    }

    pub fn rows(&self) -> usize {
        match *self {
            Self::Even { rows, .. } => rows,
            Self::Ragged { offsets } => offsets.len() - 1,
        }
    }

    pub fn row(&self, row: usize) -> Range<usize> {
        match *self {
            Self::Even { row_len, .. } => row * row_len..(row + 1) * row_len,
            Self::Ragged { offsets } => offsets[row]..offsets[row + 1],
        }
    }
}

/// One call's work.
#[derive(Clone, Copy)]
pub struct Job<'a, W> {
    pub bits: &'a [W],
    pub layout: Layout<'a>,
    pub map: KeyMap<W>,
    pub query: Query,
    pub goal: Goal,
    /// The caller of a one-row job has no use for keys below this, so a back end may leave them
    /// out, and return fewer than k winners.
    pub floor: W,
}

impl<'a, W: Word> Job<'a, W> {
    #[inline]
    pub fn new<T: Element<Bits = W>>(
        values: &'a [T],
        layout: Layout<'a>,
        query: Query,
        goal: Goal,
    ) -> Result<Self, Error>
    where
        W: Bits,
    {
        Self::of_bits(T::DTYPE, T::as_words(values), layout, query, goal)
    }

    /// A job on the bits of values whose type is known only at run time.
    #[inline]
    pub fn of_bits(
        dtype: DType,
        bits: &'a [W],
        layout: Layout<'a>,
        query: Query,
        goal: Goal,
    ) -> Result<Self, Error> {
        query.validate()?;
        if goal == Goal::Kth {
            let mut lens = (0..layout.rows()).map(|row| layout.row(row).len());
            if let Some(len) = lens.find(|&len| !(1..=len).contains(&query.k)) {
                return Err(Error::KOutOfRange { k: query.k, len });
            }
        }
        Ok(Self { bits, layout, map: query.key_map(dtype), query, goal, floor: W::ZERO })
    }

    /// Calls `work` with the job of these rows alone, which must be at least one.
    #[cfg(feature = "cuda")]
    pub fn with_rows<R>(&self, rows: Range<usize>, work: impl FnOnce(&Job<W>) -> R) -> R {
        let start = self.layout.row(rows.start).start;
        let bits = &self.bits[start..self.layout.row(rows.end - 1).end];
        match self.layout {
            Layout::Ragged { offsets } if rows.len() > 1 => {
                let offsets: Vec<usize> =
                    offsets[rows.start..=rows.end].iter().map(|it| it - start).collect();
                work(&Job { bits, layout: Layout::Ragged { offsets: &offsets }, ..*self })
            }
            _ => {
                let layout = Layout::Even { rows: rows.len(), row_len: bits.len() / rows.len() };
                work(&Job { bits, layout, ..*self })
            }
        }
    }

    /// How many winners a row yields.
    pub fn winners(&self, row: usize) -> usize {
        self.goal.winners(self.query.k, self.layout.row(row).len())
    }

    /// How many winners there are in all.
    pub fn total_winners(&self) -> usize {
        match self.layout {
            Layout::Even { rows, row_len } => rows * self.goal.winners(self.query.k, row_len),
            Layout::Ragged { .. } => (0..self.layout.rows()).map(|row| self.winners(row)).sum(),
        }
    }

    /// Where each row's winners start in the result, and where the last row's end.
    pub fn winner_offsets(&self) -> Vec<usize> {
        let mut end = 0;
        let ends = (0..self.layout.rows()).map(|row| {
            end += self.winners(row);
            end
        });
        std::iter::once(0).chain(ends).collect()
    }
}
