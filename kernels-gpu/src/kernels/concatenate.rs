//! The paper's third stage. One launch finds the subranges that Rule 3 cannot rule out, and a
//! second spreads them over the whole grid, so that it is as busy with one long subrange as with a
//! million short ones.

use core::array;

use crate::collective::warp::ballot;
use crate::data::{Batch, Team, block_in_row};
use crate::filter::Filter;
use crate::format::Format;
use crate::params::{BATCH, Concatenate, WARP};
use crate::simt::register::opaque;
use crate::simt::warp::lane_id;
use crate::uint::Uint;

/// Lists the subranges whose delegates all reach the threshold. Of every other subrange, it
/// concatenates the delegates that do.
#[inline(always)]
pub fn qualify<F: Format>(params: Concatenate) {
    let (row, blocks) = block_in_row();
    let (delegates, threshold) =
        (params.delegates.listed_row::<F>(row), threshold::<F>(params, row));
    delegates.for_each_batch(blocks.warps(), threshold, |batch| {
        // Delegates are sorted, so a subrange qualifies if its last one reaches the threshold.
        let reaches = |at: usize| batch[at] >= threshold;
        let last_of = |delegate| {
            let end = ((F::index(delegate) >> params.alpha) + 1) * u64::from(params.beta);
            end.min(delegates.len) - 1
        };
        let lasts: Batch<_> = array::from_fn(|at| {
            if reaches(at) { delegates.listed(last_of(batch[at])) } else { F::Entry::MAX }
        });
        let stands_for_all = places_where(|at| reaches(at) & (lasts[at] == batch[at]));
        let stands_alone = places_where(|at| lasts[at] < threshold);
        params.qualified.append::<F>(row, batch, |at| stands_for_all >> at & 1 != 0);
        params.out.append::<F>(row, batch, |at| stands_alone >> at & 1 != 0);
    });
}

/// A mask of the places of a batch that pass `test`. Keeping it takes one register, where keeping the
/// test's operands would take many.
#[inline(always)]
fn places_where(test: impl Fn(usize) -> bool) -> u32 {
    opaque((0..BATCH as usize).fold(0, |places, place| places | u32::from(test(place)) << place))
}

/// Concatenates the qualified subranges: with Rule 2, only what reaches the threshold.
#[inline(always)]
pub fn scan<F: Format>(params: Concatenate) {
    let (row, blocks) = block_in_row();
    let (input, alpha) = (params.delegates.input.row::<F>(row), params.alpha);
    let threshold = if params.filter { threshold::<F>(params, row) } else { F::Entry::ONE };
    let filter = Filter::reaching(input.formula, F::key(threshold));

    // A team reads one stretch of a subrange, as one batch in each lane.
    let lanes_log = alpha.saturating_sub(BATCH.ilog2()).min(WARP.ilog2());
    let (stretch_log, teams) = (lanes_log + BATCH.ilog2(), WARP >> lanes_log);
    let stretches_log = alpha.saturating_sub(stretch_log);
    let stretches = params.qualified.len(row) << stretches_log;
    let turns = (stretches + u64::from(teams) - 1) >> teams.trailing_zeros();
    blocks.warps().for_each(turns, |turn| {
        let stretch = turn * u64::from(teams) + u64::from(lane_id() >> lanes_log);
        let (mut first, mut end) = (0, 0);
        if stretch < stretches {
            let delegate = params.qualified.entries::<F>(row).at(stretch >> stretches_log).load();
            let start = F::index(delegate) >> alpha << alpha;
            (first, end) = (
                start + ((stretch & ((1 << stretches_log) - 1)) << stretch_log),
                start + (1 << alpha),
            );
        }
        let loaded = input.up_to(end).load(first, Team::of_threads(1 << lanes_log), Some(filter));
        if ballot(loaded.may_pass) != 0 {
            let batch = loaded.entries(input);
            params.out.append::<F>(row, &batch, |at| batch[at] >= threshold);
        }
    });
}

#[inline(always)]
fn threshold<F: Format>(params: Concatenate, row: u64) -> F::Entry {
    let Concatenate { delegates, thresholds, .. } = params;
    match delegates.list.len(row) >= delegates.k {
        true => thresholds.entries::<F>(row).at(thresholds.max_len - 1).load(),
        false => F::Entry::ONE,
    }
}
