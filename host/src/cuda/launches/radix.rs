//! The launches of radix and bucket selection: one finds a threshold, and one lists what reaches it.
//!
//! They need no fallback. **Worst case:** one read for each 11 bits of key and of index, and
//! the few more that the kernel `narrow` lists.

use drtopk_kernels::params::{Counters, Finish, List, Narrow, Output, Results, Sift, Source, TILE};
use drtopk_kernels::simt::GlobalPtr;

use super::Launches;
use crate::cuda::queue::Start;
use crate::{Algorithm, Error, Stage};

impl Launches<'_, '_> {
    /// Selects from `source`, and writes the results.
    pub(super) fn radix_select(&mut self, source: Source) -> Result<(), Error> {
        if self.results.skipped > 0 {
            self.narrow(source, self.results.into(), None)?;
            return self.queue.lap(Stage::SecondTopK);
        }
        let thresholds = self.threshold(source, Some(0))?.entries;
        let blocks = self.grid.sifting_blocks(source);
        let (winners, tickets) =
            (self.empty_list(source.k, blocks), self.counters(Start::Zeroed, blocks));

        let fits_a_block = source.k <= TILE.into();
        let results = if fits_a_block { self.results } else { Results::NONE };
        let finish = Finish { source: source.reading(winners), results, sorted: self.sorted };
        self.sift(source, thresholds, finish, tickets)?;
        self.queue.lap(Stage::SecondTopK)?;
        if fits_a_block {
            return Ok(());
        }
        let winners = if self.sorted { self.sort(finish.source)? } else { winners };
        self.emit(winners)
    }

    /// A threshold for each row, which the best k reach, and at most `slack` others. If `slack` is
    /// `None`, it is the k-th best itself.
    pub(super) fn threshold(&mut self, source: Source, slack: Option<u64>) -> Result<List, Error> {
        let thresholds = self.full_list(1);
        self.narrow(source, thresholds.into(), slack)?;
        Ok(thresholds)
    }

    fn narrow(&mut self, source: Source, out: Output, slack: Option<u64>) -> Result<(), Error> {
        let from_extremes = self.selector == Algorithm::Bucket;
        let (fetches_kth, slack) = (slack.is_none(), slack.unwrap_or(0));
        let blocks_per_pass = self.grid.blocks_per_pass(source.max_len());
        let (mut passes, mut state) = (1, GlobalPtr::NULL);
        if blocks_per_pass > 1 {
            // Finding the extremes takes a pass before the digits, and fetching the k-th one after.
            passes = u32::from(from_extremes) + self.grid.digits(source) + u32::from(fetches_kth);
            state =
                self.queue.scratch(Start::Zeroed, 8 * Narrow::STATE_WORDS * self.grid.rows).cast();
        }
        let params = Narrow {
            source,
            out,
            slack,
            state,
            blocks_per_pass,
            passes,
            from_extremes,
            fetches_kth,
        };
        self.launch_for_each_row(&Narrow::KERNEL, blocks_per_pass * passes, params)
    }

    pub(super) fn sift(
        &mut self,
        source: Source,
        thresholds: GlobalPtr<()>,
        finish: Finish,
        tickets: Counters,
    ) -> Result<(), Error> {
        let params = Sift { source, thresholds, finish, tickets };
        self.launch_for_each_row(&Sift::KERNEL, self.grid.sifting_blocks(source), params)
    }
}
