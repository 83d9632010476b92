//! One long slice, read a tile at a time: it may be strided, in chunks, or have nulls.

use std::sync::atomic::AtomicUsize;

use super::batches::take;
use super::writer::resized;
use crate::Entry;
use crate::cpu::{Keys, SimdWord, Workspace};
use crate::plan::axis as tuning;
use crate::view::{Array, Axis, Grid, SliceSet, Validity, c_strides};

/// Some of a slice's values, side by side and in index order, with no nulls.
#[derive(Clone, Copy)]
pub struct Tile<'a, W> {
    pub keys: Keys<'a, W>,
    /// Its place among the tiles of its slice.
    pub number: usize,
    /// Before nulls were dropped, position `p` had the index `first + p * step`.
    first: usize,
    step: usize,
    /// If nulls were dropped, the position that each value had.
    positions: Option<&'a [u32]>,
}

impl<'a, W: SimdWord> Tile<'a, W> {
    #[inline]
    pub fn new(keys: Keys<'a, W>, first: usize, step: usize) -> Self {
        Self { keys, number: 0, first, step, positions: None }
    }

    /// The values, if each one's position is its index.
    #[inline]
    pub fn as_consecutive(self) -> Option<&'a [W]> {
        ((self.first, self.step) == (0, 1) && self.positions.is_none()).then_some(self.keys.bits)
    }

    /// No value has a lower index than this.
    pub fn first_index(self) -> u64 {
        self.first as u64
    }

    /// The index in the slice of the value at `position`.
    #[inline]
    pub fn index(self, position: usize) -> u64 {
        let position = self.positions.map_or(position, |positions| positions[position] as usize);
        (self.first + position * self.step) as u64
    }

    #[inline]
    pub fn entry(self, position: usize) -> Entry<W> {
        Entry { value: self.keys.bits[position], index: self.index(position) }
    }

    /// Turns positions in this tile into indices in the slice.
    #[inline]
    pub fn look_up(self, positions: &mut [u64]) {
        if self.as_consecutive().is_none() {
            positions.iter_mut().for_each(|it| *it = self.index(*it as usize));
        }
    }

    /// How many values have an index below `index`.
    pub fn count_before(self, index: u64) -> usize {
        let steps = index.saturating_sub(self.first as u64).div_ceil(self.step as u64);
        match self.positions {
            Some(positions) => positions.partition_point(|&it| u64::from(it) < steps),
            None => steps.min(self.keys.len() as u64) as usize,
        }
    }
}

/// Buffers for a tile without its nulls.
#[derive(Default)]
pub struct Compactor<W> {
    words: Vec<W>,
    positions: Vec<u32>,
}

impl<W: SimdWord> Compactor<W> {
    /// The values of `tile` that are present. `validity` is the whole slice's.
    #[inline]
    pub fn drop_nulls<'a>(
        &'a mut self,
        tile: Tile<'a, W>,
        validity: Option<Validity>,
    ) -> Tile<'a, W> {
        validity.map_or(tile, |validity| self.compact(tile, validity.every(tile.first, tile.step)))
    }

    fn compact<'a>(&'a mut self, tile: Tile<'a, W>, validity: Validity) -> Tile<'a, W> {
        let groups = tile.keys.bits.chunks(64).zip((0..).step_by(64));
        let masks = groups.map(|(group, at)| (group, at, validity.mask(at, group.len())));
        if masks.clone().all(|(group, _, mask)| mask.count_ones() as usize == group.len()) {
            return tile;
        }
        let words = resized(&mut self.words, tile.keys.len());
        let (positions, mut kept) = (resized(&mut self.positions, words.len()), 0);
        for (group, start, mask) in masks {
            // Storing always and advancing sometimes takes no branch on the nulls.
            for (lane, &word) in group.iter().enumerate() {
                (words[kept], positions[kept]) = (word, (start + lane) as u32);
                kept += (mask >> lane & 1) as usize;
            }
        }
        let keys = tile.keys.with_bits(&words[..kept]);
        Tile { keys, positions: Some(&positions[..kept]), ..tile }
    }
}

/// A slice that is read in tiles.
pub struct Tiled<'a, W> {
    chunks: Vec<Chunk<'a, W>>,
    /// With its nulls.
    pub len: usize,
    tiles: usize,
}

/// A part of a slice that lies in one array. Its elements are numbered in the order of reading.
struct Chunk<'a, W> {
    words: &'a [W],
    offsets: Grid,
    /// Each element's index within the chunk. A tile stays within a run of this grid.
    indices: Grid,
    /// The offsets in index order, if the order of reading is another.
    by_index: Option<Grid>,
    validity: Option<Validity<'a>>,
    tile_len: usize,
    /// What the chunks before this one hold.
    first_index: usize,
    first_tile: usize,
}

impl<'a, W: SimdWord> Tiled<'a, W> {
    /// The elements at these `offsets` of `words`.
    pub fn vector(words: &'a [W], offsets: Grid, validity: Option<Validity<'a>>) -> Self {
        let mut tiled = Self { chunks: Vec::new(), len: 0, tiles: 0 };
        let indices = consecutive(offsets.len());
        tiled.append(words, (offsets, indices), None, validity);
        tiled
    }

    pub fn contiguous(words: &'a [W]) -> Self {
        Self::vector(words, consecutive(words.len()), None)
    }

    /// The first `len` elements of the one slice of flattened or chained arrays.
    pub fn flattened(slices: &SliceSet<'a>, len: usize) -> Self {
        let mut tiled = Self { chunks: Vec::new(), len: 0, tiles: 0 };
        for array in [&slices.array].into_iter().chain(&slices.more_chunks) {
            let taken = array.len().min(len - tiled.len);
            let by_memory = (taken == array.len()).then(|| in_memory_order(array)).flatten();
            let by_index = by_memory.is_some().then(|| array.grid());
            let grids = by_memory.unwrap_or_else(|| (array.grid(), consecutive(taken)));
            tiled.append(array.words(), grids, by_index, array.validity);
        }
        tiled
    }

    fn append(
        &mut self,
        words: &'a [W],
        (offsets, indices): (Grid, Grid),
        by_index: Option<Grid>,
        validity: Option<Validity<'a>>,
    ) {
        let (first_index, first_tile, len) = (self.len, self.tiles, indices.len());
        if len == 0 {
            return;
        }
        let is_in_place =
            validity.is_none() && offsets.run.stride == 1 && offsets.run.len >= indices.run.len;
        let tile_len = tuning::tile_len(size_of::<W>(), is_in_place);
        self.len += len;
        self.tiles += len / indices.run.len * indices.run.len.div_ceil(tile_len);
        let chunk = Chunk {
            words,
            offsets,
            indices,
            by_index,
            validity,
            tile_len,
            first_index,
            first_tile,
        };
        self.chunks.push(chunk);
    }

    /// Reads every tile once. Each thread folds those that it takes into a state of its own.
    pub fn fold<State: Send>(
        &self,
        workspace: &mut Workspace<W>,
        start: impl Fn() -> State + Sync,
        visit: impl Fn(&mut Workspace<W>, &mut State, Tile<W>) + Sync,
    ) -> Vec<State> {
        let next = AtomicUsize::new(0);
        workspace.on_each_thread(self.tiles, &|workspace| {
            let (mut state, mut copy, mut compactor) = (start(), Vec::new(), Compactor::default());
            while let Some(number) = take(&next, self.tiles) {
                let tile = self.read(workspace, number, &mut copy, &mut compactor);
                visit(workspace, &mut state, tile);
            }
            state
        })
    }

    /// Shows `visit` the tile with this `number` once more.
    pub fn revisit<R>(
        &self,
        workspace: &Workspace<W>,
        number: usize,
        visit: impl FnOnce(Tile<W>) -> R,
    ) -> R {
        visit(self.read(workspace, number, &mut Vec::new(), &mut Compactor::default()))
    }

    /// Whether every index in a tile is below those in the next.
    pub fn is_in_index_order(&self) -> bool {
        self.chunks.iter().all(|chunk| chunk.by_index.is_none())
    }

    fn read<'b>(
        &'b self,
        workspace: &Workspace<W>,
        number: usize,
        copy: &'b mut Vec<W>,
        compactor: &'b mut Compactor<W>,
    ) -> Tile<'b, W> {
        let chunk = &self.chunks[self.chunks.partition_point(|it| it.first_tile <= number) - 1];
        let (in_chunk, run) = (number - chunk.first_tile, chunk.indices.run);
        let tiles_in_run = run.len.div_ceil(chunk.tile_len);
        let in_run = in_chunk % tiles_in_run * chunk.tile_len;
        let start = in_chunk / tiles_in_run * run.len + in_run;
        let len = chunk.tile_len.min(run.len - in_run);
        let keys = match chunk.offsets.borrow(chunk.words, start, len) {
            Some(words) => workspace.in_place(words),
            None => {
                chunk.offsets.read(chunk.words, start, resized(copy, len));
                workspace.copied(copy)
            }
        };
        let tile = Tile::new(keys, chunk.indices.offset(start), run.stride as usize);
        let tile = compactor.drop_nulls(tile, chunk.validity);
        Tile { number, first: chunk.first_index + tile.first, ..tile }
    }

    /// The `N` elements from `index` on, if they lie side by side and can have no nulls.
    #[inline]
    pub fn borrow_at<const N: usize>(&self, index: usize) -> Option<&'a [W; N]> {
        let (chunk, offsets, start) = self.locate(index);
        let is_whole = chunk.validity.is_none() && start + N <= chunk.indices.len();
        is_whole.then(|| offsets.borrow(chunk.words, start, N)?.first_chunk())?
    }

    /// The element at `index`, unless it is null.
    #[inline]
    pub fn get(&self, index: usize) -> Option<W> {
        let (chunk, offsets, index) = self.locate(index);
        let is_valid = chunk.validity.is_none_or(|validity| validity.is_valid(index));
        is_valid.then_some(chunk.words[offsets.offset(index)])
    }

    /// The chunk that has `index`, its offsets in index order, and the index within it.
    #[inline]
    fn locate(&self, index: usize) -> (&Chunk<'a, W>, &Grid, usize) {
        let chunk = &self.chunks[self.chunks.partition_point(|it| it.first_index <= index) - 1];
        (chunk, chunk.by_index.as_ref().unwrap_or(&chunk.offsets), index - chunk.first_index)
    }
}

fn consecutive(len: usize) -> Grid {
    Grid::new(0, [Axis { len, stride: 1 }])
}

/// The offsets and the indices of `array`'s elements, with the axis of the shortest stride last, if C
/// order would jump about in memory, as it does in a transposed matrix.
fn in_memory_order(array: &Array) -> Option<(Grid, Grid)> {
    let stride = |axis: usize| array.strides[axis].unsigned_abs();
    let is_long = |&axis: &usize| array.shape[axis] >= tuning::min_run_len();
    let nearest = (0..array.shape.len()).filter(is_long).min_by_key(|&axis| stride(axis))?;
    (stride(nearest) < array.grid().run.stride.unsigned_abs()).then(|| {
        let order = (0..array.shape.len()).filter(|&axis| axis != nearest).chain([nearest]);
        let grid = |first, strides: &[isize]| {
            let axis = |axis: usize| Axis { len: array.shape[axis], stride: strides[axis] };
            Grid::new(first, order.clone().map(axis))
        };
        (grid(array.first, &array.strides), grid(0, &c_strides(&array.shape)))
    })
}
