//! The pairs that pass the screen, as a matrix of bits.

use std::iter;

/// A row for each query of a group, with a bit for each vector of a block.
#[derive(Default)]
pub struct Marks {
    /// Little-endian, so that they can be written a byte at a time.
    words: Vec<u64>,
    row_words: usize,
    vectors: usize,
}

impl Marks {
    pub fn reset(&mut self, queries: usize, vectors: usize) {
        (self.vectors, self.row_words) = (vectors, vectors.div_ceil(64));
        self.words.clear();
        self.words.resize(queries * self.row_words, 0);
    }

    /// Sets the marks of `len` vectors from `first` on. Both are multiples of 8, and `len` divides 64.
    #[inline(always)]
    pub fn set(&mut self, query: usize, first: usize, len: usize, bits: u64) {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.words);
        let start = query * self.row_words * 8 + first / 8;
        bytes[start..][..len / 8].copy_from_slice(&bits.to_le_bytes()[..len / 8]);
    }

    pub fn row(&self, query: usize) -> Passed<'_> {
        Passed {
            words: &self.words[query * self.row_words..][..self.row_words],
            vectors: self.vectors,
        }
    }
}

/// The vectors that have passed for one query.
#[derive(Clone, Copy)]
pub struct Passed<'a> {
    words: &'a [u64],
    vectors: usize,
}

impl Passed<'_> {
    pub fn count(self) -> usize {
        self.marked_words().map(|(_, word)| word.count_ones() as usize).sum()
    }

    pub fn rows(self) -> impl Iterator<Item = usize> {
        self.marked_words().flat_map(|(first, word)| {
            iter::successors(Some(word), |word| Some(word & (word - 1)).filter(|&rest| rest != 0))
                .map(move |rest| first + rest.trailing_zeros() as usize)
        })
    }

    /// Each word that has a mark, after its first row. Lanes past the end of the block are cleared.
    fn marked_words(self) -> impl Iterator<Item = (usize, u64)> {
        let words = self.words.iter().enumerate().filter(|(_, word)| **word != 0);
        words.filter_map(move |(number, &word)| {
            let spare = (64 * number + 64).saturating_sub(self.vectors);
            let word = u64::from_le(word) & u64::MAX >> spare;
            (word != 0).then_some((64 * number, word))
        })
    }
}
