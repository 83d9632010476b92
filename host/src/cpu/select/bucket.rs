//! Bucket selection: cut the range from the least key to the greatest into equal buckets, and
//! narrow to the one that holds the k-th, until it holds nothing else.
//!
//! It is the paper's selector, and needs no fallback. **Worst case:** one read for the extremes, and one
//! for each byte of a key.

use super::Cut;
use super::histogram::{Bucket, DIGIT_BITS};
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    let (low, high) = keys.extremes();
    if k == 1 {
        return Cut { key: high, ties: 1 };
    }

    let mut bucket = Bucket { low, high, len: keys.len(), k };
    while bucket.low < bucket.high {
        if bucket.len == 1 {
            return Cut { key: only_key(keys, bucket), ties: 1 };
        }
        // Buckets a power of two wide need no division.
        let range_bits = (bucket.high - bucket.low).widen().ilog2() + 1;
        bucket = bucket.narrow(keys, range_bits.saturating_sub(DIGIT_BITS));
    }
    Cut { key: bucket.low, ties: bucket.k }
}

/// The key in a `bucket` that holds just one.
fn only_key<W: SimdWord>(keys: Keys<W>, bucket: Bucket<W>) -> W {
    let found = keys.map_parts(|part| {
        let mut found = W::ZERO;
        part.for_each_between(bucket.low, bucket.high, |key| found = key);
        found
    });
    found.into_iter().fold(W::ZERO, W::max)
}
