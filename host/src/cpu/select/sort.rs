//! The paper's baseline, sort-and-choose: sort a copy of all the keys, and take the k-th.
//!
//! The standard library's sort has its own fallback. **Worst case:** n log n.

use super::Cut;
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;
use crate::plan::cpu as tuning;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    let mut sorted: Vec<W> = keys.iter().collect();
    sort(&mut sorted, keys.threads);
    let best = &sorted[keys.len() - k..];
    Cut::among(best, best[0])
}

/// Sorts on up to `threads` threads. It splits by partition and leaves the rest to the standard
/// sort, which is about twice as fast per thread as rayon's.
fn sort<T: Ord + Send>(items: &mut [T], threads: usize) {
    if threads == 1 || !tuning::is_parallel(size_of_val(items)) {
        return items.sort_unstable();
    }
    let low_threads = threads / 2;
    let (low, _, high) = items.select_nth_unstable(items.len() / threads * low_threads);
    let halves = [(low, low_threads), (high, threads - low_threads)];
    crate::threads::for_each(halves.into_iter(), |(half, threads)| sort(half, threads));
}
