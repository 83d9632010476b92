//! The fastest method for most k: one read, against a threshold that few elements reach.
//!
//! ```text
//! threshold = a guess from a sample
//! on each thread:
//!     gather what reaches the threshold
//!     whenever that is about 2k: keep the best k, and raise the threshold to the worst of them
//! if fewer than k were gathered, the guess was too high: start again without it
//! ```
//!
//! So a guess that is too low costs no memory, and one that is too high loses no winner.

use std::ops::Range;

use super::candidates::Candidates;
use super::keys::{Keys, Rank, at_least, floors};
use super::simd::Lane;
use super::{sample, select};
use crate::plan::Sample;
use crate::plan::cpu::{self as tuning, Columns};
use crate::{Algorithm, Stage, stats::Recorder};

/// Fills `out` with candidates that include the best `k` of those whose keys are `floor` or more.
pub fn sift<W: Lane>(
    input: Keys<W>,
    k: usize,
    floor: W,
    out: &mut Candidates<W>,
    lists: &mut Vec<Candidates<W>>,
    recorder: &mut Recorder,
) {
    let guess = guess_threshold(input, k).filter(|guess| guess.key >= floor);
    recorder.lap(Stage::FirstTopK);

    let parts = input.parts();
    for threshold in guess.into_iter().chain([at_least(floor)]) {
        out.fill_in_parts(parts, lists, |part, list| {
            list.reserve(tuning::sieve_share(k, parts));
            sift_part(input, input.part(part), k, threshold, list);
        });
        if out.len() >= k {
            break;
        }
    }
    recorder.lap(Stage::Concatenate);
}

fn guess_threshold<W: Lane>(input: Keys<W>, k: usize) -> Option<Rank<W>> {
    if let Some(columns) = Columns::new(input.len(), size_of::<W>(), k) {
        // Each column is a subrange whose maximum is its delegate, so this guess is sure, by Rule 2.
        let mut maxima = [W::ZERO; Columns::MAX];
        let maxima = &mut maxima[..columns.count];
        input.column_maxima(columns.stretches, maxima);
        return Some(at_least(select::cut(input.with_keys(maxima), k, Algorithm::Auto).key));
    }
    let plan = Sample::new(input.len(), k)?;
    let rank = plan.lower_rank?;
    let sample = sample::draw(input, plan.len);
    let Rank { key, index: draw } = select::kth(input.with_bits(&sample), rank, Algorithm::Auto);
    Some(Rank { key, index: sample::index(input.len(), plan.len, draw) })
}

fn sift_part<W: Lane>(
    input: Keys<W>,
    range: Range<usize>,
    k: usize,
    threshold: Rank<W>,
    out: &mut Candidates<W>,
) {
    let capacity = tuning::sieve_capacity(k);
    let mut raised = W::ZERO;
    for (mut rest, floor) in floors(range, threshold) {
        loop {
            out.collect(input, &mut rest, floor.max(raised), capacity);
            if rest.is_empty() {
                break;
            }
            // What is still to come stands later than the k kept, so it must beat them outright.
            let Some(better) = out.keep_best(input, k).successor() else { return };
            raised = better;
        }
    }
}
