//! Passes over arrays: as one vector, or slice by slice.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use drtopk::internal::key_map;
use drtopk::{Entry, Selection};
use drtopk_datasets::{Array, Reader, Slabs, Tile, Tiles};
use drtopk_kernels::key::{KeyMap, Word};
use rayon::prelude::*;

use super::MIN_SAMPLE_LEN;
use super::search::{Indexed, Search};
use crate::cluster::Cluster;
use crate::output::Number;
use crate::select::slices::{SLAB_BYTES, lens};
use crate::select::{SMALL_BATCH_BYTES, Selector, bits_at, from_bits};

impl<W: Word + Send + Sync> Indexed for Entry<W> {
    fn index(&self) -> u64 {
        self.index
    }
}

impl Selector<'_> {
    /// The k-th, and the vector's length. `first_index` is where this rank's `arrays` start in it,
    /// if every rank knows its length.
    pub(in crate::select) fn kth_of_vector<T: Number>(
        &mut self,
        arrays: &[Array],
        first_index: Option<u64>,
        name: &str,
    ) -> Result<(Selection<T>, u64)> {
        let first_index = match first_index {
            None if !self.cluster.is_alone() => {
                self.cluster.locate(self.read_tiles::<T>(arrays, &|_, _| ())?).0
            }
            known => known.unwrap_or(0),
        };
        let (nans, mut own_len) = (NanWatch::new(self.request.nan_is_best), 0);
        let map = key_map::<T>(self.request.order);
        let (kth, len) = self.search(map, (1, name), self.cluster, &mut |searches| {
            own_len = self.read_tiles(arrays, &|tile: &Tile<T>, start| {
                let (values, start) = (tile.values(), first_index + start);
                nans.look_in(values);
                if let Some(first) = tile.consecutive_from() {
                    offer_run(&searches[0], bytemuck::cast_slice(values), start + first);
                } else {
                    let entry = |(&it, position)| bits_at(it, start + tile.index_of(position));
                    searches[0].offer(values.iter().zip(0..).map(entry), |_| ());
                }
            })?;
            Ok(())
        })?;
        self.stats.len += own_len;
        self.nan_won |= nans.has_seen();
        Ok((from_bits(kth), len))
    }

    /// Shows `visit` each tile, and the index at which its array starts. Returns the whole length.
    fn read_tiles<T: Number>(
        &self,
        arrays: &[Array],
        visit: &(dyn Fn(&Tile<T>, u64) + Sync),
    ) -> Result<u64> {
        let (progress, mut start) = (&self.progress, 0);
        for array in arrays {
            let reader = reopen(array)?;
            let tiles =
                Tiles::new(&reader, self.memory.batch_bytes(SMALL_BATCH_BYTES) / size_of::<T>());
            let drain = |_| {
                let (mut tile, mut len) = (Tile::default(), 0);
                while tiles.next(&mut tile)? {
                    visit(&tile, start);
                    progress.advance(tile.values());
                    len += tile.values().len() as u64;
                }
                Ok(len)
            };
            let threads = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
            start += threads.map(drain).sum::<Result<u64>>()?;
        }
        Ok(start)
    }

    /// The k-th of each of the `slices`, in C order. Each runs through all the `arrays` of all the
    /// `ranks`, and this rank's start at `first_step`.
    pub(in crate::select) fn kth_of_slices<T: Number>(
        &mut self,
        arrays: &[Array],
        (axis, slices): (usize, usize),
        first_step: u64,
        ranks: &dyn Cluster,
    ) -> Result<Selection<T>> {
        let (nans, mut kths) = (NanWatch::new(self.request.nan_is_best), Vec::new());
        let at_once = (self.room_on_all(ranks) / MIN_SAMPLE_LEN) as usize;
        let (map, slab_len) = (key_map::<T>(self.request.order), self.batch_len::<T>(SLAB_BYTES));
        for first in (0..slices).step_by(at_once) {
            let group = (at_once.min(slices - first), "each slice");
            let (found, _) = self.search(map, group, ranks, &mut |searches| {
                let mut first_step = first_step;
                for array in arrays.iter().filter(|array| array.elements() != Some(0)) {
                    let reader = reopen(array)?;
                    // For each slice in storage order: its search, if that is still on.
                    let (order, mut open) = (reader.slice_order(axis), vec![None; slices]);
                    for (slice, search) in (first..).zip(searches) {
                        open[order.as_ref().map_or(slice, |order| order[slice])] =
                            search.found.is_none().then_some(search);
                    }
                    let mut slabs = Slabs::<T>::new(&reader, axis, slab_len, 1);
                    let is_open = |slice: u64| open[slice as usize].is_some();
                    while let Some(slab) = slabs.read_where(|mut some| some.any(is_open))? {
                        let (bits, open) =
                            (bytemuck::cast_slice(slab.values), &open[slab.first_slice as usize..]);
                        offer_rows(open, bits, slab.row_len, first_step + slab.first_step);
                        nans.look_in(slab.values);
                        self.progress.advance(slab.values);
                    }
                    first_step += lens(array)[axis];
                }
                Ok(())
            })?;
            kths.extend(found);
        }
        self.stats.len += arrays.iter().filter_map(Array::elements).sum::<u64>();
        self.nan_won |= nans.has_seen();
        Ok(from_bits(kths))
    }
}

/// Offers each row to its search, if it has one.
fn offer_rows<W: Word + Send + Sync>(
    searches: &[Option<&Search<KeyMap<W>>>],
    bits: &[W],
    row_len: usize,
    first_index: u64,
) {
    let run_len = SMALL_BATCH_BYTES / size_of::<W>();
    bits.par_chunks(row_len).zip(searches).for_each(|(row, search)| {
        let Some(search) = search else { return };
        row.par_chunks(run_len).enumerate().for_each(|(number, run)| {
            offer_run(search, run, first_index + (number * run_len) as u64);
        });
    });
}

fn offer_run<W: Word + Send + Sync>(search: &Search<KeyMap<W>>, bits: &[W], first_index: u64) {
    let entries = bits.iter().zip(first_index..).map(|(&value, index)| Entry { value, index });
    search.offer(entries, |_| ());
}

fn reopen(array: &Array) -> Result<Reader> {
    Ok(array.again().expect("only what can be read again is read in passes").reader()?)
}

/// A NaN shifts the k-th value without showing in it, so the user is told of any.
struct NanWatch {
    matters: bool,
    seen: AtomicBool,
}

impl NanWatch {
    fn new(matters: bool) -> Self {
        Self { matters, seen: AtomicBool::new(false) }
    }

    fn look_in<T: Number>(&self, values: &[T]) {
        // Only a NaN has no order with itself. With no early exit, the loop can use vectors.
        let has_nan = || values.iter().fold(false, |any, it| any | it.partial_cmp(it).is_none());
        if T::DTYPE.is_float() && self.matters && has_nan() {
            self.seen.store(true, Relaxed);
        }
    }

    fn has_seen(self) -> bool {
        self.seen.into_inner()
    }
}
