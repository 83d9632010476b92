//! Finding the ranks of one slice, by the method that suits its length.

use super::findings::Findings;
use super::sample;
use super::wanted::{Counts, Wanted};
use crate::axis::reader::Slice;
use crate::axis::tiled::{Tile, Tiled};
use crate::axis::writer::Staging;
use crate::cpu::{List, SimdWord, Workspace};
use crate::job::Goal;
use crate::narrowing::Search;
use crate::plan::axis as tuning;
use crate::plan::ranks::narrowing_capacity;
use crate::{Entry, Query};

/// A thread's buffers.
#[derive(Default)]
pub struct Finder<W> {
    /// The element at each rank of the last slice, if it had one.
    pub found: Vec<Option<Entry<W>>>,
    ranks: Vec<usize>,
    staging: Staging<W>,
}

impl<W: SimdWord> Finder<W> {
    /// Searches the slice with this `number`.
    #[inline]
    pub fn find(
        &mut self,
        workspace: &mut Workspace<W>,
        number: usize,
        slice: Slice<W>,
        wanted: Wanted,
    ) -> Counts {
        self.ranks.resize(wanted.places, 0);
        self.found.clear();
        self.found.resize(wanted.places, None);
        let reads = wanted.places + usize::from(wanted.counts_nans);
        match slice {
            Slice::Whole(tile) => match tile.as_consecutive() {
                Some(words) if tuning::shares_reads(size_of_val(words), reads) => {
                    self.find_in_tiles(workspace, number, &Tiled::contiguous(words), wanted)
                }
                _ => self.find_in_cache(workspace, number, tile, wanted),
            },
            Slice::Tiled(tiled) => self.find_in_tiles(workspace, number, &tiled, wanted),
        }
    }

    /// Sorts as far as the last of many ranks. Of a few, it selects each that does not follow the one before.
    fn find_in_cache(
        &mut self,
        workspace: &mut Workspace<W>,
        number: usize,
        tile: Tile<W>,
        wanted: Wanted,
    ) -> Counts {
        let nans = if wanted.counts_nans { tile.keys.count_nans() } else { 0 };
        let counts = Counts { values: tile.keys.len(), nans };
        (wanted.ranks)(number, counts, &mut self.ranks);

        let exists = |rank: &usize| (1..=counts.values).contains(rank);
        let sorts = tuning::sorts_for_ranks(counts.values, wanted.places);
        let last = self.ranks.iter().copied().filter(exists).max().unwrap_or(0);
        let mut list = self.staging.list(if sorts { last } else { 1 });
        let mut select = |k, goal, list: &mut List<W>| {
            workspace.select(
                tile.keys,
                (Query { k, ..wanted.order }, goal),
                W::ZERO,
                list.reborrow(),
            )
        };
        let filled = if sorts { select(last, Goal::Top, &mut list) } else { 0 };
        let mut previous = None;
        for (found, &rank) in self.found.iter_mut().zip(&self.ranks).filter(|it| exists(it.1)) {
            let position = match previous {
                _ if sorts => (rank <= filled).then(|| list.indices[rank - 1] as usize),
                Some((known, position)) if rank == known => Some(position),
                Some((known, position)) if rank == known + 1 => {
                    Some(tile.keys.next_after(position))
                }
                Some(_) if rank == counts.values => Some(tile.keys.worst()),
                _ => (select(rank, Goal::Kth, &mut list) > 0).then(|| list.indices[0] as usize),
            };
            previous = position.map(|position| (rank, position));
            *found = position.map(|position| tile.entry(position));
        }
        counts
    }

    fn find_in_tiles(
        &mut self,
        workspace: &mut Workspace<W>,
        number: usize,
        tiled: &Tiled<W>,
        wanted: Wanted,
    ) -> Counts {
        let windows = sample::guess_windows(workspace, tiled, number, wanted);
        let findings = Findings::read(workspace, tiled, &windows, wanted.counts_nans);
        let counts = findings.counts;
        workspace.count_input(counts.values);
        (wanted.ranks)(number, counts, &mut self.ranks);

        self.found =
            sample::map(workspace, &self.ranks, |&it| findings.at_rank(workspace, tiled, it));
        drop(findings);
        self.narrow_to_missed(workspace, tiled, counts);
        counts
    }

    /// Finds the ranks that no window held, in a few more reads.
    fn narrow_to_missed(&mut self, workspace: &mut Workspace<W>, tiled: &Tiled<W>, counts: Counts) {
        let is_missed = |(found, rank): &(&mut Option<_>, &usize)| {
            found.is_none() && (1..=counts.values).contains(rank)
        };
        let missed = Vec::from_iter(self.found.iter_mut().zip(&self.ranks).filter(is_missed));
        if missed.is_empty() {
            return;
        }
        let aim = |_| missed.iter().map(|&(_, &rank)| rank as u64).collect();
        let mut search =
            Search::new(workspace.map(), narrowing_capacity(tiled.len, missed.len()), 0);
        while !search.is_done() {
            tiled.fold(
                workspace,
                || (),
                |_, (), tile| {
                    search.pass.offer_words(tile.keys, &|position| tile.index(position));
                },
            );
            let tally = search.pass.take_tally();
            if search.end_pass(tally, &aim).is_err() {
                break;
            }
        }
        for ((found, _), entry) in missed.into_iter().zip(search.finish().items) {
            // A rank goes missing only if the input has changed, and then any element will do.
            *found = entry.or(Some(Entry { value: W::ZERO, index: 0 }));
        }
    }
}
