//! The fastest method for a small k in a vector that the caches can hold, such as a row of logits.
//! It is the paper's idea with β = 1. A *tile* is 32 consecutive vectors, and each of its lanes is a
//! subrange, so finding the delegates takes no branch and no shuffle.
//!
//! ```text
//! fold each tile into one vector of delegates
//! select the best k delegates: by Rule 2, their tiles hold every winner
//! gather what reaches the worst of them from those tiles alone
//! ```
//!
//! It needs no fallback. **Worst case:** the best k delegates lie in k different tiles. The plan allows
//! only as many as the input has, so that is two reads.

use super::candidates::Candidates;
use super::keys::{KeyIndex, Keys, floors};
use super::scan::{GROUP, Stretches};
use super::scratch::Scratch;
use super::sieve;
use super::simd::SimdWord;
use crate::{Stage, stats::Recorder};

/// Fills `scratch.candidates` with candidates that include the best `k`.
pub fn sift<W: SimdWord>(
    input: Keys<W>,
    k: usize,
    scratch: &mut Scratch<W>,
    recorder: &mut Recorder,
) {
    let Scratch { folded, starts, delegates, candidates, lists, .. } = scratch;
    let tiles = input.fold(folded);
    let folded = input.with_bits(folded);
    sieve::sift(folded, k, delegates, lists);
    let worst = Candidates::keep_best(std::slice::from_mut(delegates), folded, k);
    // A delegate's index within its tile is unknown, so all ties up to the tile's end pass.
    let threshold = KeyIndex { key: worst.key, index: tiles.around(worst.index).end - 1 };
    recorder.lap(Stage::FirstTopK);

    candidates.clear();
    candidates.gather(input, 0..tiles.range.start, threshold);
    starts.clear();
    starts.extend(delegates.indices().iter().map(|&index| tiles.around(index as usize).start));
    starts.dedup();
    for (range, floor) in floors(tiles.range.clone(), threshold) {
        let before = |end| starts.partition_point(|&start| start < end);
        let starts = &starts[before(range.start)..before(range.end)];
        let stretches = Stretches { starts, groups: tiles.around(0).len() / GROUP };
        input.gather_branchless(stretches, floor, candidates, usize::MAX);
    }
    candidates.gather(input, tiles.range.end..input.len(), threshold);
    recorder.lap(Stage::Concatenate);
}
