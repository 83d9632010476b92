//! A finished shortlist, and taking the winners from it.

use crate::Algorithm;
use crate::cpu::candidates::Candidates;
use crate::cpu::keys::Keys;
use crate::cpu::list::List;
use crate::cpu::select::Boundary;
use crate::cpu::simd::SimdWord;
use crate::cpu::{ranking, sort};
use crate::plan::cpu as tuning;

/// Elements that include the best k. Equal keys are in index order.
pub struct Listed<'a, W> {
    keys: Keys<'a, W>,
    positions: &'a [u32],
    /// How many of them, at the end, tie at the threshold. If any do, there are k in all.
    ties: usize,
}

impl<'a, W: SimdWord> Listed<'a, W> {
    /// Copies the elements of `input` at `positions` to the start of `buffer`.
    #[inline(always)]
    pub fn gather(input: Keys<W>, positions: &'a [u32], ties: usize, buffer: &'a mut [W]) -> Self {
        let (values, bits) = (input.bits, &mut buffer[..positions.len()]);
        let (fours, rest) = bits.as_chunks_mut::<4>();
        for (bits, positions) in fours.iter_mut().zip(positions.as_chunks::<4>().0) {
            *bits = positions.map(|position| values[position as usize]);
        }
        for (bits, &position) in rest.iter_mut().rev().zip(positions.iter().rev()) {
            *bits = values[position as usize];
        }
        Self { keys: input.with_bits(bits), positions, ties }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// The position in the input of the k-th best.
    pub fn kth(&self, k: usize) -> usize {
        self.positions[self.keys.kth(k).index] as usize
    }

    /// Fills `out` with the winners.
    #[inline(always)]
    pub fn write_winners(&self, is_sorted: bool, spare: &mut Candidates<W>, mut out: List<W>) {
        let Self { keys, positions, ties } = *self;
        let index = |place: usize| u64::from(positions[place]);
        let (k, better) = (out.len() - ties, keys.len() - ties);
        let copied = if better > k || is_sorted && k > 1 {
            let (keys, mut out) = (keys.slice(0..better), out.split_off(k));
            if tuning::ranks_all(better, k, is_sorted) {
                ranking::write_best(keys, index, out);
            } else {
                Boundary::find(keys, k, Algorithm::Auto).write_winners(keys, None, out.reborrow());
                out.indices.iter_mut().for_each(|place| *place = index(*place as usize));
                if is_sorted {
                    sort::sort(keys, out, spare);
                }
            }
            better
        } else {
            0
        };
        let places = out.bits.iter_mut().zip(out.indices);
        for ((bits, index), (&value, &position)) in
            places.zip(keys.bits[copied..].iter().zip(&positions[copied..]))
        {
            (*bits, *index) = (value, position.into());
        }
    }
}
