//! The fastest method for most k: one read, against a threshold that few elements reach. The threshold
//! comes from a sample, as in Floyd and Rivest's selection, or for a small k from the paper's Rule 2.
//!
//! ```text
//! threshold = a guess from a sample
//! on each thread:
//!     gather what reaches the threshold, in several streams if the input exceeds the L2 cache
//!     whenever that is about 2k: keep the best k, and raise the threshold to the worst of them
//! if fewer than k were gathered, the guess was too high: start again without it
//! ```
//!
//! So a guess that is too low costs no memory, and one that is too high loses no winner.
//!
//! **Fallback:** the second read, with no guess. **Worst case:** two reads, in which every element is
//! gathered. Each cut from 2k to k is linear in k, so the time is still linear in the input. Each part
//! of the input holds about 2k candidates at most.

use std::ops::Range;

use super::candidates::Candidates;
use super::keys::{KeyIndex, Keys, at_least, floors};
use super::simd::SimdWord;
use super::{sample, select};
use crate::plan::cpu::{self as tuning, Columns};
use crate::plan::{Sample, share};
use crate::{Algorithm, Stage, stats::Recorder};

/// Fills `out` with candidates that include the best `k`.
pub fn sift<W: SimdWord>(
    input: Keys<W>,
    k: usize,
    out: &mut Candidates<W>,
    lists: &mut Vec<Candidates<W>>,
) {
    let count = sift_into_lists(input, k, W::ZERO, out, lists, &mut Recorder::start(None));
    out.join(&lists[..count], input.threads);
}

/// Gathers candidates that include the best `k` of the elements whose keys are `floor` or more. They
/// are in the first few of `lists`, whose number is returned. If that is 0, they are in `out`.
pub fn sift_into_lists<W: SimdWord>(
    input: Keys<W>,
    k: usize,
    floor: W,
    out: &mut Candidates<W>,
    lists: &mut Vec<Candidates<W>>,
    recorder: &mut Recorder,
) -> usize {
    let guess = guess_threshold(input, k).filter(|guess| guess.key >= floor);
    recorder.lap(Stage::FirstTopK);

    let parts = input.parts();
    let streams =
        if input.exceeds_l2 { tuning::streams(size_of_val(input.bits) / parts) } else { 1 };
    // Under a floor, a large k says nothing of how many will pass.
    let expected = if floor == W::ZERO { tuning::sieve_share(k, parts * streams) } else { 0 };
    let is_dense = tuning::is_dense(input.len(), k);
    let mut count = 0;
    for threshold in guess.into_iter().chain([at_least(floor)]) {
        let filled = out.fill_in_parts(parts, streams, lists, |part, lists| {
            lists.iter_mut().for_each(|list| list.prepare(expected, is_dense));
            match lists {
                [list] => sift_in_order(input, input.part(part), k, threshold, list),
                _ => sift_in_streams(input, input.part(part), k, threshold, lists),
            }
        });
        count = filled.len();
        if out.len() + Candidates::total_len(filled) >= k {
            break;
        }
    }
    recorder.lap(Stage::Concatenate);
    count
}

fn guess_threshold<W: SimdWord>(input: Keys<W>, k: usize) -> Option<KeyIndex<W>> {
    if let Some(columns) = Columns::new(input.len(), size_of::<W>(), k) {
        // Each column is a subrange whose maximum is its delegate, so by Rule 2 this is never too high.
        let mut maxima = [W::ZERO; Columns::MAX];
        let maxima = &mut maxima[..columns.count];
        input.column_maxima(columns.stretches, maxima);
        return Some(at_least(select::cut(input.with_keys(maxima), k, Algorithm::Auto).key));
    }
    let plan = Sample::new(input.len(), k)?;
    let rank = plan.optimistic_rank?;
    let sample = sample::draw(input, plan.len);
    let KeyIndex { key, index: draw } =
        select::kth(input.with_bits(&sample), rank, Algorithm::Auto);
    Some(KeyIndex { key, index: sample::index(input.len(), plan.len, draw) })
}

/// Sieves `input[range]` from start to end.
fn sift_in_order<W: SimdWord>(
    input: Keys<W>,
    range: Range<usize>,
    k: usize,
    threshold: KeyIndex<W>,
    out: &mut Candidates<W>,
) {
    let capacity = tuning::sieve_capacity(k);
    let mut raised = W::ZERO;
    for (mut rest, floor) in floors(range, threshold) {
        if tuning::prefers_branchless(input.len(), k) {
            rest.start +=
                input.gather_branchless(rest.clone(), floor.max(raised), out, capacity - out.len());
        }
        loop {
            out.collect(input, &mut rest, floor.max(raised), capacity);
            if rest.is_empty() {
                break;
            }
            let worst = Candidates::keep_best(std::slice::from_mut(out), input, k);
            // What is unread has higher indices than the k kept, so it needs a strictly better key.
            let Some(better) = worst.key.successor() else { return };
            raised = better;
        }
    }
}

/// Sieves `input[range]` in several streams at once, each with one of `lists`.
fn sift_in_streams<W: SimdWord>(
    input: Keys<W>,
    range: Range<usize>,
    k: usize,
    mut threshold: KeyIndex<W>,
    lists: &mut [Candidates<W>],
) {
    let mut unread: [_; tuning::STREAMS] = std::array::from_fn(|stream| {
        let Range { start, end } = share(range.len(), tuning::STREAMS, stream);
        range.start + start..range.start + end
    });
    let capacity = tuning::sieve_capacity(k);
    loop {
        let held = Candidates::total_len(lists);
        if held >= capacity {
            threshold = Candidates::keep_best(lists, input, k);
        } else if !input.gather_together(&mut unread, lists, threshold, capacity - held) {
            return;
        }
    }
}
