//! The slices along one axis, a slab at a time.
//!
//! In storage an array is (outer, steps, inner), where `steps` runs along the axis, and each pair
//! (outer, inner) names a slice. A slab is a box of that, transposed so that its slices are rows.

use std::ops::Range;

use crate::{Error, Reader, Scalar, transpose};

/// A file is read in runs of at least this many bytes, or system calls would dominate.
const MIN_RUN_BYTES: u64 = 16 << 10;

/// One range of positions along the axis, from each of some consecutive slices.
pub struct Slab<'a, T> {
    /// One row for each slice.
    pub values: &'a [T],
    /// The number of the first slice, in storage order.
    pub first_slice: u64,
    /// The length of the range.
    pub row_len: usize,
    /// Where the range starts. If not at 0, it continues the slices of the slab before.
    pub first_step: u64,
    /// Whether the range runs to the end of the axis.
    pub is_last: bool,
}

/// Yields the slabs of an array that is not empty. Slices come in storage order.
pub struct Slabs<'a, T> {
    reader: &'a Reader,
    /// The array's lengths, a slab's lengths and the next slab's start, each as (outer, steps, inner).
    lens: [u64; 3],
    slab: [u64; 3],
    next: [u64; 3],
    values: Vec<T>,
    spare: Vec<T>,
}

impl<'a, T: Scalar> Slabs<'a, T> {
    /// Slabs of about `target_len` elements, or more if that is needed to span `min_steps`.
    pub fn new(reader: &'a Reader, axis: usize, target_len: usize, min_steps: usize) -> Self {
        let shape = &reader.shape.as_ref().expect("an array with axes has a shape").0;
        let (before, after) = (shape[..axis].iter().product(), shape[axis + 1..].iter().product());
        let (outer, inner): (u64, u64) =
            if reader.fortran_order { (after, before) } else { (before, after) };
        let (len, target) = (shape[axis], target_len as u64);

        let min_run =
            if reader.is_stream() { inner } else { MIN_RUN_BYTES / size_of::<T>() as u64 };
        let columns = (target / len).max(min_run).min(inner);
        let steps = (target / columns).max(min_steps as u64).clamp(1, len);
        let outers =
            if (steps, columns) == (len, inner) { (target / len / inner).max(1) } else { 1 };
        Self {
            reader,
            lens: [outer, len, inner],
            slab: [outers, steps, columns],
            next: [0; 3],
            values: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Reads the next slab, if there is one.
    pub fn read(&mut self) -> Result<Option<Slab<'_, T>>, Error> {
        self.read_where(|_| true)
    }

    /// Reads the next slab whose range of slices is `wanted`. From a stream, it reads every slab.
    pub fn read_where(
        &mut self,
        wanted: impl Fn(Range<u64>) -> bool,
    ) -> Result<Option<Slab<'_, T>>, Error> {
        let [_, len, inner] = self.lens;
        let ([outer, step, column], [outers, steps, columns]) = loop {
            let Some((start @ [outer, _, column], lens @ [outers, _, columns])) = self.advance()
            else {
                return Ok(None);
            };
            let first = outer * inner + column;
            if self.reader.is_stream() || wanted(first..first + outers * columns) {
                break (start, lens);
            }
        };

        let (runs, run_len) =
            if columns == inner { (1, outers * steps * inner) } else { (steps, columns) };
        for run in 0..runs {
            let position = (outer * len + step + run) * inner + column;
            self.reader.read(
                position,
                run_len as usize,
                &mut self.values,
                (run * run_len) as usize,
            )?;
        }
        transpose::matrices(&mut self.values, &mut self.spare, steps as usize, columns as usize);
        Ok(Some(Slab {
            values: &self.values,
            first_slice: outer * inner + column,
            row_len: steps as usize,
            first_step: step,
            is_last: step + steps == len,
        }))
    }

    /// Moves past the next slab, and returns where it starts and its lengths.
    fn advance(&mut self) -> Option<([u64; 3], [u64; 3])> {
        let ([all_outers, len, inner], start @ [outer, step, column]) = (self.lens, self.next);
        if outer == all_outers {
            return None;
        }
        let lens @ [outers, steps, columns] =
            [0, 1, 2].map(|axis| self.slab[axis].min(self.lens[axis] - start[axis]));
        self.next = match (step + steps == len, column + columns == inner) {
            (false, _) => [outer, step + steps, column],
            (true, false) => [outer, 0, column + columns],
            (true, true) => [outer + outers, 0, 0],
        };
        Some((start, lens))
    }

    /// The most slices that are partly read at any one time.
    pub fn slices_at_once(&self) -> u64 {
        self.slab[2]
    }
}

impl Reader {
    /// For each slice along `axis`, in C order, its number in the order of [`Slabs`]. `None` if the
    /// orders are the same.
    pub fn slice_order(&self, axis: usize) -> Option<Vec<usize>> {
        let mut others = self.shape.as_ref().filter(|_| self.fortran_order)?.0.clone();
        others.remove(axis);
        let mut order = (0..others.iter().product::<u64>() as usize).collect();
        transpose::fortran_to_c(&mut order, &mut Vec::new(), &others);
        Some(order)
    }
}
