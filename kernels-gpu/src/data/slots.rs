//! One row's places, in a list or in the caller's results.

use super::Row;
use crate::format::Format;
use crate::params::{Input, NO_WINNER, Output, Results};
use crate::simt::GlobalPtr;
use crate::uint::Uint;

#[derive(Clone, Copy)]
pub struct Slots<F: Format> {
    /// Null for the results.
    list: GlobalPtr<F::Entry>,
    results: Results,
    /// Where this row's results start.
    first: u64,
    input: Row<F>,
}

impl Results {
    #[inline(always)]
    pub(crate) fn slots<F: Format>(mut self, input: Input, row: u64) -> Slots<F> {
        let (input, mut first) = (input.row::<F>(row), row * self.places);
        if !self.starts.is_null() {
            (first, self.places) = (self.starts.at(row).load(), self.places.min(input.len));
        }
        Slots { list: GlobalPtr::NULL, results: self, first, input }
    }
}

impl Output {
    /// In a list, the places count from `first`.
    #[inline(always)]
    pub(crate) fn slots<F: Format>(self, input: Input, row: u64, first: u64) -> Slots<F> {
        let list = match self.list.entries.is_null() {
            true => GlobalPtr::NULL,
            false => self.list.entries::<F>(row).at(first),
        };
        Slots { list, ..self.results.slots(input, row) }
    }
}

impl<F: Format> Slots<F> {
    /// Writes the winner that comes in `place`, from 0, if it is wanted. For the entry 0, a list
    /// takes nothing, and the results take padding.
    #[inline(always)]
    pub fn put(self, place: u64, entry: F::Entry) {
        let is_winner = entry != F::Entry::ZERO;
        if !self.list.is_null() {
            if is_winner {
                self.list.at(place).store(entry);
            }
            return;
        }
        let Results { values, indices, places, skipped, has_narrow_indices, .. } = self.results;
        let place = place.wrapping_sub(skipped);
        if place >= places {
            return;
        }

        let (place, index) =
            (self.first + place, if is_winner { F::index(entry) } else { NO_WINNER });
        match has_narrow_indices {
            true => indices.cast().at(place).store(index as u32),
            false => indices.cast().at(place).store(index),
        }
        if !values.is_null() {
            // Reading the value from the input costs a whole sector, so that is done only where
            // the key does not determine the bits.
            let value = match self.input.formula.bits(F::key(entry)) {
                _ if !is_winner => F::Value::ZERO,
                Some(bits) => F::Value::from_high(bits),
                None => self.input.values().at(index).load(),
            };
            values.cast().at(place).store(value);
        }
    }

    /// Writes a row's only result: its k-th best, or its threshold.
    #[inline(always)]
    pub fn put_only(self, entry: F::Entry) {
        self.put(self.results.skipped, entry);
    }
}
