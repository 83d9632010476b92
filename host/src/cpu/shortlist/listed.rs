//! A finished shortlist, and taking the winners from it.

use crate::Algorithm;
use crate::cpu::candidates::Candidates;
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::simd::SimdWord;
use crate::cpu::sort;
use crate::cpu::winners::{self, Written};

/// Elements that include the best k. Equal keys are in index order.
pub struct Listed<'a, W> {
    pub input: Keys<'a, W>,
    pub positions: &'a [u32],
    /// How many of the last `positions` tie at the threshold. If any do, the list has exactly k.
    pub ties: usize,
    /// Space for the values at `positions`.
    pub buffer: &'a mut [W],
}

impl<W: SimdWord> Listed<'_, W> {
    /// The position in the input of the k-th best.
    pub fn kth(self, k: usize) -> usize {
        let bits = gather(self.input.bits, self.positions, self.buffer);
        self.positions[self.input.with_bits(bits).kth(k).index] as usize
    }

    /// Fills `out` with the winners.
    #[inline(always)]
    pub fn write_winners(self, is_sorted: bool, spare: &mut Candidates<W>, mut out: List<W>) {
        let (Self { input, mut positions, ties, buffer }, k) = (self, out.len());
        let (k, better) = (k - ties, positions.len() - ties);
        if better > k || is_sorted && k > 1 {
            let (ranked, mut out) = (&positions[..better], out.split_off(k));
            let keys = input.with_bits(gather(input.bits, ranked, buffer));
            let written = winners::write(
                &keys,
                Some(ranked),
                Algorithm::Auto,
                is_sorted,
                out.reborrow(),
                || (),
            );
            if written == Written::NeedsSort {
                sort::sort(keys, out, spare);
            }
            positions = &positions[better..];
        }
        gather(input.bits, positions, out.bits);
        out.indices.iter_mut().zip(positions).for_each(|(index, &it)| *index = it.into());
    }
}

/// Copies the `values` at `positions` to the start of `buffer`.
#[inline(always)]
fn gather<'a, W: Copy>(values: &[W], positions: &[u32], buffer: &'a mut [W]) -> &'a [W] {
    let bits = &mut buffer[..positions.len()];
    let (fours, rest) = bits.as_chunks_mut::<4>();
    for (bits, positions) in fours.iter_mut().zip(positions.as_chunks::<4>().0) {
        *bits = positions.map(|position| values[position as usize]);
    }
    for (bits, &position) in rest.iter_mut().rev().zip(positions.iter().rev()) {
        *bits = values[position as usize];
    }
    bits
}
