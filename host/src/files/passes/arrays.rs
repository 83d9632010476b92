//! Passes over arrays: as one vector, or slice by slice.

use drtopk_datasets::{Array, Reader, Slabs, Tile, Tiles};
use drtopk_kernels::key::KeyMap;

use super::{Indexed, MIN_SAMPLE_LEN, Search, capacity, count_input, search};
use crate::files::arrays::{SLAB_BYTES, axis_lens};
use crate::files::bits::{self, Bits};
use crate::files::error::ReadResult;
use crate::files::task::SMALL_BATCH_BYTES;
use crate::files::{Peers, Result, Task, workers};
use crate::{Engine, Entry, Selection, threads};

impl<W: Bits> Indexed for Entry<W> {
    fn index(&self) -> u64 {
        self.index
    }
}

/// Returns the k-th of the vector, and its length. `first_index` is where this rank's `arrays` start
/// in it, if every rank knows its own length.
pub fn kth_of_vector<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    map: KeyMap<W>,
    arrays: &[Array],
    first_index: Option<u64>,
    subject: &str,
) -> Result<(Selection<W>, u64)> {
    let first_index = match first_index {
        None if !peers.is_alone() => {
            task.meter.start_read()?;
            peers.locate(read_tiles::<W>(engine, task, arrays, &|_, _| ())?)?.0
        }
        known => known.unwrap_or(0),
    };
    let mut own_len = 0;
    let (kth, len) = search(task, peers, map, 1, subject, &mut |searches| {
        own_len = read_tiles(engine, task, arrays, &|tile: &Tile<W>, start| {
            let (bits, start) = (tile.values(), first_index + start);
            task.nans.look_in_bits(bits, map);
            if let Some(first) = tile.consecutive_from() {
                offer_run(&searches[0], bits, start + first);
            } else {
                let entry = |(&value, at)| Entry { value, index: start + tile.index_of(at) };
                searches[0].offer(bits.iter().zip(0..).map(entry), |_| ());
            }
        })?;
        Ok(())
    })?;
    count_input(engine, own_len);
    Ok((bits::collect(peers.on_first(kth)), len))
}

/// Shows `visit` each tile, with the index at which its array starts. Returns the total length.
fn read_tiles<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    arrays: &[Array],
    visit: &(dyn Fn(&Tile<W>, u64) + Sync),
) -> Result<u64> {
    let (mut shares, mut len) = (workers::per_thread(task, || (Tile::default(), 0)), 0);
    for array in arrays {
        let reader = reopen(array)?;
        let tiles = Tiles::new(&reader, task.small_batch_len::<W>());
        workers::drain(engine, task, &mut shares, |_, (tile, own_len)| {
            if !tiles.next(tile).or_input_error()? {
                return Ok(None);
            }
            visit(tile, len);
            *own_len += tile.values().len() as u64;
            Ok(Some(size_of_val(tile.values())))
        })?;
        len = shares.iter().map(|(_, own_len)| own_len).sum();
    }
    Ok(len)
}

/// Slices that each run through all the arrays of all the ranks.
pub struct Slices<'a> {
    /// This rank's.
    pub arrays: &'a [Array],
    pub axis: usize,
    pub count: usize,
    /// Where along the axis this rank's arrays start.
    pub start: u64,
}

/// The k-th of each of the `slices`, in C order.
pub fn kth_of_slices<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    map: KeyMap<W>,
    slices: Slices,
) -> Result<Selection<W>> {
    let (at_once, mut kths) = ((capacity(task, peers)? / MIN_SAMPLE_LEN) as usize, Vec::new());
    for first in (0..slices.count).step_by(at_once) {
        let group = at_once.min(slices.count - first);
        let (found, _) = search(task, peers, map, group, "each slice", &mut |searches| {
            let mut start = slices.start;
            for array in slices.arrays.iter().filter(|array| array.elements() != Some(0)) {
                let (reader, Slices { axis, count, .. }) = (reopen(array)?, &slices);
                task.pool.install(|| {
                    // For each slice in storage order: its search, if that is still going on.
                    let (order, mut open) = (reader.slice_order(*axis), vec![None; *count]);
                    for (slice, search) in (first..).zip(searches) {
                        open[order.as_ref().map_or(slice, |order| order[slice])] =
                            search.found.is_none().then_some(search);
                    }
                    offer_slabs(task, map, &reader, *axis, start, &open)
                })?;
                start += axis_lens(array)[*axis];
            }
            Ok(())
        })?;
        kths.extend(found);
    }
    count_input(engine, slices.arrays.iter().filter_map(Array::elements).sum());
    Ok(bits::collect(peers.on_first(kths)))
}

/// Offers each slice of one array to its search, if it has one. The array starts at step `start`.
fn offer_slabs<W: Bits>(
    task: &Task,
    map: KeyMap<W>,
    reader: &Reader,
    axis: usize,
    start: u64,
    searches: &[Option<&Search<KeyMap<W>>>],
) -> Result<()> {
    let mut slabs = Slabs::<W>::new(reader, axis, task.large_batch_len::<W>(SLAB_BYTES), 1);
    let is_open = |slice: u64| searches[slice as usize].is_some();
    while let Some(slab) = slabs.read_where(|mut slices| slices.any(is_open)).or_input_error()? {
        // The threads take equal pieces of the slab, which may span many rows or a part of one.
        let (piece_len, row_len) = (SMALL_BATCH_BYTES / size_of::<W>(), slab.row_len);
        threads::for_each(slab.values.chunks(piece_len).enumerate(), |(piece, mut bits)| {
            task.nans.look_in_bits(bits, map);
            let (mut row, mut step) = (piece * piece_len / row_len, piece * piece_len % row_len);
            while !bits.is_empty() {
                let run;
                (run, bits) = bits.split_at(bits.len().min(row_len - step));
                if let Some(search) = searches[slab.first_slice as usize + row] {
                    offer_run(search, run, start + slab.first_step + step as u64);
                }
                (row, step) = (row + 1, 0);
            }
        });
        task.meter.advance(size_of_val(slab.values))?;
    }
    Ok(())
}

fn offer_run<W: Bits>(search: &Search<KeyMap<W>>, bits: &[W], first_index: u64) {
    let entries = bits.iter().zip(first_index..).map(|(&value, index)| Entry { value, index });
    search.offer(entries, |_| ());
}

fn reopen(array: &Array) -> Result<Reader> {
    array.again().expect("only what can be read again is read in passes").reader().or_input_error()
}
