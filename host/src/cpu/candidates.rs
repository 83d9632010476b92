//! Elements that may yet win.

use std::ops::Range;

use rayon::prelude::*;

use super::hints;
use super::keys::{Keys, Rank, floors};
use super::list::List;
use super::scan::GROUP;
use super::select::{self, Cut};
use super::simd::Lane;
use crate::Algorithm;

/// Values, and the indices that they came from, in index order.
#[derive(Debug, Default)]
pub struct Candidates<W> {
    /// Past `len`, both hold room to write in.
    bits: Vec<W>,
    indices: Vec<u64>,
    len: usize,
}

impl<W: Lane> Candidates<W> {
    pub fn len(&self) -> usize {
        self.len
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

    /// Makes room for `total` candidates in all.
    #[inline]
    pub fn reserve(&mut self, total: usize) {
        if total > self.bits.len() {
            self.grow(total.max(2 * self.len));
        }
    }

    fn grow(&mut self, total: usize) {
        let (mut bits, mut indices) = (hints::zeros(total), hints::zeros(total));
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

    /// Appends the elements of `input[range]` whose keys are `floor` or more. It stops within a
    /// group of holding `limit`, and leaves in `range` what is unread.
    pub fn collect(&mut self, input: Keys<W>, range: &mut Range<usize>, floor: W, limit: usize) {
        while range.start < range.end && self.len + GROUP <= limit {
            self.reserve(self.len + GROUP);
            let room = self.len..self.bits.len().min(limit);
            let out = List { bits: &mut self.bits[room.clone()], indices: &mut self.indices[room] };
            self.len += input.collect(range, floor, out);
        }
    }

    /// Appends the elements of `input[range]` that reach `threshold`.
    pub fn gather(&mut self, input: Keys<W>, range: Range<usize>, threshold: Rank<W>) {
        for (mut range, floor) in floors(range, threshold) {
            self.collect(input, &mut range, floor, usize::MAX);
        }
    }

    /// Replaces the contents with what `fill` puts in each of `parts` lists, side by side.
    pub fn fill_in_parts(
        &mut self,
        parts: usize,
        lists: &mut Vec<Self>,
        fill: impl Fn(usize, &mut Self) + Sync,
    ) {
        self.clear();
        if parts == 1 {
            return fill(0, self);
        }
        if lists.len() < parts {
            lists.resize_with(parts, Self::default);
        }
        let lists = &mut lists[..parts];
        lists.par_iter_mut().enumerate().for_each(|(part, list)| {
            list.clear();
            fill(part, list);
        });

        let all = self.reset(lists.iter().map(Self::len).sum());
        let is_long = crate::plan::cpu::is_parallel(size_of_val(all.indices));
        let pieces = all.pieces(lists.iter().map(Self::len));
        (pieces.into_par_iter().zip(lists).with_min_len(if is_long { 1 } else { parts }))
            .for_each(|(mut piece, list)| piece.copy_from(list.bits(), list.indices()));
    }

    /// Keeps the best `k`, of at least `k` that came from `input`, and returns the worst key kept.
    pub fn keep_best(&mut self, input: Keys<W>, k: usize) -> W {
        let keys = input.with_bits(self.bits()).on_one_thread();
        let Cut { key: last, mut ties } = select::cut(keys, k, Algorithm::Auto);
        let (values, indices) = (&mut self.bits[..self.len], &mut self.indices[..self.len]);
        let mut kept = 0;
        // Copy always and advance sometimes: a branch here would be a coin toss.
        for position in 0..self.len {
            let key = input.map.key(values[position]);
            (values[kept], indices[kept]) = (values[position], indices[position]);
            let takes_tie = (key == last) & (ties > 0);
            ties -= usize::from(takes_tie);
            kept += usize::from((key > last) | takes_tie);
        }
        self.len = kept;
        last
    }
}
