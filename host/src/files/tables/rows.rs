//! A table's rows, and their order.
//!
//! A column of text may hold integers and floats together, which no key of 64 bits can rank exactly.
//! So rows go through the merge in an order of their own, which compares their values.

use std::cmp::Ordering;

use drtopk_datasets::{Bounds, Value};
use drtopk_kernels::key::Order;

use super::Label;
use crate::files::cluster::Wire;
use crate::merge::Ranking;

#[derive(Clone)]
pub struct RankedRow {
    pub value: Value,
    /// Its number among the rows of all the tables, from 0.
    pub row: u64,
    /// `None` if no label is wanted, or it has yet to be looked up.
    pub label: Option<Label>,
}

impl Wire for RankedRow {
    fn put(&self, words: &mut Vec<u64>) {
        self.value.put(words);
        self.row.put(words);
        self.label.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        Self { value: Wire::take(words), row: Wire::take(words), label: Wire::take(words) }
    }
}

/// Ranks the better value first, and among equal values the lower row.
#[derive(Clone, Copy)]
pub struct RowOrder(pub Order);

impl RowOrder {
    fn nan_is_best(self) -> bool {
        !self.0.smallest && !self.0.nan_last
    }

    /// `Less` if `left` is the better.
    fn compare_values(self, left: &Value, right: &Value) -> Ordering {
        let ascending =
            if self.0.magnitude { left.compare_magnitudes(right) } else { left.partial_cmp(right) };
        let (ascending, is_reversed) = match ascending {
            Some(ascending) => (ascending, !self.0.smallest),
            None => (left.is_nan().cmp(&right.is_nan()), self.nan_is_best()),
        };
        if is_reversed { ascending.reverse() } else { ascending }
    }

    /// Whether some value within `bounds` could be better than `value`.
    pub fn could_beat(self, bounds: &Bounds, value: &Value) -> bool {
        let (Bounds { min, max, may_have_nan }, zero) = (bounds, &Value::Signed(0));
        // In every order, the best value of a range is one of its ends, or zero.
        let mut extremes = [min, max].into_iter().chain((min..max).contains(&zero).then_some(zero));
        (*may_have_nan && self.nan_is_best())
            || extremes.any(|extreme| self.compare_values(extreme, value).is_lt())
    }
}

impl Ranking for RowOrder {
    type Item = RankedRow;

    fn compare(self, left: &RankedRow, right: &RankedRow) -> Ordering {
        self.compare_values(&left.value, &right.value).then(left.row.cmp(&right.row))
    }
}
