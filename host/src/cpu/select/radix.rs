//! Radix selection, in the paper's in-place form: one read for each digit, from the highest.
//!
//! The keys that share the digits settled so far form a range, so testing that prefix is all that
//! sets the others aside. The input is never rewritten.
//!
//! It needs no fallback, and has no **worst case**: every input takes one read for each byte of a key.

use super::Cut;
use super::histogram::{Bucket, DIGIT_BITS};
use crate::cpu::keys::Keys;
use crate::cpu::simd::SimdWord;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    let mut prefix = Bucket { low: W::ZERO, high: W::MAX, len: keys.len(), k };
    for digit in (0..W::WIDTH / DIGIT_BITS).rev() {
        prefix = prefix.narrow(keys, digit * DIGIT_BITS);
    }
    Cut { key: prefix.low, ties: prefix.k }
}
