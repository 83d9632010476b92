//! Selecting from the sieve's long lists of candidates without joining them, which would cost as much as
//! the selection. It is the [`window`] method, with each list as one part.
//!
//! **Fallback:** if the sample misleads, the caller joins the lists after all. **Worst case:** one read of
//! the candidates in vain, before that.

use super::{Cut, window};
use crate::cpu::candidates::Candidates;
use crate::cpu::keys::{KeyIndex, Keys, at_least};
use crate::cpu::list::List;
use crate::cpu::sample;
use crate::cpu::scan::Tally;
use crate::cpu::simd::SimdWord;
use crate::plan::Sample;
use crate::threads;

/// The best k of several lists that follow each other in index order, as a threshold for each list.
pub struct MultiList<'a, W>(Vec<Share<'a, W>>);

/// One list. Its winners are exactly the candidates that reach `threshold`.
struct Share<'a, W> {
    keys: Keys<'a, W>,
    indices: &'a [u64],
    threshold: KeyIndex<W>,
    winners: usize,
}

impl<'a, W: SimdWord> MultiList<'a, W> {
    /// `None` if a sample of the lists misleads.
    pub fn find(input: Keys<W>, lists: &'a [Candidates<W>], k: usize) -> Option<Self> {
        let parts: Vec<_> = lists.iter().map(|list| input.with_bits(list.bits())).collect();
        let plan = Sample::new(Candidates::total_len(lists), k)?;
        let sample = sample::draw_across(&parts, plan.len);
        let (Cut { key, mut ties }, tallies) =
            window::cut_across(&parts, k, plan, input.with_bits(&sample))?;

        let shares = lists.iter().zip(parts).zip(tallies).filter_map(|((list, keys), tally)| {
            let Tally { above, equal } = tally;
            let taken = ties.min(equal);
            ties -= taken;
            let threshold = match taken {
                0 => at_least(key.successor()?),
                _ if taken == equal => at_least(key),
                _ => KeyIndex { key, index: keys.position(key, taken) },
            };
            Some(Share { keys, indices: list.indices(), threshold, winners: above + taken })
        });
        Some(Self(shares.collect()))
    }

    /// Fills `out` with the winners, in index order.
    pub fn write_winners(self, out: List<W>) {
        let pieces = out.pieces(self.0.iter().map(|share| share.winners));
        threads::for_each(self.0.into_iter().zip(pieces), |(share, piece)| {
            share.keys.collect_most(share.indices, share.threshold, piece);
        });
    }
}
