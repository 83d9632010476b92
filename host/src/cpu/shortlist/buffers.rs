//! The buffers in which a shortlist is made.

use crate::cpu::memory;
use crate::cpu::scan::GROUP;
use crate::cpu::simd::SimdWord;

/// The spare positions after a list, so that a whole group's can be stored at its end with no check.
pub const SLACK: usize = GROUP + 8;

pub struct Buffers<'a, W> {
    /// The delegates at first, and the listed values in the end.
    pub words: &'a mut [W],
    pub positions: &'a mut [u32],
}

/// [`Buffers`] that are zeroed once for all the rows that use them.
#[derive(Debug, Default)]
pub struct KeptBuffers<W> {
    words: Vec<W>,
    positions: Vec<u32>,
}

impl<W: SimdWord> KeptBuffers<W> {
    /// Buffers of at least these lengths.
    #[inline]
    pub fn with_lens(&mut self, (words, positions): (usize, usize)) -> Buffers<'_, W> {
        if self.words.len() < words {
            self.words = memory::zeros(words.next_power_of_two());
        }
        if self.positions.len() < positions {
            self.positions = memory::zeros(positions.next_power_of_two());
        }
        Buffers { words: &mut self.words, positions: &mut self.positions }
    }
}
