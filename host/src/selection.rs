//! What a selection returns.

use crate::Element;
use crate::engine::Bits;

/// The winners, best first unless the query was [`unsorted`](crate::Query::unsorted).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection<T> {
    /// The winning values, bit for bit.
    pub values: Vec<T>,
    /// Where each one stands in the input, from 0.
    pub indices: Vec<u64>,
}

impl<T: Copy> Selection<T> {
    /// The number of winners.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are no winners.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Each winner with its index.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Entry<T>> + DoubleEndedIterator {
        self.values.iter().zip(&self.indices).map(|(&value, &index)| Entry { value, index })
    }
}

impl<W: Bits> Selection<W> {
    /// Turns words back into the values that they encode, without a copy.
    pub(crate) fn cast<T: Element<Bits = W>>(self) -> Selection<T> {
        Selection { values: T::from_words(self.values), indices: self.indices }
    }
}

/// One value and its place in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<T> {
    /// The value, bit for bit.
    pub value: T,
    /// Where it stands in the input, from 0.
    pub index: u64,
}

/// The winners of each row, one row after another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rows<T> {
    /// The winning values of every row.
    pub values: Vec<T>,
    /// Where each one stands within its own row, from 0.
    pub indices: Vec<u64>,
    /// Row `r`'s winners are at `offsets[r]..offsets[r + 1]` in both vectors.
    pub offsets: Vec<usize>,
}

impl<T> Rows<T> {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values and indices of one row's winners, or `None` past the last row.
    pub fn get(&self, row: usize) -> Option<(&[T], &[u64])> {
        self.offsets.windows(2).nth(row).map(|ends| self.between(ends))
    }

    /// The values and indices of each row's winners.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[T], &[u64])> + DoubleEndedIterator {
        self.offsets.windows(2).map(|ends| self.between(ends))
    }

    fn between(&self, ends: &[usize]) -> (&[T], &[u64]) {
        (&self.values[ends[0]..ends[1]], &self.indices[ends[0]..ends[1]])
    }
}
