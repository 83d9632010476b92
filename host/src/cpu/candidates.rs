//! A growable list of the elements that may yet win.

use std::borrow::Cow;
use std::ops::Range;

use super::keys::{KeyIndex, Keys, floors};
use super::list::{List, Sink, padded};
use super::memory;
use super::scan::GROUP;
use super::select;
use super::simd::SimdWord;
use crate::Algorithm;
use crate::threads;

/// Values, and the indices that they came from, in index order.
#[derive(Debug, Default)]
pub struct Candidates<W> {
    /// Both vectors are longer than `len`, so that a scan can write whole bursts past its last match.
    bits: Vec<W>,
    indices: Vec<u64>,
    len: usize,
    /// Whether a group of the input often holds more than two candidates.
    is_dense: bool,
}

impl<W: SimdWord> Candidates<W> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn total_len(lists: &[Self]) -> usize {
        lists.iter().map(Self::len).sum()
    }

    pub fn bits(&self) -> &[W] {
        &self.bits[..self.len]
    }

    pub fn indices(&self) -> &[u64] {
        &self.indices[..self.len]
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Gets ready to gather about `total` candidates.
    #[inline]
    pub fn prepare(&mut self, total: usize, is_dense: bool) {
        self.reserve(total);
        self.is_dense = is_dense;
    }

    /// Makes space for `total` candidates in all.
    #[inline]
    pub fn reserve(&mut self, total: usize) {
        if total > self.bits.len() {
            self.grow(total.max(2 * self.len));
        }
    }

    #[cold]
    fn grow(&mut self, total: usize) {
        let (mut bits, mut indices) = (memory::zeros(total), memory::zeros(total));
        bits[..self.len].copy_from_slice(self.bits());
        indices[..self.len].copy_from_slice(self.indices());
        (self.bits, self.indices) = (bits, indices);
    }

    /// Replaces the contents with `len` places, for the caller to fill.
    pub fn reset(&mut self, len: usize) -> List<'_, W> {
        self.clear();
        self.reserve(len);
        self.len = len;
        List { bits: &mut self.bits[..len], indices: &mut self.indices[..len] }
    }

    pub fn push(&mut self, bits: W, index: u64) {
        self.reserve(self.len + 1);
        (self.bits[self.len], self.indices[self.len]) = (bits, index);
        self.len += 1;
    }

    /// Appends the elements of `input[range]` whose keys are `floor` or more. It stops early if another
    /// group might take the list past `limit`, and leaves in `range` what is unread.
    pub fn collect(&mut self, input: Keys<W>, range: &mut Range<usize>, floor: W, limit: usize) {
        while range.start < range.end && self.len + GROUP <= limit {
            self.reserve(self.len + GROUP);
            let free = self.len..self.bits.len().min(limit);
            let out = List { bits: &mut self.bits[free.clone()], indices: &mut self.indices[free] };
            self.len += input.collect(range, floor, out);
        }
    }

    /// Appends the elements of `input[range]` that reach `threshold`.
    pub fn gather(&mut self, input: Keys<W>, range: Range<usize>, threshold: KeyIndex<W>) {
        for (mut range, floor) in floors(range, threshold) {
            self.collect(input, &mut range, floor, usize::MAX);
        }
    }

    /// Calls `fill` for each of `parts`, in parallel, with `each` empty lists from `lists`, and returns
    /// all those lists. If that is only one, `fill` gets `self` instead, and no list is returned.
    pub fn fill_in_parts<'a>(
        &mut self,
        parts: usize,
        each: usize,
        lists: &'a mut Vec<Self>,
        fill: impl Fn(usize, &mut [Self]) + Sync,
    ) -> &'a [Self] {
        self.clear();
        if parts * each == 1 {
            fill(0, std::slice::from_mut(self));
            return &[];
        }
        lists.resize_with(lists.len().max(parts * each), Self::default);
        let lists = &mut lists[..parts * each];
        lists.iter_mut().for_each(Self::clear);
        threads::for_each(lists.chunks_mut(each).enumerate(), |(part, own)| fill(part, own));
        lists
    }

    /// Replaces the contents with those of `lists`, if there are any.
    #[inline]
    pub fn join(&mut self, lists: &[Self], threads: usize) {
        if lists.is_empty() {
            return;
        }
        let all = self.reset(Self::total_len(lists));
        let is_long = threads > 1 && crate::plan::cpu::is_parallel(size_of_val(all.indices));
        let pieces = all.pieces(lists.iter().map(Self::len));
        let copy =
            |(mut piece, list): (List<W>, &Self)| piece.copy_from(list.bits(), list.indices());
        match is_long {
            true => threads::for_each(pieces.into_iter().zip(lists), copy),
            false => pieces.into_iter().zip(lists).for_each(copy),
        }
    }

    /// Keeps the best `k` of consecutive `lists`, which hold at least `k` from `input`, and returns
    /// the worst that is kept.
    pub fn keep_best(lists: &mut [Self], input: Keys<W>, k: usize) -> KeyIndex<W> {
        let bits = match &*lists {
            [only] => Cow::Borrowed(only.bits()),
            _ => Cow::Owned(lists.iter().map(Self::bits).collect::<Vec<_>>().concat()),
        };
        let keys = input.with_bits(&bits).on_one_thread();
        let KeyIndex { key, index: position } = select::kth(keys, k, Algorithm::Auto);
        let index = lists.iter().flat_map(Self::indices).nth(position).expect("it is in a list");
        let worst = KeyIndex { key, index: *index as usize };
        lists.iter_mut().for_each(|list| list.keep(input, worst));
        worst
    }

    /// Drops the candidates that do not reach `threshold`.
    fn keep(&mut self, input: Keys<W>, threshold: KeyIndex<W>) {
        let (values, indices) = (&mut self.bits[..self.len], &mut self.indices[..self.len]);
        let mut kept = 0;
        // Copy always and advance sometimes: a branch here would be unpredictable.
        for position in 0..self.len {
            let (key, index) = (input.map.key(values[position]), indices[position] as usize);
            (values[kept], indices[kept]) = (values[position], indices[position]);
            kept += usize::from(KeyIndex { key, index }.reaches(threshold));
        }
        self.len = kept;
    }
}

impl<W: SimdWord> Sink<W> for Candidates<W> {
    #[inline(always)]
    fn push_matches(&mut self, group: &[W; GROUP], first: u64, mask: u64) {
        let count = mask.count_ones() as usize;
        self.reserve(self.len + GROUP);
        let mut free = List { bits: &mut self.bits, indices: &mut self.indices };
        if self.is_dense || count > 2 {
            let places = self.len..self.len + padded::<8>(count);
            free.slice(places).copy_in_bursts::<8>(group, first, mask);
        } else {
            free.slice(self.len..self.len + 2).copy_in_bursts::<2>(group, first, mask);
        }
        self.len += count;
    }
}
