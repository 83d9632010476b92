//! A slice seen as keys, and the way it is shared between threads.

use std::ops::Range;

use drtopk_kernels::key::{self, KeyMap};
use fearless_simd::Simd;

use super::simd::{Loader, SimdWord, Width};
use crate::plan::{cpu as tuning, share};
use crate::threads;

/// Values that are read as keys, and how to read them: the order, the vector width and the threads.
#[derive(Clone, Copy)]
pub struct Keys<'a, W> {
    pub bits: &'a [W],
    pub map: KeyMap<W>,
    pub width: Width,
    pub threads: usize,
    /// Whether the call's whole input, of which these may be a part, is more than the L2 cache holds.
    pub exceeds_l2: bool,
}

pub type KeyIndex<W> = key::KeyIndex<W, usize>;

/// The threshold that every key from `key` up reaches, whatever its index.
pub fn at_least<W>(key: W) -> KeyIndex<W> {
    KeyIndex { key, index: usize::MAX }
}

/// Turns a threshold of key and index into *floors*, so that vector loops can compare keys alone.
///
/// Up to the threshold's index, an element needs the threshold's key. After it, a tie loses, so an
/// element needs the next key. This gives the pieces of `range` on either side, each with that floor.
pub fn floors<W: SimdWord>(
    range: Range<usize>,
    threshold: KeyIndex<W>,
) -> impl Iterator<Item = (Range<usize>, W)> {
    let split = threshold.index.saturating_add(1).clamp(range.start, range.end);
    let after = threshold.key.successor().map(|floor| (split..range.end, floor));
    [Some((range.start..split, threshold.key)), after]
        .into_iter()
        .flatten()
        .filter(|(range, _)| !range.is_empty())
}

impl<W: SimdWord> Keys<'_, W> {
    pub fn len(self) -> usize {
        self.bits.len()
    }

    /// How many values a SIMD vector holds.
    pub fn lanes(self) -> usize {
        self.width.bytes() / size_of::<W>()
    }

    pub fn iter(self) -> impl Iterator<Item = W> {
        self.bits.iter().map(move |&bits| self.map.key(bits))
    }

    #[inline(always)]
    pub fn loader<S: Simd>(self, simd: S) -> Loader<S, W> {
        Loader::new(simd, self.map)
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        Self { bits: &self.bits[range], ..self }
    }

    /// Other values of the same type, in the same order and on the same threads.
    pub fn with_bits(self, bits: &[W]) -> Keys<'_, W> {
        Keys {
            bits,
            map: self.map,
            width: self.width,
            threads: self.threads,
            exceeds_l2: tuning::exceeds_l2(size_of_val(bits)),
        }
    }

    /// Words that need no mapping to become keys, with the same vector width and threads.
    pub fn with_keys(self, keys: &[W]) -> Keys<'_, W> {
        Keys { map: KeyMap::IDENTITY, ..self.with_bits(keys) }
    }

    pub fn on_one_thread(self) -> Self {
        Self { threads: 1, ..self }
    }

    /// Into how many parts the threads should cut this.
    pub fn parts(self) -> usize {
        tuning::parts(size_of_val(self.bits), self.threads)
    }

    /// The range of one of the [`parts`](Self::parts).
    pub fn part(self, part: usize) -> Range<usize> {
        share(self.len(), self.parts(), part)
    }

    /// Runs `work` on every part, in parallel, and gives the results in order.
    pub fn map_parts<R: Send>(self, work: impl Fn(Self) -> R + Sync) -> Vec<R> {
        threads::map(0..self.parts(), |part| work(self.slice(self.part(part)).on_one_thread()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One thread gives the right answer too, so no other test would miss the rest.
    #[test]
    fn threads_share_a_long_input_and_do_not_share_a_part_again() {
        let (bits, map) = (&[0_u32; 1 << 16], KeyMap::IDENTITY);
        let keys = Keys { bits, map, width: Width::Portable, threads: 2, exceeds_l2: false };
        assert_eq!(keys.map_parts(|part| (part.len(), part.parts())), [(1 << 12, 1); 16]);
    }
}
