//! The rows of a matrix of any type and strides, read as floats.

use std::ops::Range;

use drtopk_dtype::with_type;
use fearless_simd::Simd;

use super::Metric;
use super::real::{Real, power_of_two};
use crate::cpu::{Kernel, Width};
use crate::plan::knn::BAND_COLUMNS;
use crate::view::{Array, Axis};
use crate::{DType, Element, Error};

/// A matrix with a vector in each row.
#[derive(Clone, Copy)]
pub struct Vectors<'a> {
    array: &'a Array<'a>,
    /// The instructions that convert it.
    pub width: Width,
    /// The row of `array` that it starts at.
    first_row: usize,
    pub rows: usize,
    /// At least 1.
    pub dim: usize,
}

impl<'a> Vectors<'a> {
    /// Refuses an array that is no such matrix, and calls it `what`.
    pub fn new(array: &'a Array<'a>, what: &'static str, width: Width) -> Result<Self, Error> {
        match array.shape[..] {
            _ if array.validity.is_some() => {
                Err(Error::Unsupported("vectors cannot have a validity bitmap"))
            }
            [rows, dim] if dim > 0 => Ok(Self { array, width, first_row: 0, rows, dim }),
            _ => Err(Error::NotVectors { what, shape: array.shape.to_vec() }),
        }
    }

    pub fn dtype(self) -> DType {
        self.array.dtype
    }

    pub fn slice(self, rows: Range<usize>) -> Self {
        Self { first_row: self.first_row + rows.start, rows: rows.len(), ..self }
    }

    pub fn row(self, row: usize) -> Self {
        self.slice(row..row + 1)
    }

    /// The vectors, if they already lie one after another and ready to be measured.
    pub fn in_place<F: Real>(self, metric: Metric) -> Option<&'a [F]> {
        if self.dtype() != F::DTYPE || metric == Metric::Cosine {
            return None;
        }
        self.array.grid().borrow(
            self.array.words(),
            self.first_row * self.dim,
            self.rows * self.dim,
        )
    }

    /// The vectors, one after another and ready to be measured: in place, or else in `buffer`.
    pub fn floats<'b, F: Real>(self, metric: Metric, buffer: &'b mut Vec<F>) -> &'b [F]
    where
        'a: 'b,
    {
        self.in_place(metric).unwrap_or_else(|| {
            buffer.resize(self.rows * self.dim, F::default());
            self.copy(metric, buffer);
            buffer
        })
    }

    /// Fills `floats` with the vectors, ready to be measured.
    #[inline(never)]
    pub fn copy<F: Real>(self, metric: Metric, floats: &mut [F]) {
        with_type!(self.dtype(), T => self.convert::<T, F>(floats));
        if metric == Metric::Cosine {
            self.width.run(Normalise { dim: self.dim, floats });
        }
    }

    fn convert<T: Element, F: Real>(self, floats: &mut [F]) {
        let [down, across] = [0, 1].map(|it| Axis { len: 0, stride: self.array.strides[it] });
        let (words, start) = (self.array.words(), down.step(self.array.first, self.first_row));
        if across.stride == 1 {
            let run_len = if down.stride == self.dim as isize { floats.len() } else { self.dim };
            for (row, floats) in floats.chunks_exact_mut(run_len.max(1)).enumerate() {
                let words = &words[down.step(start, row)..][..run_len];
                self.width.run(Convert::<T, F> { words, floats });
            }
            return;
        }
        for band in (0..self.dim).step_by(BAND_COLUMNS) {
            for (row, vector) in floats.chunks_exact_mut(self.dim).enumerate() {
                let start = across.step(down.step(start, row), band);
                for (column, to) in vector[band..].iter_mut().take(BAND_COLUMNS).enumerate() {
                    *to = float::<T, F>(words[across.step(start, column)]);
                }
            }
        }
    }
}

/// Converts a run of adjacent elements. The compiler vectorises it.
struct Convert<'a, T: Element, F> {
    words: &'a [T::Bits],
    floats: &'a mut [F],
}

impl<T: Element, F: Real> Kernel for Convert<'_, T, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        for (to, &word) in self.floats.iter_mut().zip(self.words) {
            *to = float::<T, F>(word);
        }
    }
}

/// The `T` with these bits, as the nearest `F`. The conversions in `half` do not vectorise.
#[inline(always)]
fn float<T: Element, F: Real>(word: T::Bits) -> F {
    let bits = Into::<u64>::into(word) as u32;
    F::round_from_f64(match T::DTYPE {
        DType::BF16 => f32::from_bits(bits << 16).into(),
        DType::F16 => widen_f16(bits).into(),
        _ => T::widen_to_f64(T::from_word(word)),
    })
}

#[inline(always)]
fn widen_f16(bits: u32) -> f32 {
    let (sign, magnitude) = (bits & 0x8000, bits & 0x7fff);
    let subnormal = (magnitude as i32 as f32 * power_of_two(-24) as f32).to_bits();
    // The exponent's bias goes from 15 to 127, and its greatest value from 31 to 255.
    let exponent_shift = if magnitude < 0x7c00 { 127 - 15 } else { 255 - 31 };
    let normal = (magnitude << 13) + (exponent_shift << 23);
    f32::from_bits(sign << 16 | if magnitude < 0x400 { subnormal } else { normal })
}

/// Scales each vector to a length of 1, unless it is zero.
struct Normalise<'a, F> {
    dim: usize,
    floats: &'a mut [F],
}

impl<F: Real> Kernel for Normalise<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let wide = |element: &F| F::widen_to_f64(*element);
        for vector in self.floats.chunks_exact_mut(self.dim) {
            // Dividing by the greatest element first keeps the squares in range.
            let greatest = greatest_magnitude(vector);
            if greatest > 0.0 {
                vector.iter_mut().for_each(|it| *it = F::round_from_f64(wide(it) / greatest));
                let scale = vector.iter().map(|it| wide(it).powi(2)).sum::<f64>().sqrt().recip();
                vector.iter_mut().for_each(|it| *it = F::round_from_f64(wide(it) * scale));
            }
        }
    }
}

/// It ignores NaN. Comparing bits lets the compiler vectorise it.
#[inline(always)]
pub fn greatest_magnitude<F: Real>(vector: &[F]) -> f64 {
    let bits = vector.iter().map(|&it| F::widen_to_f64(it).abs().to_bits() as i64);
    let number = |bits: i64| if bits > f64::INFINITY.to_bits() as i64 { 0 } else { bits };
    f64::from_bits(bits.map(number).fold(0, i64::max) as u64)
}

#[cfg(test)]
mod tests {
    use crate::f16;

    #[test]
    fn every_f16_widens_as_in_half() {
        for bits in 0..=u16::MAX {
            let (own, due) = (super::widen_f16(bits.into()), f16::from_bits(bits).to_f32());
            assert!(own.to_bits() == due.to_bits() || own.is_nan() && due.is_nan(), "{bits:#x}");
        }
    }
}
