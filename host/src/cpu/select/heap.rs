//! Selection by priority queue: a binary heap of k for each part, and a last one over what those kept.
//!
//! It needs no fallback. **Worst case:** ascending input, where every key enters the heap, for n log k.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Cut;
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    let kept = keys.map_parts(|part| best(part.iter(), k));
    let best = best(kept.into_iter().flatten(), k);
    Cut::among(&best, best[0])
}

/// The best `k` keys, with the worst of them first.
fn best<W: SimdWord>(mut keys: impl Iterator<Item = W>, k: usize) -> Vec<W> {
    let mut heap: BinaryHeap<_> = keys.by_ref().take(k).map(Reverse).collect();
    for key in keys {
        if let Some(mut worst) = heap.peek_mut()
            && key > worst.0
        {
            *worst = Reverse(key);
        }
    }
    let worst = heap.pop();
    worst.into_iter().chain(heap).map(|Reverse(key)| key).collect()
}
