//! Top-k as one would write it with the standard library. Ties fall anyhow, which is cheaper than
//! our rule.

use std::cmp::Ordering;

pub trait Number: Copy + Send + Sync {
    fn order(&self, other: &Self) -> Ordering;
}

impl Number for u32 {
    fn order(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }
}

impl Number for f32 {
    fn order(&self, other: &Self) -> Ordering {
        self.total_cmp(other)
    }
}

/// A value and its index. Narrow indices favour the standard library.
pub type Pair<T> = (T, u32);

/// The largest k in any order. Selecting moves the input, so it works on a copy in `scratch`.
pub fn select_nth<T: Number>(values: &[T], k: usize, scratch: &mut Vec<Pair<T>>) -> Vec<Pair<T>> {
    scratch.clear();
    scratch.extend(values.iter().enumerate().map(|(index, &value)| (value, index as u32)));
    best_of(scratch, k)
}

pub fn best_of<T: Number>(pairs: &mut [Pair<T>], k: usize) -> Vec<Pair<T>> {
    pairs.select_nth_unstable_by(k - 1, |a, b| b.0.order(&a.0));
    pairs[..k].to_vec()
}

pub fn sorted<T: Number>(mut pairs: Vec<Pair<T>>) -> Vec<Pair<T>> {
    pairs.sort_unstable_by(|a, b| b.0.order(&a.0));
    pairs
}
