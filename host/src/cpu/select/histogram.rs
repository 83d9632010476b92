//! The step that radix and bucket selection share: count, then choose the k-th key's bucket.

use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;

/// The paper's digit: 8 bits.
pub const DIGIT_BITS: u32 = 8;
const BUCKETS: usize = 1 << DIGIT_BITS;

/// A range of keys that holds the one sought.
#[derive(Clone, Copy)]
pub struct Bucket<W> {
    pub low: W,
    pub high: W,
    /// How many keys are in the range.
    pub len: usize,
    /// The rank of the one sought among them, from 1.
    pub k: usize,
}

impl<W: SimdWord> Bucket<W> {
    /// Cuts the range into buckets of 2^`shift` keys, at most 256, and returns the one that holds
    /// the k-th. It reads all of `keys` and moves none: those out of range just fail a test.
    pub fn narrow(self, keys: Keys<W>, shift: u32) -> Self {
        let Self { low, high, mut k, .. } = self;
        let histograms = keys.map_parts(|part| {
            let mut counts = [0_usize; BUCKETS];
            // The subtraction wraps only for a key that another thread has just changed.
            let offset = |key: W| W::truncate(key.widen().wrapping_sub(low.widen()));
            let bucket = |key: W| (offset(key).widen() >> shift) as usize % BUCKETS;
            part.for_each_between(low, high, |key| counts[bucket(key)] += 1);
            counts
        });
        let last = ((high - low).widen() >> shift) as usize;
        for bucket in (0..=last).rev() {
            let len = histograms.iter().map(|counts| counts[bucket]).sum();
            if k <= len {
                let low = low + W::truncate((bucket as u64) << shift);
                let high = low + (high - low).min(W::truncate((1 << shift) - 1));
                return Self { low, high, len, k };
            }
            k -= len;
        }
        // The range held k keys at the last read, so the input has changed. Any key will do.
        Self { low, high: low, len: 1, k: 1 }
    }
}
