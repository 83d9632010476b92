//! The last choice of every method: to rank all the keys that are left, or to select from them first.

use super::keys::Keys;
use super::list::List;
use super::ranking::write_ranked;
use super::select::Boundary;
use super::simd::SimdWord;
use crate::Algorithm;
use crate::plan::cpu::ranks_all;

/// What is still to be done to the winners that [`write()`] wrote.
#[must_use]
#[derive(PartialEq, Eq)]
pub enum Written {
    Finished,
    /// They are in index order. Sorting is left to the caller, whose buffer for it may hold the keys.
    NeedsSort,
}

/// Fills `out` with the best of `keys`. If those are candidates, `indices` has their indices in the input.
/// `after_selector` is called once the selector has run, if it does.
#[inline(always)]
pub fn write<W: SimdWord, I: Copy + Into<u64> + Sync>(
    keys: &Keys<W>,
    indices: Option<&[I]>,
    selector: Algorithm,
    is_sorted: bool,
    out: List<W>,
    after_selector: impl FnOnce(),
) -> Written {
    let (len, k) = (keys.len(), out.len());
    // A selector that the query names must run, unless there are no losers to drop.
    let may_rank = if k < len { selector == Algorithm::Auto } else { is_sorted };
    if may_rank && ranks_all(len, k, is_sorted) {
        match indices {
            Some(indices) => write_ranked(*keys, |position| indices[position].into(), out),
            None => write_ranked(*keys, |position| position as u64, out),
        }
        return Written::Finished;
    }
    let boundary = Boundary::find(*keys, k, selector);
    if k < len {
        after_selector();
    }
    boundary.write_winners(*keys, indices, out);
    if is_sorted { Written::NeedsSort } else { Written::Finished }
}
