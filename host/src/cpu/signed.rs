//! A copy of some keys, for loops that compare each of them many times. Their top bits are flipped:
//! a signed comparison is one instruction at every width, and an unsigned one is two or three.

use std::slice::ChunksExact;

use drtopk_kernels::key::KeyMap;
use fearless_simd::prelude::*;

use super::keys::Keys;
use super::simd::{Loader, Signed, SimdWord};

/// Keys are compared in runs of this many, so that a loop's trip count is easy to predict.
pub const RUN: usize = 8;

/// The keys are the first `len` of `words`. The worst key pads them to a whole vector and a whole run.
pub struct SignedKeys<'a, S, W> {
    pub simd: S,
    pub words: &'a mut [W],
    pub len: usize,
}

impl<'a, S: Simd, W: SimdWord> SignedKeys<'a, S, W> {
    pub const LANES: usize = <W::Vector<S>>::LEN;
    pub const PADDING: W = W::SIGN;

    /// Copies `keys` to `buffer`, which must hold them and one group more.
    #[inline(always)]
    pub fn copy(simd: S, keys: Keys<W>, buffer: &'a mut [W]) -> Self {
        Self::loader(simd, keys.map).copy_keys(keys.bits, buffer);
        let mut copy = Self { simd, words: buffer, len: 0 };
        copy.end_at(keys.len());
        copy
    }

    /// A loader that gives keys with their top bits flipped.
    #[inline(always)]
    pub fn loader(simd: S, map: KeyMap<W>) -> Loader<S, W> {
        Loader::new(
            simd,
            KeyMap { flip: map.flip ^ W::SIGN, nan_key: map.nan_key ^ W::SIGN, ..map },
        )
    }

    /// Sets the length, and pads what follows.
    #[inline(always)]
    pub fn end_at(&mut self, len: usize) {
        self.len = len;
        self.words[len..][..Self::LANES.max(RUN)].fill(Self::PADDING);
    }

    #[inline(always)]
    pub fn vectors(&self) -> ChunksExact<'_, W> {
        self.words[..self.len.div_ceil(Self::LANES) * Self::LANES].chunks_exact(Self::LANES)
    }

    /// The vector at the start of `words`.
    #[inline(always)]
    pub fn load(&self, words: &[W]) -> Signed<S, W> {
        <W::Vector<S>>::from_slice(self.simd, &words[..Self::LANES]).cast_signed()
    }

    /// `key` in every lane, with its top bit flipped as those of the copy are.
    #[inline(always)]
    pub fn splat(&self, key: W) -> Signed<S, W> {
        <W::Vector<S>>::splat(self.simd, key ^ W::SIGN).cast_signed()
    }

    /// The bits of `vector` as unsigned words, which can be stored.
    #[inline(always)]
    pub fn words_of(vector: Signed<S, W>) -> W::Vector<S> {
        <W::Vector<S>>::from_bytes(vector.to_bytes())
    }
}
