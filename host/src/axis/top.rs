//! The best k of each slice.

use drtopk_kernels::key::KeyMap;

use super::batches::Batches;
use super::columns::Columns;
use super::output::Buffers;
use super::reader::{Panel, Reader, Slice};
use super::tiled::Tiled;
use super::writer::{Staging, Writer, pad, write_merged};
use crate::cpu::{List, SimdWord, Workspace};
use crate::element::with_word;
use crate::engine::Bits;
use crate::job::{Goal, Job, Layout};
use crate::merge::Merge;
use crate::plan::axis as tuning;
use crate::view::SliceSet;
use crate::{Engine, Entry, Error, Query};

pub fn select(
    engine: &mut Engine,
    slices: &SliceSet,
    query: Query,
    buffers: Buffers,
) -> Result<(), Error> {
    query.validate()?;
    let query = Query { k: query.k.min(slices.slice_len), ..query };
    buffers.check(slices, query.k)?;
    if slices.count == 0 || query.k == 0 {
        return Ok(());
    }
    with_word!(slices.array.dtype, W => match uploadable_rows::<W>(engine, slices) {
        Some(rows) => select_on_gpu(engine, slices, rows, (query, Goal::Top), buffers),
        None => {
            select_on_host::<W>(engine, slices, query, buffers);
            Ok(())
        }
    })
}

/// The input, if the engine is on a GPU and the slices are plain rows.
pub fn uploadable_rows<'a, W: Bits>(engine: &Engine, slices: &SliceSet<'a>) -> Option<&'a [W]> {
    let are_rows = slices.inner == 1 && slices.lengths.is_none() && slices.more_chunks.is_empty();
    (engine.is_on_gpu() && are_rows).then(|| slices.array.as_contiguous())?
}

pub fn select_on_gpu<W: Bits>(
    engine: &mut Engine,
    slices: &SliceSet,
    rows: &[W],
    (query, goal): (Query, Goal),
    buffers: Buffers,
) -> Result<(), Error> {
    let layout = Layout::even(rows.len(), slices.slice_len)?;
    let job = Job::of_bits(slices.array.dtype, rows, layout, query, goal)?;
    let winners = W::run(engine, &job)?;
    let writer = Writer::new(buffers, job.winners(0), 1, Batches::new(slices, slices.count));
    writer.fill(0..slices.count, &mut Staging::default(), &mut |mut out| {
        out.copy_from(&winners.values, &winners.indices);
    });
    Ok(())
}

fn select_on_host<W: SimdWord>(
    engine: &mut Engine,
    slices: &SliceSet,
    query: Query,
    buffers: Buffers,
) {
    let (map, bytes) = (query.key_map(slices.array.dtype), slices.bytes());
    engine.cpu.enter(map, bytes, engine.stats.as_mut(), |workspace| {
        let budget = tuning::top_k_budget(bytes, workspace.threads());
        let reader = Reader::<W>::new(slices, budget);
        let columns = Columns::new(&reader, query);
        let batch_len = match columns {
            Some(_) => tuning::column_count(size_of::<W>(), query.k, budget),
            None => reader.batch_len(query.k),
        };
        let batches = Batches::new(slices, batch_len);
        let writer = Writer::new(buffers, query.k, slices.inner, batches);
        batches.for_each(workspace, |workspace, (staging, panel): &mut (_, Panel<W>), batch| {
            writer.fill(batch.clone(), staging, &mut |mut out| {
                if let Some(columns) = &columns {
                    return columns.select(workspace, batch.clone(), out);
                }
                reader.load(batch.clone(), panel);
                let done = reader.as_rows(batch.clone(), panel).map_or(0, |(words, rows)| {
                    workspace.select_even_rows(words, rows, query, &mut out)
                });
                reader.for_each(workspace, (batch.clone(), done), panel, |workspace, _, slice| {
                    select_in_slice(workspace, slice, query, out.split_off(query.k));
                });
            });
        });
    });
}

#[inline]
fn select_in_slice<W: SimdWord>(
    workspace: &mut Workspace<W>,
    slice: Slice<W>,
    query: Query,
    mut out: List<W>,
) {
    match slice {
        Slice::Whole(tile) => {
            let filled = workspace.select(tile.keys, (query, Goal::Top), W::ZERO, out.reborrow());
            tile.look_up(&mut out.indices[..filled]);
            pad(out, filled);
        }
        Slice::Tiled(tiled) => {
            write_merged(merge_tiles(workspace, &tiled, query), query.sorted, out)
        }
    }
}

/// Each thread keeps the best k of its tiles, and the worst of those filters its next tile.
fn merge_tiles<W: SimdWord>(
    workspace: &mut Workspace<W>,
    tiled: &Tiled<W>,
    query: Query,
) -> Merge<KeyMap<W>> {
    let empty = Merge::new(workspace.map(), query.k);
    let start = || (empty.clone(), Staging::default());
    let shares = tiled.fold(workspace, start, |workspace, (best, staging), tile| {
        let (floor, mut list) =
            (best.floor(tile.first_index()), staging.list(query.k.min(tile.keys.len())));
        let found =
            workspace.select(tile.keys, (query.unsorted(), Goal::Top), floor, list.reborrow());
        tile.look_up(&mut list.indices[..found]);
        best.extend(
            list.bits[..found]
                .iter()
                .zip(list.indices)
                .map(|(&value, &mut index)| Entry { value, index }),
        );
    });
    let mut shares = shares.into_iter().map(|(best, _)| best);
    let mut total = shares.next().unwrap_or(empty);
    shares.for_each(|share| total.absorb(share));
    total
}
