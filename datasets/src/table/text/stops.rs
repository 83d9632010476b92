//! Finding the next byte of some class, from a bitmap that vectors make of the whole text.

use fearless_simd::prelude::*;
use fearless_simd::{mask8x64, u8x64};

const WORD_BITS: usize = u64::BITS as usize;

/// A bit for each byte of the class, and one for the end of the text.
pub(in crate::table) struct Stops(Vec<u64>);

impl Stops {
    /// The class must include the line feed, which stands for the end of the text.
    ///
    /// `is_stop` should make one comparison: to find any of several bytes, take the least of the XORs
    /// with them. Rust 1.95 compiles a union of masks here to a step for each bit, which on AVX2 took
    /// ten times as long.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, text: &[u8], is_stop: impl Fn(u8x64<S>) -> mask8x64<S>) -> Self {
        let (words, rest) = text.as_chunks::<WORD_BITS>();
        let mut last = [b'\n'; WORD_BITS];
        last[..rest.len()].copy_from_slice(rest);

        let mut stops = Vec::with_capacity(words.len() + 2);
        for word in words.iter().chain([&last]) {
            stops.push(is_stop(u8x64::from_slice(simd, word)).to_bitmask());
        }
        stops.push(0);
        Self(stops)
    }

    pub fn remove(&mut self, at: usize) {
        self.0[at / WORD_BITS] &= !(1 << (at % WORD_BITS));
    }

    /// The first stop from `at` on.
    #[inline(always)]
    pub fn next(&self, mut at: usize) -> usize {
        loop {
            // Reading two words avoids an unpredictable branch for a run that straddles them.
            let (word, bit) = (at / WORD_BITS, at % WORD_BITS);
            let pair = u128::from(self.0[word + 1]) << WORD_BITS | u128::from(self.0[word]);
            match (pair >> bit) as u64 {
                0 => at += WORD_BITS,
                ahead => return at + ahead.trailing_zeros() as usize,
            }
        }
    }
}
