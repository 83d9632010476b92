//! Selecting in each slice along an axis. Several arrays are joined along their first axis.
//!
//! An array is read in slabs, each a matrix with one row for each of some slices. Where the rows are
//! whole slices, the engine's answer is final. Otherwise the best k of each stretch of a slice are
//! merged with the best k of the stretches before it.

use std::mem;

use drtopk_datasets::{Array, Reader, Slab, Slabs, Tile, Tiles};

use super::axis::{axis_lens, count_slices};
use super::{answer_from_best, answer_rows};
use crate::files::bits::{self, BitQuery, Bits};
use crate::files::error::ReadResult;
use crate::files::{Peers, Result, Task, passes};
use crate::job::Goal;
use crate::{Engine, Entry, Selection, threads};

/// What the engine is given at a time on the CPU.
pub const SLAB_BYTES: usize = 16 << 20;
/// Each slab costs a GPU its launches and a wait, so it gets fewer and larger ones.
const GPU_SLAB_BYTES: usize = 256 << 20;
/// A stretch of a slice has at least this many times k values, so that merging is the lesser cost.
const STRETCH_PER_K: usize = 4;
/// About how many winners one thread merges at a time.
const WINNERS_PER_TASK: usize = 1 << 14;

/// Returns the winners, their shape, and the length of a slice.
pub fn select<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    query: BitQuery<W>,
    arrays: Vec<Array>,
    axis: usize,
) -> Result<(Selection<W>, Vec<u64>, u64)> {
    let mut shape = axis_lens(&arrays[0]).to_vec();
    let own_rows = arrays.iter().fold(0, |sum, array| axis_lens(array)[0].saturating_add(sum));
    let first_row;
    (first_row, shape[0]) = peers.locate(own_rows)?;
    let slice_len = shape[axis];
    task.check_k("each slice", slice_len)?;
    shape[axis] = match task.goal {
        Goal::Top => slice_len.min(task.k()),
        Goal::Kth => 1,
    };
    let slices = count_slices(&shape, axis);
    task.memory.check(slices.saturating_mul(shape[axis]), |_| "ask for a smaller k".into())?;

    task.meter.start_read()?;
    let winners = if axis == 0 && (arrays.len() > 1 || !peers.is_alone()) {
        across_arrays(engine, task, peers, query, arrays, slices, first_row)?
    } else {
        let mut own = Selection::default();
        for array in arrays {
            let winners = task.pool.install(|| within_array(engine, task, query, array, axis))?;
            bits::append(&mut own, winners);
        }
        peers.collect_winners(own)?
    };
    Ok((winners, shape, slice_len))
}

/// The final winners of slices that start and end in this one array.
fn within_array<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    query: BitQuery<W>,
    array: Array,
    axis: usize,
) -> Result<Selection<W>> {
    let (slices, again) = (count_slices(axis_lens(&array), axis) as usize, array.again());
    let Some(reader) = open_unless_empty::<W>(array)? else { return Ok(Selection::default()) };
    let mut slabs = slabs(task, &reader, axis);
    if task.goal == Goal::Kth {
        let (held, alone) = (slabs.slices_at_once().saturating_mul(task.k()), Peers::alone());
        if task.needs_passes(&alone, held, again.is_some())? {
            let slices =
                passes::Slices { arrays: Vec::from_iter(again), axis, count: slices, start: 0 };
            return passes::kth_of_slices(engine, task, &alone, query.map, slices);
        }
        task.check_fits(held)?;
    }

    let (mut winners, mut so_far) = (Selection::default(), Selection::default());
    while let Some(slab) = slabs.read().or_input_error()? {
        if slab.first_step == 0 && slab.is_last {
            let whole = answer_rows(engine, task, query, slab.values, slab.row_len)?;
            bits::append(&mut winners, whole);
        } else {
            so_far = add_slab(engine, query, so_far, &slab, slab.is_last)?;
            if slab.is_last {
                bits::append(&mut winners, answer_from_best(task, query, mem::take(&mut so_far)));
            }
        }
        task.meter.advance(size_of_val(slab.values))?;
    }
    Ok(in_c_order(winners, &reader, axis))
}

/// The final winners along the first axis, where each of the `slices` runs through every array of
/// every rank. This rank's arrays hold the stretch from `start` on.
fn across_arrays<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    query: BitQuery<W>,
    arrays: Vec<Array>,
    slices: u64,
    start: u64,
) -> Result<Selection<W>> {
    if task.goal == Goal::Kth {
        let held = task.k().saturating_mul(slices);
        if task.needs_passes(peers, held, arrays.iter().all(|array| array.again().is_some()))? {
            let slices = passes::Slices { arrays, axis: 0, count: slices as usize, start };
            return passes::kth_of_slices(engine, task, peers, query.map, slices);
        }
        task.check_fits(held)?;
    }
    let slices = slices as usize;
    let own = task.pool.install(|| best_of_each(engine, task, query, arrays, slices))?;
    // With no winners, the memory check has put no bound on the number of slices.
    let slices = if peers.all(own.is_empty())? { 0 } else { slices };
    Ok(answer_from_best(task, query, peers.merge_winners(own, start, slices, query)?))
}

/// The best k of each of the `slices` along the first axis of the joined `arrays`, sorted.
fn best_of_each<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    query: BitQuery<W>,
    arrays: Vec<Array>,
    slices: usize,
) -> Result<Selection<W>> {
    let (mut all, mut start, count) = (Selection::default(), 0, arrays.len());
    for (number, array) in (1..).zip(arrays) {
        let (steps, mut best) = (axis_lens(&array)[0], Selection::default());
        if let Some(reader) = open_unless_empty::<W>(array)? {
            let (mut slabs, mut so_far) = (slabs(task, &reader, 0), Selection::default());
            while let Some(slab) = slabs.read().or_input_error()? {
                so_far = add_slab(engine, query, so_far, &slab, false)?;
                if slab.is_last {
                    bits::append(&mut best, mem::take(&mut so_far));
                }
                task.meter.advance(size_of_val(slab.values))?;
            }
            best = in_c_order(best, &reader, 0);
        }
        all = merge_stretches(query, all, best, start, slices, number == count);
        start += steps;
    }
    Ok(all)
}

/// A reader of `array`, or `None` if it has no values.
pub fn open_unless_empty<W: Bits>(array: Array) -> Result<Option<Reader>> {
    let (is_empty, reader) = (array.elements() == Some(0), array.reader().or_input_error()?);
    if is_empty {
        // Only reading shows whether a pipe is as empty as its header says.
        Tiles::new(&reader, 1).next(&mut Tile::<W>::default()).or_input_error()?;
    }
    Ok((!is_empty).then_some(reader))
}

fn slabs<'a, W: Bits>(task: &Task, reader: &'a Reader, axis: usize) -> Slabs<'a, W> {
    let bytes = if task.is_on_cpu { SLAB_BYTES } else { GPU_SLAB_BYTES };
    let min_steps = task.query.k.saturating_mul(STRETCH_PER_K);
    Slabs::new(reader, axis, task.large_batch_len::<W>(bytes), min_steps)
}

/// The best k of each of the slices in `slab`, given the best of their earlier stretches.
fn add_slab<W: Bits>(
    engine: &mut Engine,
    query: BitQuery<W>,
    earlier: Selection<W>,
    slab: &Slab<W>,
    sorted: bool,
) -> Result<Selection<W>> {
    let later = query.unsorted().select_rows(engine, slab.values, slab.row_len, Goal::Top)?;
    let slices = slab.values.len() / slab.row_len;
    Ok(merge_stretches(query, earlier, later, slab.first_step, slices, sorted))
}

/// The best k of each of some `slices`, given those of two stretches of them. The indices in `later`
/// count from `start`.
///
/// Between stretches the winners lie in flat lists. With a small k, keeping a merge for each slice
/// would take more memory than the budget allows for its winners.
fn merge_stretches<W: Bits>(
    query: BitQuery<W>,
    earlier: Selection<W>,
    mut later: Selection<W>,
    start: u64,
    slices: usize,
    sorted: bool,
) -> Selection<W> {
    later.indices.iter_mut().for_each(|index| *index += start);
    if earlier.is_empty() && (later.is_empty() || !sorted) {
        return later;
    }
    let parts = [&earlier, &later].map(|part| (part, part.len() / slices));
    let per_slice = (parts[0].1 + parts[1].1).min(query.query.k);
    let (mut values, mut indices) =
        (vec![W::ZERO; slices * per_slice], vec![0; slices * per_slice]);

    let group = WINNERS_PER_TASK.div_ceil(per_slice);
    let groups = values.chunks_mut(group * per_slice).zip(indices.chunks_mut(group * per_slice));
    threads::for_each(groups.enumerate(), |(number, (values, indices))| {
        let places = values.chunks_mut(per_slice).zip(indices.chunks_mut(per_slice));
        for (slice, (values, indices)) in (number * group..).zip(places) {
            let mut best = query.empty();
            for (part, len) in parts {
                let entry = |at| Entry { value: part.values[at], index: part.indices[at] };
                best.extend((slice * len..(slice + 1) * len).map(entry));
            }
            for (place, winner) in best.finish(sorted).into_iter().enumerate() {
                (values[place], indices[place]) = (winner.value, winner.index);
            }
        }
    });
    Selection { values, indices }
}

/// Reorders the winners of slices that came in the order in which `reader` stores them.
fn in_c_order<W: Bits>(winners: Selection<W>, reader: &Reader, axis: usize) -> Selection<W> {
    // With no winners, there may be too many slices to list.
    let Some(order) = (!winners.is_empty()).then(|| reader.slice_order(axis)).flatten() else {
        return winners;
    };
    let len = winners.len() / order.len();
    let entry = |at| Entry { value: winners.values[at], index: winners.indices[at] };
    bits::collect(order.iter().flat_map(|slice| slice * len..(slice + 1) * len).map(entry))
}
