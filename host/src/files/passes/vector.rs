//! Passes over arrays as one vector.

use std::mem;

use drtopk_datasets::{Array, Tile, Tiles};
use drtopk_kernels::key::KeyMap;

use super::held::Held;
use super::{Passes, keys, open};
use crate::files::bits::Bits;
use crate::files::error::ReadResult;
use crate::files::{Result, Task, workers};
use crate::narrowing::Found;
use crate::{Engine, Entry};

impl Passes<'_> {
    /// `first_index` is where this rank's `arrays` start in the vector.
    pub fn of_vector<W: Bits>(
        &mut self,
        map: KeyMap<W>,
        arrays: Vec<Array>,
        first_index: u64,
    ) -> Result<Found<Entry<W>>> {
        let (task, width) = (self.task, self.engine.cpu.width);
        // Reading a file again costs no more than finding memory for a copy of it.
        let held = Held::new(task, arrays.iter().any(|array| array.again().is_none()), 0);
        let (mut arrays, mut own_len) = (Vec::from_iter(arrays.into_iter().map(Some)), None);
        let found = self.search_one(map, &mut |engine, searches| {
            let offer = |tile: &Tile<W>, start: u64| {
                let index = |position| first_index + start + tile.index_of(position as u64);
                searches[0].pass.offer_words(keys(tile.values(), map, width), &index);
            };
            if own_len.is_none() || !held.replay(task, |(tile, start)| offer(tile, *start)) {
                own_len = Some(read_tiles(engine, task, &mut arrays, &|tile, start| {
                    offer(tile, start);
                    // A tile that was transposed has two buffers.
                    let buffers = if tile.consecutive_from().is_some() { 1 } else { 2 };
                    held.keep(buffers * size_of_val(tile.values()), || (mem::take(tile), start))
                })?);
            }
            Ok(())
        })?;
        self.count_input(own_len.unwrap_or(0));
        Ok(found)
    }
}

/// Takes a tile, and the index at which its array starts.
type Visit<'a, W> = &'a (dyn Fn(&mut Tile<W>, u64) -> Result<()> + Sync);

/// Shows `visit` each tile, and returns the total length.
pub fn read_tiles<W: Bits>(
    engine: &mut Engine,
    task: &Task,
    arrays: &mut [Option<Array>],
    visit: Visit<W>,
) -> Result<u64> {
    let (mut shares, mut len) = (workers::per_thread(task, || (Tile::default(), 0)), 0);
    for array in arrays {
        let reader = open(array)?;
        let tiles = Tiles::new(&reader, task.small_batch_len::<W>());
        workers::drain(engine, task, &mut shares, |_, (tile, own_len)| {
            if !tiles.next(tile).or_input_error()? {
                return Ok(None);
            }
            let bytes = size_of_val(tile.values());
            *own_len += tile.values().len() as u64;
            visit(tile, len).map(|()| Some(bytes))
        })?;
        len = shares.iter().map(|(_, own_len)| own_len).sum();
    }
    Ok(len)
}
