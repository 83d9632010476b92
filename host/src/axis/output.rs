//! The caller's buffers for a result.

use std::fmt;
use std::marker::PhantomData;

use bytemuck::cast_slice_mut;

use crate::view::SliceSet;
use crate::{DType, Element, Error, Untyped};

/// A type that indices can be written as: `i32`, `i64` or `u64`. It is sealed.
pub trait IndexType: Element {}

impl IndexType for i32 {}
impl IndexType for i64 {}
impl IndexType for u64 {}

/// The caller's buffers for a result. Each has exactly as many elements as
/// [`Slices::result_shape`](crate::Slices::result_shape), and is written in C order. A place that no
/// value fills gets the value 0 and the index −1, which is `u64::MAX` as a `u64`.
///
/// ```
/// use drtopk::{Engine, Output, Query, View};
///
/// let logits = [0.1, 0.7, 0.2, /* second row */ 0.5, 0.1, 0.4];
/// let rows = View::new(&logits, &[2, 3])?.along(-1)?;
/// let (mut values, mut indices) = ([0.0; 4], [0_i32; 4]);
/// Engine::cpu().select_into(&rows, Query::largest(2), Output::new(&mut values, &mut indices))?;
/// assert_eq!(indices, [1, 2, 0, 2]);
/// # Ok::<(), drtopk::Error>(())
/// ```
pub struct Output<'a, T = Untyped> {
    pub(super) buffers: Buffers<'a>,
    element: PhantomData<fn(T)>,
}

/// An [`Output`] with no type parameter.
pub struct Buffers<'a> {
    dtype: DType,
    pub values: &'a mut [u8],
    pub indices: Indices<'a>,
}

pub enum Indices<'a> {
    Narrow(&'a mut [u32]),
    Wide(&'a mut [u64]),
}

impl<'a, T: Element> Output<'a, T> {
    /// The buffers for the values, and for their indices.
    pub fn new<I: IndexType>(values: &'a mut [T], indices: &'a mut [I]) -> Self {
        Self::of(T::DTYPE, cast_slice_mut(T::as_words_mut(values)), indices)
    }
}

impl<'a> Output<'a> {
    /// Like [`new`](Output::new), for values whose type is known only at run time.
    ///
    /// # Errors
    ///
    /// If `values` are not aligned for `dtype`, or not a whole number of them.
    pub fn from_bytes<I: IndexType>(
        dtype: DType,
        values: &'a mut [u8],
        indices: &'a mut [I],
    ) -> Result<Self, Error> {
        Error::check_alignment(values, dtype)?;
        let whole = values.len().next_multiple_of(dtype.size());
        Error::check_len("buffer of bytes for the values", values.len(), whole)?;
        Ok(Self::of(dtype, values, indices))
    }
}

impl<'a, T> Output<'a, T> {
    fn of<I: IndexType>(dtype: DType, values: &'a mut [u8], indices: &'a mut [I]) -> Self {
        let indices = match size_of::<I>() {
            4 => Indices::Narrow(cast_slice_mut(I::as_words_mut(indices))),
            _ => Indices::Wide(cast_slice_mut(I::as_words_mut(indices))),
        };
        Self { buffers: Buffers { dtype, values, indices }, element: PhantomData }
    }
}

impl<T> fmt::Debug for Output<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Output").field("dtype", &self.buffers.dtype).finish_non_exhaustive()
    }
}

impl Buffers<'_> {
    /// Checks that these hold so many `places` for each of `slices`, and can hold every index.
    pub fn check(&self, slices: &SliceSet, places: usize) -> Result<(), Error> {
        Error::check_dtype(self.dtype, slices.array.dtype)?;
        let total = slices.count.saturating_mul(places);
        Error::check_len("buffer for the values", self.values.len() / self.dtype.size(), total)?;
        let len = match &self.indices {
            Indices::Narrow(_) if slices.slice_len as u64 > 1 << 31 => {
                return Err(Error::NarrowIndices { len: slices.slice_len });
            }
            Indices::Narrow(indices) => indices.len(),
            Indices::Wide(indices) => indices.len(),
        };
        Error::check_len("buffer for the indices", len, total)
    }
}
