//! The rows of a matrix of any type and strides, read as floats.

use std::ops::Range;

use drtopk_dtype::with_type;
use fearless_simd::prelude::*;

use super::Metric;
use crate::plan::knn::BAND_COLUMNS;
use crate::view::{Array, Axis};
use crate::{DType, Element, Error};

/// A float that distances are summed in.
pub trait Real: Element + bytemuck::Pod + Default + SimdFloatElement {
    /// A register of them.
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;
}

impl Real for f32 {
    type Vector<S: Simd> = S::f32s;
}

impl Real for f64 {
    type Vector<S: Simd> = S::f64s;
}

/// A matrix with a vector in each row.
#[derive(Clone, Copy)]
pub struct Vectors<'a> {
    array: &'a Array<'a>,
    pub rows: usize,
    /// At least 1.
    pub dim: usize,
}

impl<'a> Vectors<'a> {
    /// Refuses an array that is no such matrix, and calls it `what`.
    pub fn new(array: &'a Array<'a>, what: &'static str) -> Result<Self, Error> {
        match array.shape[..] {
            _ if array.validity.is_some() => {
                Err(Error::Unsupported("vectors cannot have a validity bitmap"))
            }
            [rows, dim] if dim > 0 => Ok(Self { array, rows, dim }),
            _ => Err(Error::NotVectors { what, shape: array.shape.to_vec() }),
        }
    }

    pub fn dtype(self) -> DType {
        self.array.dtype
    }

    /// Some `rows`, one after another and ready to be measured: in place, or else in `buffer`.
    pub fn floats<'b, F: Real>(
        self,
        rows: Range<usize>,
        metric: Metric,
        buffer: &'b mut Vec<F>,
    ) -> &'b [F]
    where
        'a: 'b,
    {
        let (start, len) = (rows.start * self.dim, rows.len() * self.dim);
        if self.dtype() == F::DTYPE
            && metric != Metric::Cosine
            && let Some(floats) = self.array.grid().borrow(self.array.words(), start, len)
        {
            return floats;
        }
        self.copy(rows, metric, buffer);
        buffer
    }

    /// Replaces `floats` with some `rows`, ready to be measured.
    pub fn copy<F: Real>(self, rows: Range<usize>, metric: Metric, floats: &mut Vec<F>) {
        floats.resize(rows.len() * self.dim, F::default());
        with_type!(self.dtype(), T => self.convert::<T, F>(rows.start, floats));
        if metric == Metric::Cosine {
            floats.chunks_exact_mut(self.dim).for_each(normalise);
        }
    }

    /// Fills `floats` with the rows from `first_row` on.
    fn convert<T: Element, F: Real>(self, first_row: usize, floats: &mut [F]) {
        let [down, across] = [0, 1].map(|it| Axis { len: 0, stride: self.array.strides[it] });
        let (words, start) = (self.array.words(), down.step(self.array.first, first_row));
        let float = |word| F::round_from_f64(T::widen_to_f64(T::from_word(word)));
        if across.stride == 1 {
            for (row, vector) in floats.chunks_exact_mut(self.dim).enumerate() {
                let words = &words[down.step(start, row)..][..self.dim];
                vector.iter_mut().zip(words).for_each(|(to, &word)| *to = float(word));
            }
            return;
        }
        for band in (0..self.dim).step_by(BAND_COLUMNS) {
            for (row, vector) in floats.chunks_exact_mut(self.dim).enumerate() {
                let start = across.step(down.step(start, row), band);
                for (column, to) in vector[band..].iter_mut().take(BAND_COLUMNS).enumerate() {
                    *to = float(words[across.step(start, column)]);
                }
            }
        }
    }
}

/// Scales `vector` to a length of 1, unless it is zero.
fn normalise<F: Real>(vector: &mut [F]) {
    let wide = |element: &F| F::widen_to_f64(*element);
    // Dividing by the greatest element first keeps the squares in range.
    let greatest = vector.iter().fold(0.0, |greatest, it| wide(it).abs().max(greatest));
    if greatest > 0.0 {
        vector.iter_mut().for_each(|it| *it = F::round_from_f64(wide(it) / greatest));
        let scale = vector.iter().map(|it| wide(it).powi(2)).sum::<f64>().sqrt().recip();
        vector.iter_mut().for_each(|it| *it = F::round_from_f64(wide(it) * scale));
    }
}
