//! Top-k as one would write it with the standard library. Ties fall anyhow, which is cheaper than
//! our rule.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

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
    scratch.select_nth_unstable_by(k - 1, |a, b| b.0.order(&a.0));
    scratch[..k].to_vec()
}

/// The largest k in any order. No value may be NaN or negative, so that the bits order them.
pub fn heap(values: &[f32], k: usize) -> Vec<Pair<f32>> {
    let entry =
        |(value, index): (&f32, u32)| Reverse(u64::from(value.to_bits()) << 32 | u64::from(index));
    let pair =
        |&Reverse(entry): &Reverse<u64>| (f32::from_bits((entry >> 32) as u32), entry as u32);
    let mut heap: BinaryHeap<_> = values[..k].iter().zip(0..).map(entry).collect();
    let worst = |heap: &BinaryHeap<_>| heap.peek().map_or(f32::INFINITY, |it| pair(it).0);
    let mut floor = worst(&heap);
    for (index, value) in values.iter().enumerate().skip(k) {
        if *value > floor {
            if let Some(mut evicted) = heap.peek_mut() {
                *evicted = entry((value, index as u32));
            }
            floor = worst(&heap);
        }
    }
    heap.iter().map(pair).collect()
}

pub fn sorted<T: Number>(mut pairs: Vec<Pair<T>>) -> Vec<Pair<T>> {
    pairs.sort_unstable_by(|a, b| b.0.order(&a.0));
    pairs
}
