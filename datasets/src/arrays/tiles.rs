//! The flattened array, a tile at a time.

use std::sync::Mutex;

use crate::{Error, Reader, Scalar, transpose};

/// Hands out each tile of an array once, to any number of threads.
pub struct Tiles<'a> {
    reader: &'a Reader,
    max_len: u64,
    /// Where in storage the next tile starts, until the end or an error.
    next: Mutex<Option<u64>>,
}

/// Elements that are contiguous in storage, arranged in the order of their indices in the flattened array.
pub struct Tile<T> {
    buffer: Vec<T>,
    /// Where in `buffer` the elements start.
    start: usize,
    first_index: u64,
    /// For a box cut from a Fortran-order array: each axis's length in the box, and its stride in
    /// the flattened array. Empty for an array in C order.
    axes: Vec<(u64, u64)>,
    /// The buffer to transpose into.
    spare: Vec<T>,
}

impl<T> Default for Tile<T> {
    fn default() -> Self {
        Self { buffer: Vec::new(), start: 0, first_index: 0, axes: Vec::new(), spare: Vec::new() }
    }
}

impl<T> Tile<T> {
    /// The elements.
    pub fn values(&self) -> &[T] {
        self.buffer.get(self.start..).unwrap_or_default()
    }

    /// The elements, mutably.
    pub fn values_mut(&mut self) -> &mut [T] {
        self.buffer.get_mut(self.start..).unwrap_or_default()
    }

    /// The index of the first element, if the others follow it without a gap.
    pub fn consecutive_from(&self) -> Option<u64> {
        self.axes.is_empty().then_some(self.first_index)
    }

    /// The index in the flattened array of the element at `position`.
    pub fn index_of(&self, mut position: u64) -> u64 {
        let mut index = self.first_index;
        for &(len, stride) in self.axes.iter().rev() {
            index += position % len * stride;
            position /= len;
        }
        index + position
    }
}

impl<'a> Tiles<'a> {
    /// Tiles of at most `max_len` elements.
    pub fn new(reader: &'a Reader, max_len: usize) -> Self {
        Self { reader, max_len: max_len as u64, next: Mutex::new(Some(0)) }
    }

    /// Reads the next tile into `tile`, and says whether there was one.
    pub fn next<T: Scalar>(&self, tile: &mut Tile<T>) -> Result<bool, Error> {
        let lock = || self.next.lock().expect("no reader panics");
        let mut next = lock();
        let Some(position) = *next else { return Ok(false) };
        let len = self.place(position, tile);
        let total = self.reader.elements();
        *next = Some(position + len).filter(|&end| Some(end) != total);

        // A stream must be read in order, so its reader keeps the lock.
        let turn = self.reader.is_stream().then_some(next);
        tile.start = match tile.axes.is_empty() {
            true => self.reader.aligned_start(position, len as usize, &mut tile.buffer),
            false => 0,
        };
        let read = self.reader.read(position, len as usize, &mut tile.buffer, tile.start);
        if read.is_err() || (tile.values().len() as u64) < len {
            *turn.unwrap_or_else(lock) = None;
        } else {
            drop(turn);
        }
        read?;

        let shape: Vec<u64> = tile.axes.iter().map(|&(len, _)| len).collect();
        transpose::fortran_to_c(&mut tile.buffer, &mut tile.spare, &shape);
        Ok(!tile.values().is_empty())
    }

    /// Sets the indices of the tile that starts at `position` in storage, and returns its length.
    fn place<T>(&self, position: u64, tile: &mut Tile<T>) -> u64 {
        tile.axes.clear();
        tile.first_index = position;
        let shape = match &self.reader.shape {
            Some(shape) if self.reader.fortran_order => shape,
            Some(shape) => return self.max_len.min(shape.elements() - position),
            None => return self.max_len,
        };

        // The box spans the first axes whole, then part of one, then one step of each other.
        let (mut len, mut stride, mut rest, mut whole) = (1, shape.elements(), position, true);
        tile.first_index = 0;
        for &axis_len in &shape.0 {
            let start = rest % axis_len;
            let steps = if whole { (self.max_len / len).min(axis_len - start) } else { 1 };
            (rest, stride) = (rest / axis_len, stride / axis_len);
            whole &= steps == axis_len;
            len *= steps;
            tile.first_index += start * stride;
            tile.axes.push((steps, stride));
        }
        len
    }
}
