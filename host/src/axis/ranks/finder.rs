//! Finding the ranks of one slice, by the method that suits its length.

use super::wanted::{Counts, Wanted};
use super::{narrowing, windows};
use crate::axis::reader::Slice;
use crate::axis::tiled::{Tile, Tiled};
use crate::axis::writer::Staging;
use crate::cpu::{List, SimdWord, Workspace};
use crate::job::Goal;
use crate::plan::axis as tuning;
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

    /// Selects each of a few ranks by itself, or sorts as far as the last of many.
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
        let (mut filled, mut selected) =
            (if sorts { select(last, Goal::Top, &mut list) } else { 0 }, 0);
        for (found, &rank) in self.found.iter_mut().zip(&self.ranks).filter(|it| exists(it.1)) {
            if !sorts && rank != selected {
                (filled, selected) = (select(rank, Goal::Kth, &mut list), rank);
            }
            let place = if sorts { rank - 1 } else { 0 };
            *found = (place < filled).then(|| Entry {
                value: list.bits[place],
                index: tile.index(list.indices[place] as usize),
            });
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
        let windows = windows::guess(workspace, tiled, number, wanted);
        let (counts, contents) = windows::read(workspace, tiled, &windows, wanted.counts_nans);
        workspace.count_input(counts.values);
        (wanted.ranks)(number, counts, &mut self.ranks);

        let mut missed = Vec::new();
        for (place, &rank) in self.ranks.iter().enumerate() {
            if (1..=counts.values).contains(&rank) {
                self.found[place] = contents.iter().find_map(|it| it.at_rank(workspace, rank));
                missed.extend(self.found[place].is_none().then_some((rank, place)));
            }
        }
        narrowing::find(workspace, tiled, missed, &mut self.found);
        counts
    }
}
