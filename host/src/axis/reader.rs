//! Presenting the slices of a batch, whatever their strides.

use std::ops::Range;

use super::tiled::{Compactor, Tile, Tiled};
use super::writer::resized;
use crate::cpu::{EvenRows, SimdWord, Workspace};
use crate::plan::axis as tuning;
use crate::view::{Axis, Grid, SliceSet, Validity};

/// One slice.
pub enum Slice<'a, W> {
    /// All of its values, side by side.
    Whole(Tile<'a, W>),
    /// It is not contiguous, and too long to copy.
    Tiled(Tiled<'a, W>),
}

/// Where slices lie that each have one stride.
pub struct Strided {
    /// The offset of each slice's first element.
    pub starts: Grid,
    pub along: Axis,
}

/// Reads the slices of one call.
pub struct Reader<'a, W> {
    pub slices: &'a SliceSet<'a>,
    pub words: &'a [W],
    /// `None` for a chain of chunks, or a flattened array that needs several strides.
    pub strided: Option<Strided>,
    /// The most elements that a thread may copy at a time.
    panel_len: usize,
}

/// A thread's buffers.
#[derive(Default)]
pub struct Panel<W> {
    words: Vec<W>,
    starts: Vec<usize>,
    compactor: Compactor<W>,
}

impl<'a, W: SimdWord> Reader<'a, W> {
    /// A reader whose threads each copy at most `panel_bytes` at a time.
    pub fn new(slices: &'a SliceSet<'a>, panel_bytes: usize) -> Self {
        let array = &slices.array;
        let strided = match slices.axis {
            Some(axis) => {
                let others = array.axes().enumerate().filter(|&(other, _)| other != axis);
                let starts = Grid::new(array.first, others.map(|(_, other)| other));
                Some(Strided { starts, along: Grid::new(0, array.axes().nth(axis)).run })
            }
            None => Some(array.grid().run)
                .filter(|run| run.len == array.len() && slices.more_chunks.is_empty())
                .map(|along| Strided { starts: Grid::new(array.first, []), along }),
        };
        Self { slices, words: array.words(), strided, panel_len: panel_bytes / size_of::<W>() }
    }

    /// How many slices a batch should have, if each has so many `places` in the result.
    pub fn batch_len(&self, places: usize) -> usize {
        let len = self.slices.slice_len.max(1);
        let wanted = tuning::batch_len(len, size_of::<W>(), places);
        match &self.strided {
            Some(strided) if strided.along.stride == 1 => wanted,
            _ => wanted.max(tuning::panel_width(size_of::<W>())).min(self.panel_len / len).max(1),
        }
    }

    /// Readies a `batch` for the calls below. If its slices are short and not contiguous, that copies them.
    #[inline]
    pub fn load(&self, batch: Range<usize>, panel: &mut Panel<W>) {
        if let Some(strided) = self.strided.as_ref().filter(|_| self.is_copied()) {
            panel.transpose(self.words, strided, batch, self.pitch());
        }
    }

    /// The loaded `batch` as evenly spaced rows, if it is such and every element counts.
    #[inline]
    pub fn as_rows<'b>(
        &'b self,
        batch: Range<usize>,
        panel: &'b Panel<W>,
    ) -> Option<(&'b [W], EvenRows)> {
        let is_whole = self.slices.lengths.is_none() && self.slices.array.validity.is_none();
        let Strided { starts, along } = self.strided.as_ref().filter(|_| is_whole)?;
        let rows = |pitch| EvenRows { count: batch.len(), len: along.len, pitch };
        if self.is_copied() {
            return Some((&panel.words, rows(self.pitch())));
        }
        let is_one_run = batch.start % starts.run.len + batch.len() <= starts.run.len;
        let pitch =
            usize::try_from(starts.run.stride).ok().filter(|_| is_one_run && along.stride == 1)?;
        Some((&self.words[starts.offset(batch.start)..], rows(pitch)))
    }

    /// Calls `visit` with each slice of the loaded `batch` and its number, in order, after the first
    /// `skipped`.
    #[inline]
    pub fn for_each(
        &self,
        workspace: &mut Workspace<W>,
        (batch, skipped): (Range<usize>, usize),
        panel: &mut Panel<W>,
        mut visit: impl FnMut(&mut Workspace<W>, usize, Slice<W>),
    ) {
        let (is_short, is_copied, pitch) = (self.is_short(), self.is_copied(), self.pitch());
        for (place, number) in batch.enumerate().skip(skipped) {
            let (len, validity) = (self.slices.len_of(number), self.validity(number));
            let slice = match &self.strided {
                None => Slice::Tiled(Tiled::flattened(self.slices, len)),
                Some(Strided { starts, along }) => {
                    let keys = if is_copied || len == 0 {
                        Some(workspace.copied(panel.words.get(place * pitch..).unwrap_or_default()))
                    } else if along.stride == 1 && (is_short || validity.is_none()) {
                        Some(workspace.in_place(&self.words[starts.offset(number)..]))
                    } else {
                        None
                    };
                    match keys.map(|keys| Tile::new(keys.slice(0..len), 0, 1)) {
                        Some(tile) => Slice::Whole(panel.compactor.drop_nulls(tile, validity)),
                        None => {
                            let grid = Grid::new(starts.offset(number), [Axis { len, ..*along }]);
                            Slice::Tiled(Tiled::vector(self.words, grid, validity))
                        }
                    }
                }
            };
            visit(workspace, number, slice);
        }
    }

    fn is_short(&self) -> bool {
        self.slices.slice_len <= self.panel_len
    }

    fn is_copied(&self) -> bool {
        self.is_short() && self.strided.as_ref().is_some_and(|strided| strided.along.stride != 1)
    }

    /// The distance between slices in a panel.
    fn pitch(&self) -> usize {
        tuning::panel_pitch(self.slices.slice_len, size_of::<W>())
    }

    /// The validity of a slice's elements.
    #[inline]
    fn validity(&self, slice: usize) -> Option<Validity<'a>> {
        let SliceSet { slice_len, inner, .. } = *self.slices;
        let validity = self.slices.array.validity?;
        Some(validity.every(slice / inner * slice_len * inner + slice % inner, inner))
    }
}

impl<W: SimdWord> Panel<W> {
    /// Copies the slices of a `batch` so that each is contiguous, and starts `pitch` after the last. It
    /// takes a few steps of every slice at a time, so that neighbours share their cache lines.
    fn transpose(&mut self, words: &[W], strided: &Strided, batch: Range<usize>, pitch: usize) {
        let (along, rows) = (strided.along, resized(&mut self.words, batch.len() * pitch));
        self.starts.clear();
        self.starts.extend(batch.map(|slice| strided.starts.offset(slice)));
        for first in (0..along.len).step_by(tuning::TRANSPOSED_STEPS) {
            let steps = first..along.len.min(first + tuning::TRANSPOSED_STEPS);
            for (row, &start) in rows.chunks_exact_mut(pitch).zip(&self.starts) {
                for (word, step) in row[steps.clone()].iter_mut().zip(first..) {
                    *word = words[along.step(start, step)];
                }
            }
        }
    }
}
