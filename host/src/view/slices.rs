//! An array cut into the slices that are ranked apart from each other.

use std::fmt;
use std::marker::PhantomData;

use super::{Array, Untyped, View};
use crate::{DType, Error};

/// The slices of an array, each of which gets an answer of its own. [`View::along`] and
/// [`View::flat`] make them.
///
/// They are numbered in C order of the other axes. A result has the array's shape, in C order, with
/// the axis as long as each slice has places: see [`result_shape`](Self::result_shape). An index counts
/// along its slice.
pub struct Slices<'a, T = Untyped> {
    pub(crate) set: SliceSet<'a>,
    element: PhantomData<fn() -> T>,
}

/// [`Slices`] with no type parameter.
#[derive(Clone)]
pub struct SliceSet<'a> {
    pub array: Array<'a>,
    /// The chunks that continue a flattened `array`.
    pub more_chunks: Vec<Array<'a>>,
    /// `None` if the array is flattened.
    pub axis: Option<usize>,
    pub count: usize,
    pub slice_len: usize,
    /// The product of the axes after `axis`: in C order, the distance between a slice's elements.
    pub inner: usize,
    pub lengths: Option<&'a [usize]>,
}

impl<'a, T> Slices<'a, T> {
    pub(super) fn of(set: SliceSet<'a>) -> Self {
        Self { set, element: PhantomData }
    }

    /// One slice that runs through each of `chunks` in turn, as a chunked column of Arrow does. A chunk
    /// with several axes is flattened.
    ///
    /// ```
    /// use drtopk::{Engine, Query, Slices, View};
    ///
    /// let column = Slices::chained(vec![View::from(&[4, 1][..]), View::from(&[9, 2, 6][..])])?;
    /// assert_eq!(Engine::cpu().select_along(&column, Query::largest(2))?.indices, [2, 4]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are no chunks, or their types differ.
    pub fn chained(chunks: Vec<View<'a, T>>) -> Result<Self, Error> {
        let mut chunks = chunks.into_iter().map(|chunk| chunk.array);
        let first = chunks.next().ok_or(Error::Unsupported("a chain needs at least one chunk"))?;
        let (more, mut len): (Vec<Array>, usize) = (chunks.collect(), first.len());
        for chunk in &more {
            Error::check_dtype(chunk.dtype, first.dtype)?;
            let total = len.checked_add(chunk.len()).filter(|&it| isize::try_from(it).is_ok());
            len = total.ok_or(Error::TooManyElements)?;
        }
        Ok(Self::of(SliceSet::flat(first, more, len)))
    }

    /// Ranks only the first `lengths[s]` elements of slice `s`, as for a padded batch.
    ///
    /// ```
    /// use drtopk::{Engine, Query, View};
    ///
    /// let padded = [2, 7, 5, /* second row */ 4, 9, 9];
    /// let rows = View::new(&padded, &[2, 3])?.along(-1)?.lengths(&[3, 1])?;
    /// let best = Engine::cpu().select_along(&rows, Query::largest(2))?;
    /// assert_eq!(best.values, [7, 5, 4, 0]);
    /// assert_eq!(best.indices, [1, 2, 0, u64::MAX]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is not one length for each slice, or one is longer than the slices.
    pub fn lengths(mut self, lengths: &'a [usize]) -> Result<Self, Error> {
        Error::check_len("list of lengths", lengths.len(), self.count())?;
        let max = self.slice_len();
        if let Some(slice) = lengths.iter().position(|&len| len > max) {
            return Err(Error::SliceLength { slice, len: lengths[slice], max });
        }
        self.set.lengths = Some(lengths);
        Ok(self)
    }

    /// The type of the elements.
    pub fn dtype(&self) -> DType {
        self.set.array.dtype
    }

    /// The number of slices.
    pub fn count(&self) -> usize {
        self.set.count
    }

    /// The length of each slice, with its nulls and whatever [`lengths`](Self::lengths) leaves out.
    pub fn slice_len(&self) -> usize {
        self.set.slice_len
    }

    /// The shape of a result that has so many `places` for each slice.
    pub fn result_shape(&self, places: usize) -> Vec<usize> {
        let Some(axis) = self.set.axis else { return vec![places] };
        let mut shape = self.set.array.shape.clone();
        shape[axis] = places;
        shape
    }
}

impl<T> Clone for Slices<'_, T> {
    fn clone(&self) -> Self {
        Self::of(self.set.clone())
    }
}

impl<T> fmt::Debug for Slices<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Slices").field("dtype", &self.dtype()))
            .field("count", &self.count())
            .field("slice_len", &self.slice_len())
            .finish_non_exhaustive()
    }
}

impl<'a> SliceSet<'a> {
    pub(super) fn along(array: Array<'a>, axis: usize) -> Self {
        let outer: usize = array.shape[..axis].iter().product();
        let (slice_len, inner) = (array.shape[axis], array.shape[axis + 1..].iter().product());
        let flat = Self::flat(array, Vec::new(), slice_len);
        Self { axis: Some(axis), count: outer * inner, inner, ..flat }
    }

    pub(super) fn flat(array: Array<'a>, more_chunks: Vec<Array<'a>>, slice_len: usize) -> Self {
        Self { array, more_chunks, axis: None, count: 1, slice_len, inner: 1, lengths: None }
    }

    /// The size that the elements would have side by side, or `usize::MAX`.
    pub fn bytes(&self) -> usize {
        (self.count * self.slice_len).saturating_mul(self.array.dtype.size())
    }

    /// How much of a slice is ranked.
    #[inline]
    pub fn len_of(&self, slice: usize) -> usize {
        self.lengths.map_or(self.slice_len, |lengths| lengths[slice].min(self.slice_len))
    }
}
