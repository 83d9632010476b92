//! The k-th value when k is too large to hold, by reading the input several times on the CPU.

mod arrays;
mod columns;
mod search;

use anyhow::Result;
use drtopk::internal::Ranking;

use self::search::{Indexed, Search};
use super::{Goal, Selector};
use crate::cluster::Cluster;

/// A pass narrows its span by a quarter of the root of its sample: here 128 times.
const MAX_SAMPLE_LEN: u64 = 1 << 18;
/// And here 8 times. Slices share the memory only down to this.
const MIN_SAMPLE_LEN: u64 = 1 << 10;

impl Selector<'_> {
    /// Whether to read in passes, and not hold `winners`. The `ranks` all get the same answer.
    pub(super) fn turns_to_passes(
        &mut self,
        winners: u64,
        can_read_again: bool,
        ranks: &dyn Cluster,
    ) -> bool {
        self.request.goal == Goal::Kth
            && !ranks.all(winners <= self.memory.max_winners())
            && ranks.all(can_read_again && self.may_read_in_passes())
    }

    /// The most items that every one of the `ranks` can hold.
    fn room_on_all(&self, ranks: &dyn Cluster) -> u64 {
        ranks.gather(self.memory.max_winners()).into_iter().min().unwrap_or(0)
    }

    /// The k-th of each of some `slices`, which are called `whole`, and their length. `read` offers
    /// each search this rank's items.
    fn search<R: Ranking<Item: Indexed>>(
        &self,
        ranking: R,
        (slices, whole): (usize, &str),
        ranks: &dyn Cluster,
        read: &mut dyn FnMut(&[Search<R>]) -> Result<()>,
    ) -> Result<(Vec<R::Item>, u64)> {
        let sample_len = (self.room_on_all(ranks) / slices as u64).min(MAX_SAMPLE_LEN) as usize;
        let new = |_| Search::new(ranking, self.request.k as u64, sample_len);
        let (mut searches, mut len): (Vec<_>, _) = ((0..slices).map(new).collect(), 0);
        while searches.iter().any(|search| search.found.is_none()) {
            self.progress.restart();
            read(&searches)?;
            for search in searches.iter_mut().filter(|search| search.found.is_none()) {
                search.end_pass(ranks)?;
                len = search.len.unwrap_or(0);
                self.request.check_k(whole, len)?;
            }
        }
        Ok((searches.into_iter().filter_map(|search| search.found).collect(), len))
    }
}
