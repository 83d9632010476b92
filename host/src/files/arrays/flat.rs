//! Selecting from arrays as one flat vector.
//!
//! Usually each thread reads small tiles, which stay in its cache, and keeps its own best k. A named
//! method must see the vector whole for its workload to be the paper's, and a GPU or a large k is
//! better served that way too. Then a file is mapped if the caller allows it, and any other input goes
//! to the engine in large tiles. If k values cannot be held, the k-th is found in [`passes`].

use drtopk_datasets::{Array, Reader, Tile, Tiles, Whole};

use super::{answer_from_best, answer_rows};
use crate::files::bits::{Best, BitQuery, Bits};
use crate::files::error::ReadResult;
use crate::files::task::LARGE_BATCH_BYTES;
use crate::files::{Peers, Result, Task, passes, workers};
use crate::job::Goal;
use crate::{Engine, Entry, Selection};

/// The most values to generate at once: the paper's longest sub-vector.
const MAX_GENERATED: u64 = 1 << 30;
/// Past this k, reading the input a few more times finds the k-th sooner than holding the best k.
const HELD_KTH_MAX_K: u64 = 1 << 22;

/// Returns the winners, and the length of the vector.
pub fn select<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    peers: &Peers,
    query: BitQuery<W>,
    arrays: Vec<Array>,
) -> Result<(Selection<W>, u64)> {
    let is_one_array = arrays.len() == 1 && peers.is_alone();
    let subject = if is_one_array { arrays[0].name.clone() } else { "the input".into() };
    let own_len = arrays.iter().try_fold(0_u64, |sum, array| sum.checked_add(array.elements()?));
    // Where this rank's part starts and the whole length, unless some rank reads a pipe.
    let known = peers.all(own_len.is_some())?.then(|| peers.locate(own_len.unwrap_or(0)));
    let known = known.transpose()?;
    if let Some((_, len)) = known {
        task.check_k(&subject, len)?;
        if task.goal == Goal::Top {
            task.check_best_fit(len)?;
        }
    }

    if is_one_array
        && !task.suits_small_batches()
        && let Some(array) = arrays[0].again()
        && let reader = array.reader().or_input_error()?
        && let Some(bits) = whole::<W>(task, &reader).filter(|bits| !bits.is_empty())
    {
        task.meter.start_read()?;
        let winners = answer_rows(engine, task, query, &bits, bits.len())?;
        reader.check_whole().or_input_error()?;
        task.meter.advance(size_of_val(&*bits))?;
        return Ok((winners, bits.len() as u64));
    }
    let held = if task.is_on_cpu && task.k() > HELD_KTH_MAX_K { u64::MAX } else { task.k() };
    if task.needs_passes(peers, held, arrays.iter().all(|array| array.again().is_some()))? {
        let first_index = known.map(|(first_index, _)| first_index);
        return passes::kth_of_vector(
            engine,
            task,
            peers,
            query.map,
            arrays,
            first_index,
            &subject,
        );
    }
    known.map_or(Ok(()), |(_, len)| task.check_best_fit(len))?;

    task.meter.start_read()?;
    let (best, own_len) = match task.suits_small_batches() {
        true => in_small_tiles(engine, task, query, arrays)?,
        false => in_large_tiles(engine, task, query, arrays)?,
    };
    let (first_index, len) = peers.locate(own_len)?;
    task.check_k(&subject, len)?;
    task.check_best_fit(len)?;
    let best =
        peers.merge_winners(best.into_selection(query.query.sorted), first_index, 1, query)?;
    Ok((answer_from_best(task, query, best), len))
}

/// All of an array's values, if they can be mapped or generated within the memory.
fn whole<W: Bits>(task: &Task, reader: &Reader) -> Option<Whole<W>> {
    let max_generated = task.memory.max_held_bytes().min(MAX_GENERATED * size_of::<W>() as u64);
    reader.elements().filter(|&len| task.scratch_fits::<W>(len))?;
    task.pool.install(|| reader.whole(task.memory.max_mapped_bytes(), max_generated))
}

/// Each thread reads and selects from tiles of its own. Returns the best k, and the total length.
fn in_small_tiles<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    query: BitQuery<W>,
    arrays: Vec<Array>,
) -> Result<(Best<W>, u64)> {
    let mut shares = workers::per_thread(task, || (query.empty(), Tile::default(), 0));
    let mut len = 0;
    for array in arrays {
        let reader = array.reader().or_input_error()?;
        let tiles = Tiles::new(&reader, task.small_batch_len::<W>());
        workers::drain(engine, task, &mut shares, |engine, (best, tile, own_len)| {
            if !tiles.next(tile).or_input_error()? {
                return Ok(None);
            }
            push_tile(engine, query, best, tile, len)?;
            *own_len += tile.values().len() as u64;
            Ok(Some(size_of_val(tile.values())))
        })?;
        len = shares.iter().map(|(_, _, own_len)| own_len).sum();
    }
    let mut best = query.empty();
    shares.into_iter().for_each(|(share, _, _)| best.absorb(share));
    Ok((best, len))
}

/// The engine takes each array whole, or in large tiles. Returns the best k, and the total length.
fn in_large_tiles<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    query: BitQuery<W>,
    arrays: Vec<Array>,
) -> Result<(Best<W>, u64)> {
    let (mut best, mut len) = (query.empty(), 0);
    let (mut tile, mut ahead) = (Tile::default(), Tile::default());
    for array in arrays {
        let (reader, start) = (array.reader().or_input_error()?, len);
        if let Some(bits) = whole::<W>(task, &reader) {
            query.push(engine, &mut best, start, &bits)?;
            reader.check_whole().or_input_error()?;
            task.meter.advance(size_of_val(&*bits))?;
            len += bits.len() as u64;
            continue;
        }
        let tiles = Tiles::new(&reader, task.large_batch_len::<W>(LARGE_BATCH_BYTES));
        let mut has_more = task.pool.install(|| tiles.next(&mut ahead)).or_input_error()?;
        while has_more {
            std::mem::swap(&mut tile, &mut ahead);
            len += tile.values().len() as u64;
            task.check_best_fit_so_far(len)?;
            // The next tile is read while the engine works on this one.
            let select = || push_tile(engine, query, &mut best, &tile, start);
            let (pushed, read) =
                task.pool.install(|| rayon_core::join(select, || tiles.next(&mut ahead)));
            pushed?;
            has_more = read.or_input_error()?;
            task.meter.advance(size_of_val(tile.values()))?;
        }
    }
    Ok((best, len))
}

/// Adds to `best` a tile of an array that starts at index `start` of the vector.
fn push_tile<W: Bits>(
    engine: &mut Engine,
    query: BitQuery<W>,
    best: &mut Best<W>,
    tile: &Tile<W>,
    start: u64,
) -> Result<()> {
    let bits = tile.values();
    if let Some(index) = tile.consecutive_from() {
        return query.push(engine, best, start + index, bits);
    }
    let winners = query.unsorted().select_rows(engine, bits, bits.len(), Goal::Top)?;
    best.extend(winners.iter().map(|it| Entry { index: start + tile.index_of(it.index), ..it }));
    Ok(())
}
