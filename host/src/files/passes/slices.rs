//! Passes over the slices along an axis.

use drtopk_datasets::{Array, Reader, Slabs};
use drtopk_kernels::key::KeyMap;

use super::held::pipe_too_long;
use super::{MAX_SAMPLE_LEN, Passes, keys, open};
use crate::cpu::Width;
use crate::files::arrays::{SLAB_BYTES, axis_lens};
use crate::files::bits::Bits;
use crate::files::error::ReadResult;
use crate::files::task::SMALL_BATCH_BYTES;
use crate::files::{Result, Task};
use crate::narrowing::{Found, Pass};
use crate::{Entry, threads};

/// Past this many items in all the samples, one more pass is cheaper than sampling them.
const MAX_SAMPLED: u64 = 1 << 24;
/// Besides its sample, a search takes about as much memory as this many winners.
const SEARCH_OVERHEAD: u64 = 8;

/// Slices that each run through all the arrays of all the ranks.
pub struct Slices {
    /// This rank's.
    pub arrays: Vec<Array>,
    pub axis: usize,
    pub count: usize,
    /// Where along the axis this rank's arrays start.
    pub start: u64,
}

impl Passes<'_> {
    /// Gives `take` what was found in each of the `slices`, in C order.
    pub fn of_slices<W: Bits>(
        &mut self,
        map: KeyMap<W>,
        Slices { arrays, axis, count, start }: Slices,
        take: &mut dyn FnMut(Found<Entry<W>>),
    ) -> Result<()> {
        let (task, width, capacity) = (self.task, self.engine.cpu.width, self.capacity()?);
        let steps = Vec::from_iter(arrays.iter().map(|array| axis_lens(array)[axis]));
        let own_len = steps.iter().fold(0, |sum, steps| steps.saturating_add(sum));
        let len = self.peers.locate(own_len)?.1;
        // With a pipe there is just one pass, so the samples must be the whole slices.
        let has_pipe = !self.peers.all(arrays.iter().all(|array| array.again().is_some()))?;
        let least = if has_pipe { len } else { self.min_sample_len().min(len).min(capacity) };
        let at_once = capacity / least.saturating_add(SEARCH_OVERHEAD);
        if has_pipe && at_once < count as u64 {
            return Err(pipe_too_long());
        }

        let (mut arrays, at_once) = (Vec::from_iter(arrays.into_iter().map(Some)), at_once.max(1));
        for first in (0..count).step_by(at_once as usize) {
            let group = at_once.min((count - first) as u64);
            let sample_len = (capacity.min(MAX_SAMPLED) / group).min(MAX_SAMPLE_LEN).max(least);
            let found = self.search(map, group as usize, sample_len, &mut |_, searches| {
                let mut start = start;
                for (array, steps) in arrays.iter_mut().zip(&steps).filter(|it| *it.1 > 0) {
                    let reader = open(array)?;
                    // For each slice in storage order: its pass, if its search is still going on.
                    let (order, mut passes) = (reader.slice_order(axis), vec![None; count]);
                    for (slice, search) in (first..).zip(searches) {
                        passes[order.as_ref().map_or(slice, |order| order[slice])] =
                            (!search.is_done()).then_some(&search.pass);
                    }
                    let offer = || offer_slabs(task, (map, width), &reader, axis, start, &passes);
                    task.pool.install(offer)?;
                    start += steps;
                }
                Ok(())
            })?;
            found.into_iter().for_each(&mut *take);
        }
        self.count_input(own_len * count as u64);
        Ok(())
    }
}

/// Offers each slice of one array to its pass, if it has one. The array starts at step `start`.
fn offer_slabs<W: Bits>(
    task: &Task,
    (map, width): (KeyMap<W>, Width),
    reader: &Reader,
    axis: usize,
    start: u64,
    passes: &[Option<&Pass<KeyMap<W>>>],
) -> Result<()> {
    let mut slabs = Slabs::<W>::new(reader, axis, task.large_batch_len::<W>(SLAB_BYTES), 1);
    let is_open = |slice: u64| passes[slice as usize].is_some();
    while let Some(slab) = slabs.read_where(|mut slices| slices.any(is_open)).or_input_error()? {
        // The threads take equal pieces of the slab, which may span many rows or a part of one.
        let (piece_len, row_len) = (SMALL_BATCH_BYTES / size_of::<W>(), slab.row_len);
        threads::for_each(slab.values.chunks(piece_len).enumerate(), |(piece, mut bits)| {
            let (mut row, mut step) = (piece * piece_len / row_len, piece * piece_len % row_len);
            while !bits.is_empty() {
                let (run, first_index);
                (run, bits) = bits.split_at(bits.len().min(row_len - step));
                first_index = start + slab.first_step + step as u64;
                if let Some(pass) = passes[slab.first_slice as usize + row] {
                    pass.offer_words(keys(run, map, width), &|at| first_index + at as u64);
                }
                (row, step) = (row + 1, 0);
            }
        });
        task.meter.advance(size_of_val(slab.values))?;
    }
    Ok(())
}
