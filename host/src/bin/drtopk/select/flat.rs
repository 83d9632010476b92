//! Selecting from the inputs as one flat vector.
//!
//! Usually each thread reads small tiles, which stay in its cache, into an accumulator of its own.
//! A named method must see the vector whole for its workload to be the paper's, and a large k is
//! better served that way too. Then a file is mapped, and what cannot be goes in large tiles.

use anyhow::Result;
use drtopk::{Accumulator, Engine, Entry, Query, Selection};
use drtopk_datasets::{Array, Reader, Tile, Tiles, Whole};
use rayon::prelude::*;

use super::{Goal, LARGE_BATCH_BYTES, SMALL_BATCH_BYTES, Selector};
use crate::output::Number;
use crate::progress::Progress;

/// The paper's longest sub-vector.
const MAX_GENERATED: u64 = 1 << 30;
/// Past this k, a few more reads find the k-th sooner than holding the best k does.
const HELD_KTH_MAX_K: u64 = 1 << 22;

impl Selector<'_> {
    /// The winners, and the length of the vector. Of a cluster's ranks, only the first gets winners.
    pub(super) fn select_flat<T: Number>(
        &mut self,
        arrays: Vec<Array>,
    ) -> Result<(Selection<T>, u64)> {
        let (request, cluster, k) = (self.request, self.cluster, self.request.k as u64);
        let is_one_array = arrays.len() == 1 && cluster.is_alone();
        let name = if is_one_array { arrays[0].name.clone() } else { "the input".into() };
        let own_len =
            arrays.iter().try_fold(0_u64, |sum, array| sum.checked_add(array.elements()?));
        let known = cluster.all(own_len.is_some()).then(|| cluster.locate(own_len.unwrap_or(0)));
        if let Some((_, len)) = known {
            request.check_k(&name, len)?;
            if request.goal == Goal::Top {
                self.check_room(len)?;
            }
        }

        if is_one_array
            && !self.suits_small_batches()
            && let Some(array) = arrays[0].again()
            && let reader = array.reader()?
            && let Some(values) = self.whole::<T>(&reader).filter(|values| !values.is_empty())
        {
            let winners = self.answer_rows(&values, values.len())?;
            reader.check_whole()?;
            return Ok((winners, values.len() as u64));
        }
        let held = if self.is_on_cpu() && k > HELD_KTH_MAX_K { u64::MAX } else { k };
        let can_read_again = arrays.iter().all(|array| array.again().is_some());
        if self.turns_to_passes(held, can_read_again, cluster) {
            return self.kth_of_vector(&arrays, known.map(|(first_index, _)| first_index), &name);
        }
        known.map_or(Ok(()), |(_, len)| self.check_room(len))?;

        let (best, own_len) = self.accumulate::<T>(arrays)?;
        let (first_index, len) = cluster.locate(own_len);
        request.check_k(&name, len)?;
        self.check_room(len)?;
        let best = self.merge_ranks(best, 1, first_index);
        Ok((self.answer_from_best(best), len))
    }

    fn whole<T: Number>(&self, reader: &Reader) -> Option<Whole<T>> {
        let max_generated = self.memory.max_held_bytes().min(MAX_GENERATED * size_of::<T>() as u64);
        let fits = reader.elements().is_some_and(|len| self.has_scratch_for::<T>(len));
        fits.then(|| reader.whole(self.memory.max_mapped_bytes(), max_generated))?
    }

    /// The best k of `arrays`, and their length.
    fn accumulate<T: Number>(&mut self, arrays: Vec<Array>) -> Result<(Selection<T>, u64)> {
        let (query, small_tiles) = (self.request.final_query(), self.suits_small_batches());
        let mut engines = if small_tiles { self.thread_engines()? } else { Vec::new() };
        let mut shares: Vec<_> = engines.iter().map(|_| Gatherer::new(query)).collect();
        let (mut total, mut len) = (Gatherer::new(query), 0);

        for array in arrays {
            let reader = array.reader()?;
            len += if small_tiles {
                let bytes = self.memory.batch_bytes(SMALL_BATCH_BYTES);
                let tiles = Tiles::new(&reader, bytes / size_of::<T>());
                spread(&mut engines, &mut shares, &tiles, len, &self.progress)?
            } else if let Some(values) = self.whole::<T>(&reader) {
                total.best.push_at(&mut self.engine, len, &values)?;
                reader.check_whole()?;
                self.progress.advance(&values);
                values.len() as u64
            } else {
                self.read_ahead(&mut total, &reader, len)?
            };
        }

        shares.into_iter().try_for_each(|share| total.best.merge(share.best))?;
        self.retire(engines);
        Ok((total.best.finish(), len))
    }

    /// Gives the one engine large tiles, each read while it works on the one before. Returns the
    /// array's length.
    fn read_ahead<T: Number>(
        &mut self,
        total: &mut Gatherer<T>,
        reader: &Reader,
        first_index: u64,
    ) -> Result<u64> {
        let tiles = Tiles::new(reader, self.batch_len::<T>(LARGE_BATCH_BYTES));
        let (mut ahead, mut len) = (Tile::default(), 0);
        let mut has_more = tiles.next(&mut ahead)?;
        while has_more {
            std::mem::swap(&mut total.tile, &mut ahead);
            len += total.tile.values().len() as u64;
            self.check_room_so_far(first_index + len)?;
            let (engine, progress) = (&mut self.engine, &self.progress);
            let (taken, read) = rayon::join(
                || total.take_tile(engine, first_index, progress),
                || tiles.next(&mut ahead),
            );
            taken?;
            has_more = read?;
        }
        Ok(len)
    }
}

/// Shares an array's tiles among the threads, and returns its length.
fn spread<T: Number>(
    engines: &mut [Engine],
    shares: &mut [Gatherer<T>],
    tiles: &Tiles,
    first_index: u64,
    progress: &Progress,
) -> Result<u64> {
    let drain = |(engine, share): (&mut Engine, &mut Gatherer<T>)| {
        let mut len = 0;
        while tiles.next(&mut share.tile)? {
            share.take_tile(engine, first_index, progress)?;
            len += share.tile.values().len() as u64;
        }
        Ok(len)
    };
    engines.par_iter_mut().zip(shares).with_max_len(1).map(drain).sum()
}

/// An accumulator, and the buffer that feeds it.
struct Gatherer<T: Number> {
    query: Query,
    best: Accumulator<T>,
    tile: Tile<T>,
}

impl<T: Number> Gatherer<T> {
    fn new(query: Query) -> Self {
        Self { query, best: Accumulator::new(query), tile: Tile::default() }
    }

    /// Takes the tile in the buffer, from an array that starts at `first_index`.
    fn take_tile(
        &mut self,
        engine: &mut Engine,
        first_index: u64,
        progress: &Progress,
    ) -> Result<()> {
        let Self { query, best, tile } = self;
        if let Some(index) = tile.consecutive_from() {
            best.push_at(engine, first_index + index, tile.values())?;
        } else {
            let winners = engine.select(tile.values(), query.unsorted())?;
            let index = |entry: Entry<T>| first_index + tile.index_of(entry.index);
            best.extend(winners.iter().map(|entry| Entry { index: index(entry), ..entry }));
        }
        progress.advance(tile.values());
        Ok(())
    }
}
