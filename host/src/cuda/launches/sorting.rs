//! The launches of the selectors that sort: merge sort, and bitonic selection.
//!
//! Their launches do not depend on the data, so they have no fallback and no worst case.

use drtopk_kernels::params::{
    BATCH, BLOCK, Compare, Layer, List, Merge, Presorted, Reduce, Source, TILE, TILE_THREADS, kept,
};

use super::Launches;
use crate::Error;

const TILE_LEN: u64 = TILE as u64;

impl Launches<'_, '_> {
    /// A list of all of each row, best first.
    pub(super) fn sort(&mut self, source: Source) -> Result<List, Error> {
        let mut sorted = self.on_tiles(source, Presorted::No, TILE_LEN)?;
        let (blocks_per_row, mut spare) = (sorted.max_len.div_ceil(TILE_LEN) as u32, None);
        for run in doublings(TILE_LEN, sorted.max_len) {
            let out = spare.unwrap_or_else(|| self.list_from(source, sorted.max_len));
            let params = Merge { input: sorted, out, run, blocks_per_row };
            self.launch(&Merge::KERNEL, self.grid.rows * u64::from(blocks_per_row), params)?;
            (sorted, spare) = (out, Some(sorted));
        }
        Ok(sorted)
    }

    /// A sorted list for each row that starts with its best k, by bitonic selection.
    pub(super) fn bitonic_select(&mut self, source: Source) -> Result<List, Error> {
        let run = source.k.next_power_of_two().max(BATCH.into());
        let mut runs = self.on_tiles(source, Presorted::No, run.min(TILE_LEN))?;
        for half in doublings(TILE_LEN, run) {
            self.layer(Layer::Flip, runs, runs, half)?;
            self.clean(runs, half)?;
        }
        while runs.max_len > run {
            if run < TILE_LEN {
                runs = self.on_tiles(source.reading(runs), Presorted::Runs, run)?;
            } else {
                let better = self.list_from(source, kept(runs.max_len, 2 * run, run));
                self.layer(Layer::FlipAndDrop, runs, better, run)?;
                self.clean(better, run)?;
                runs = better;
            }
        }
        Ok(runs)
    }

    /// Sorts each bitonic `run`, in place.
    fn clean(&mut self, runs: List, run: u64) -> Result<(), Error> {
        for half in doublings(TILE_LEN, run).rev() {
            self.layer(Layer::Split, runs, runs, half)?;
        }
        let params =
            self.reduction(self.input.reading(runs), runs.into(), [TILE_LEN; 2], TILE_THREADS);
        self.reduce(&Reduce::BITONIC, Reduce { presorted: Presorted::Bitonic, ..params })
    }

    fn layer(&mut self, layer: Layer, input: List, out: List, run: u64) -> Result<(), Error> {
        let blocks_per_row = kept(input.max_len, 2 * run, run).div_ceil(BLOCK.into()) as u32;
        let runs = Merge { input, out, run, blocks_per_row };
        self.launch(
            &Compare::KERNEL,
            self.grid.rows * u64::from(blocks_per_row),
            Compare { runs, layer },
        )
    }

    /// Sorts each tile with one block, and keeps its best `keep`.
    fn on_tiles(&mut self, source: Source, presorted: Presorted, keep: u64) -> Result<List, Error> {
        let out = self.list_from(source, kept(source.max_len(), TILE_LEN, keep));
        let params = self.reduction(source, out.into(), [TILE_LEN, keep], TILE_THREADS);
        self.reduce(&Reduce::BITONIC, Reduce { presorted, ..params })?;
        Ok(out)
    }
}

/// The powers of two from `first` that are below `end`.
fn doublings(first: u64, end: u64) -> impl DoubleEndedIterator<Item = u64> {
    (first.ilog2()..end.next_power_of_two().ilog2()).map(|log| 1 << log)
}
