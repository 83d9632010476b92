//! One row, of the input or of a list, read as entries.

use core::array;

use super::Batch;
use crate::format::{Format, Vector};
use crate::order::KeyFormula;
use crate::params::{Input, List, Source};
use crate::simt::GlobalPtr;
use crate::uint::Uint;

#[derive(Clone, Copy)]
pub struct Row<F: Format> {
    start: GlobalPtr<()>,
    pub is_list: bool,
    /// A constant. False in a kernel that seldom reads a batch of values, and cannot spare the
    /// registers to load them as vectors and filter them.
    pub batches_use_vectors: bool,
    pub len: u64,
    /// A lower bound on the row's entries. It is never 0.
    pub floor: F::Entry,
    pub formula: KeyFormula<F::Key>,
}

impl Input {
    #[inline(always)]
    pub(crate) fn row<F: Format>(self, row: u64) -> Row<F> {
        let start =
            if self.starts.is_null() { row * self.stride } else { self.starts.at(row).load() };
        let len = match self.lens.is_null() {
            true => self.max_len,
            false => {
                self.max_len.min((self.lens.cast::<u32>().at(row).load() as i32).max(0) as u64)
            }
        };
        let start = self.values.cast::<F::Value>().at(start).cast();
        Row {
            start,
            is_list: false,
            batches_use_vectors: true,
            len,
            floor: F::Entry::ONE,
            formula: self.formula.in_register(),
        }
    }
}

impl List {
    #[inline(always)]
    pub(crate) fn entries<F: Format>(self, row: u64) -> GlobalPtr<F::Entry> {
        self.entries.cast().at(row * self.stride)
    }

    #[inline(always)]
    pub(crate) fn len(self, row: u64) -> u64 {
        self.uncapped_len(row).min(self.max_len)
    }

    #[inline(always)]
    pub(crate) fn set_len(self, row: u64, len: u64) {
        if !self.lens.first.is_null() {
            self.lens.of(row).store(len);
        }
    }

    #[inline(always)]
    fn uncapped_len(self, row: u64) -> u64 {
        if self.lens.first.is_null() { self.max_len } else { self.lens.of(row).load() }
    }
}

impl Source {
    /// The row of the list, if there is one and its guess held, and otherwise that of the input.
    #[inline(always)]
    pub(crate) fn row<F: Format>(self, row: u64) -> Row<F> {
        if self.guesses.is_null() {
            return self.unguessed_row(row);
        }
        let (len, floor) =
            (self.list.uncapped_len(row), self.guesses.cast::<F::Entry>().at(row).load());
        let has_enough = (len >= self.k) | (floor <= self.floor::<F>());
        match has_enough & (len <= self.list.max_len) {
            true => Row { floor, ..self.listed(row, len) },
            false => self.input.row(row),
        }
    }

    /// As [`row`](Self::row), for a kernel that is never given a guess.
    #[inline(always)]
    pub(crate) fn unguessed_row<F: Format>(self, row: u64) -> Row<F> {
        if self.list.entries.is_null() { self.input.row(row) } else { self.listed_row(row) }
    }

    /// As [`unguessed_row`](Self::unguessed_row), for a kernel that is always given a list.
    #[inline(always)]
    pub(crate) fn listed_row<F: Format>(self, row: u64) -> Row<F> {
        self.listed(row, self.list.len(row))
    }

    #[inline(always)]
    fn listed<F: Format>(self, row: u64, len: u64) -> Row<F> {
        let (start, formula) =
            (self.list.entries::<F>(row).cast(), self.input.formula.in_register());
        Row { start, is_list: true, batches_use_vectors: true, len, floor: F::Entry::ONE, formula }
    }

    /// The worst entry that the caller has a use for.
    #[inline(always)]
    pub(crate) fn floor<F: Format>(self) -> F::Entry {
        F::floor(F::Key::from_high(self.floor))
    }
}

impl<F: Format> Row<F> {
    pub const VECTOR_BYTES: u64 = (F::VECTOR_LEN * size_of::<F::Value>()) as u64;

    /// The values of a row of the input.
    #[inline(always)]
    pub fn values(self) -> GlobalPtr<F::Value> {
        self.start.cast()
    }

    /// The entries of a row of a list.
    #[inline(always)]
    pub fn entries(self) -> GlobalPtr<F::Entry> {
        self.start.cast()
    }

    /// The elements of a row of the input that come before its first aligned vector.
    #[inline(always)]
    pub fn head(self) -> u64 {
        let bytes = self.values().address().wrapping_neg() % Self::VECTOR_BYTES;
        self.len.min(bytes / size_of::<F::Value>() as u64)
    }

    /// The entries of a vector that starts at `index`, repeated until they fill a batch.
    #[inline(always)]
    pub fn unpack(self, vector: Vector, index: u64) -> Batch<F::Entry> {
        let places: Batch<_> = array::from_fn(|place| place % F::VECTOR_LEN);
        let keys = self.formula.keys(places.map(|place| vector.value::<F>(place)));
        places.map(|place| F::entry(keys[place], index, place as u32))
    }

    /// Some elements of a row of the input.
    #[inline(always)]
    pub fn elements<const N: usize>(self, indices: [u64; N]) -> [F::Entry; N] {
        let values = indices.map(|index| self.values().at(index)).map(GlobalPtr::load);
        let keys = self.formula.keys(values.map(F::Key::from_high));
        array::from_fn(|place| F::entry(keys[place], indices[place], 0))
    }

    /// One entry of a row of a list, or 0 past its end.
    #[inline(always)]
    pub fn listed(self, place: u64) -> F::Entry {
        if place < self.len { self.entries().at(place).load() } else { F::Entry::ZERO }
    }

    /// The elements before `end`.
    #[inline(always)]
    pub fn up_to(self, end: u64) -> Self {
        Self { len: self.len.min(end), ..self }
    }
}
