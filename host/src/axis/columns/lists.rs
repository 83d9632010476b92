//! A list of candidates for each of many columns, all in one buffer.

use drtopk_kernels::key::KeyIndex;

use crate::cpu::{Keys, SimdWord};
use crate::plan::axis::column_capacity;

/// Each list is in index order, and holds the best k that it was given, among about as many others.
pub struct Lists<W> {
    k: usize,
    capacity: usize,
    lens: Vec<usize>,
    bits: Vec<W>,
    rows: Vec<u64>,
}

impl<W: SimdWord> Lists<W> {
    pub fn new(columns: usize, k: usize) -> Self {
        let capacity = column_capacity(k);
        let (bits, rows) = (vec![W::ZERO; columns * capacity], vec![0; columns * capacity]);
        Self { k, capacity, lens: vec![0; columns], bits, rows }
    }

    /// The values and the rows in a column's list.
    pub fn get(&self, column: usize) -> (&[W], &[u64]) {
        let range = column * self.capacity..column * self.capacity + self.lens[column];
        (&self.bits[range.clone()], &self.rows[range])
    }

    /// Appends to a column's list. If that fills it, it keeps the best k in the order of `means`, and
    /// returns the worst of those.
    #[inline]
    pub fn push(&mut self, means: Keys<W>, column: usize, value: W, row: usize) -> Option<W> {
        let place = column * self.capacity + self.lens[column];
        (self.bits[place], self.rows[place]) = (value, row as u64);
        self.lens[column] += 1;
        (self.lens[column] == self.capacity).then(|| self.trim(means, column))
    }

    #[inline(never)]
    fn trim(&mut self, means: Keys<W>, column: usize) -> W {
        let bits = &mut self.bits[column * self.capacity..][..self.capacity];
        let rows = &mut self.rows[column * self.capacity..][..self.capacity];
        let kth = means.with_bits(bits).on_one_thread().kth(self.k);
        let (worst, mut kept) = (bits[kth.index], 0);
        // Copy always and advance sometimes: a branch here would be unpredictable.
        for index in 0..bits.len() {
            (bits[kept], rows[kept]) = (bits[index], rows[index]);
            kept += usize::from(KeyIndex { key: means.map.key(bits[kept]), index }.reaches(kth));
        }
        self.lens[column] = kept;
        worst
    }
}
