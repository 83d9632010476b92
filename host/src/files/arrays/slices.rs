//! Selecting in each slice along an axis. Several arrays are joined along their first axis.
//!
//! An array is read in slabs, each a matrix with one row for each of some slices. Where the rows are
//! whole slices, the engine's answer is final. Otherwise each slice has a merge, which takes the best
//! k of each stretch of it in turn.

use drtopk_datasets::{Array, Reader, Slab, Slabs, Tile, Tiles};

use super::axis::{axis_lens, count_slices};
use super::{answer_from_best, answer_rows};
use crate::files::bits::{self, Best, BitQuery, Bits};
use crate::files::error::ReadResult;
use crate::files::{Peers, Result, Task, passes};
use crate::job::Goal;
use crate::{Engine, Entry, Selection, threads};

pub const SLAB_BYTES: usize = 16 << 20;
/// Each slab costs a GPU its launches and a wait, so it gets fewer and larger ones.
const GPU_SLAB_BYTES: usize = 256 << 20;
/// A stretch of a slice has at least this many times k values, so that merging is the lesser cost.
const STRETCH_PER_K: usize = 4;
/// About how many winners one thread merges or sorts at a time.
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
            let slices = passes::Slices { arrays: again.as_slice(), axis, count: slices, start: 0 };
            return passes::kth_of_slices(engine, task, &alone, query.map, slices);
        }
        task.check_fits(held)?;
    }

    let (mut winners, mut unfinished) = (Selection::default(), Vec::new());
    while let Some(slab) = slabs.read().or_input_error()? {
        if slab.first_step == 0 && slab.is_last {
            bits::append(
                &mut winners,
                answer_rows(engine, task, query, slab.values, slab.row_len)?,
            );
        } else {
            unfinished.resize(slab.values.len() / slab.row_len, query.empty());
            merge_slab(engine, query, &slab, 0, &mut unfinished)?;
            if slab.is_last {
                let best = finish(&mut unfinished, query);
                bits::append(&mut winners, answer_from_best(task, query, best));
            }
        }
        task.meter.advance(size_of_val(slab.values))?;
    }
    Ok(match reader.slice_order(axis) {
        Some(order) => Selection {
            values: reorder(&winners.values, &order),
            indices: reorder(&winners.indices, &order),
        },
        None => winners,
    })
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
            let slices = passes::Slices { arrays: &arrays, axis: 0, count: slices as usize, start };
            return passes::kth_of_slices(engine, task, peers, query.map, slices);
        }
        task.check_fits(held)?;
    }
    // With no winners, the memory check has put no bound on the number of slices.
    let slices = slices as usize;
    let own = task.pool.install(|| best_of_each(engine, task, query, arrays, slices))?;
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
    let (mut merges, mut start) = (Vec::new(), 0);
    for array in arrays {
        let steps = axis_lens(&array)[0];
        if let Some(reader) = open_unless_empty::<W>(array)? {
            merges.resize(if query.query.k == 0 { 0 } else { slices }, query.empty());
            // Slabs give the slices in storage order, which for a Fortran array is not C order.
            let order = (!merges.is_empty()).then(|| reader.slice_order(0)).flatten();
            let mut stored = vec![query.empty(); order.as_ref().map_or(0, Vec::len)];
            swap_by(order.as_deref(), &mut merges, &mut stored);
            let in_storage_order = if order.is_some() { &mut stored } else { &mut merges };
            let mut slabs = slabs(task, &reader, 0);
            while let Some(slab) = slabs.read().or_input_error()? {
                let merges = in_storage_order.get_mut(slab.first_slice as usize..);
                merge_slab(engine, query, &slab, start, merges.unwrap_or_default())?;
                task.meter.advance(size_of_val(slab.values))?;
            }
            swap_by(order.as_deref(), &mut merges, &mut stored);
        }
        start += steps;
    }
    Ok(finish(&mut merges, query))
}

/// A reader of `array`, or `None` if it has no values.
fn open_unless_empty<W: Bits>(array: Array) -> Result<Option<Reader>> {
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

/// Adds the best k of each row of `slab` to its merge. The slab's array starts at step `start`.
fn merge_slab<W: Bits>(
    engine: &mut Engine,
    query: BitQuery<W>,
    slab: &Slab<W>,
    start: u64,
    merges: &mut [Best<W>],
) -> Result<()> {
    let best = query.unsorted().select_rows(engine, slab.values, slab.row_len, Goal::Top)?;
    let (start, per_row) = (start + slab.first_step, slab.row_len.min(query.query.k).max(1));
    let rows = WINNERS_PER_TASK.div_ceil(per_row);
    let groups = best.values.chunks(rows * per_row).zip(best.indices.chunks(rows * per_row));
    threads::for_each(groups.zip(merges.chunks_mut(rows)), |((values, indices), merges)| {
        let mut entries =
            values.iter().zip(indices).map(|(&value, index)| Entry { value, index: start + index });
        merges.iter_mut().for_each(|merge| merge.extend(entries.by_ref().take(per_row)));
    });
    Ok(())
}

/// The sorted winners of each of the `merges`, which are left empty.
fn finish<W: Bits>(merges: &mut [Best<W>], query: BitQuery<W>) -> Selection<W> {
    let groups = merges.chunks_mut(WINNERS_PER_TASK.div_ceil(query.query.k.max(1)));
    let take = |merge: &mut Best<W>| std::mem::replace(merge, query.empty()).finish(true);
    let mut all = Selection::default();
    for group in threads::map(groups, |group| bits::collect(group.iter_mut().flat_map(take))) {
        bits::append(&mut all, group);
    }
    all
}

/// Swaps `items[i]` with `others[order[i]]`, if there is an `order`.
fn swap_by<T>(order: Option<&[usize]>, items: &mut [T], others: &mut [T]) {
    for (item, &place) in items.iter_mut().zip(order.unwrap_or_default()) {
        std::mem::swap(item, &mut others[place]);
    }
}

/// The equally long rows of `items`, taken in `order`.
fn reorder<T: Copy>(items: &[T], order: &[usize]) -> Vec<T> {
    let row_len = items.len() / order.len();
    order.iter().flat_map(|row| &items[row * row_len..][..row_len]).copied().collect()
}
