//! Borrowed arrays of any shape and strides.

mod grid;
mod slices;
mod validity;

use std::fmt;
use std::marker::PhantomData;

use bytemuck::Pod;

pub use self::grid::{Axis, Grid};
pub use self::slices::{SliceSet, Slices};
pub use self::validity::Validity;
use crate::{DType, Element, Error};

/// Stands for the element type of a [`View`] or an [`Output`](crate::Output) whose type is known only
/// at run time.
#[derive(Clone, Copy, Debug)]
pub enum Untyped {}

/// A borrowed array of any shape and strides. Making one copies no elements.
///
/// Cut it into slices with [`along`](Self::along) or [`flat`](Self::flat), and give those to
/// [`Engine::select_along`](crate::Engine::select_along) and its kin.
///
/// ```
/// use drtopk::{Engine, Query, View};
///
/// let scores = [3, 9, 4, /* second row */ 8, 1, 7];
/// let matrix = View::new(&scores, &[2, 3])?;
/// let best = Engine::cpu().select_along(&matrix.along(0)?, Query::largest(1))?;
/// assert_eq!(best.values, [8, 9, 7]);
/// assert_eq!(best.indices, [1, 0, 1]);
/// # Ok::<(), drtopk::Error>(())
/// ```
pub struct View<'a, T = Untyped> {
    pub(crate) array: Array<'a>,
    element: PhantomData<fn() -> T>,
}

/// A [`View`] with no type parameter, so that what reads it is compiled only once for each width.
#[derive(Clone)]
pub struct Array<'a> {
    pub dtype: DType,
    bytes: &'a [u8],
    /// The offset of the element whose indices are all zero.
    pub first: usize,
    pub shape: Vec<usize>,
    pub strides: Vec<isize>,
    pub validity: Option<Validity<'a>>,
}

impl<'a, T: Element> View<'a, T> {
    /// All of `values`, in C order: the last axis varies fastest.
    ///
    /// # Errors
    ///
    /// If `shape` does not have as many elements as `values`.
    pub fn new(values: &'a [T], shape: &[usize]) -> Result<Self, Error> {
        Error::check_len("array", values.len(), count_elements(shape)?)?;
        Self::strided(values, 0, shape, &c_strides(shape))
    }

    /// The array whose element `[i, j, …]` is `values[first + i * strides[0] + j * strides[1] + …]`.
    /// A stride may be negative, or zero.
    ///
    /// ```
    /// use drtopk::{Engine, Query, View};
    ///
    /// // Every second value, from the end: 6, 8, 1.
    /// let backwards = View::strided(&[1, 9, 8, 9, 6], 4, &[3], &[-2])?;
    /// let best = Engine::cpu().select_along(&backwards.flat(), Query::largest(2))?;
    /// assert_eq!((best.values, best.indices), (vec![8, 6], vec![1, 0]));
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is not one stride for each axis, or an element lies outside `values`.
    pub fn strided(
        values: &'a [T],
        first: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self, Error> {
        let bytes = bytemuck::cast_slice(T::as_words(values));
        Array::new(T::DTYPE, bytes, first, shape, strides).map(Self::of)
    }
}

impl<'a> View<'a> {
    /// Like [`strided`](View::strided), for a type that is known only at run time. `bytes` are in the
    /// machine's own byte order. `first` and `strides` count elements, not bytes.
    ///
    /// # Errors
    ///
    /// As for [`strided`](View::strided), or if `bytes` are not aligned for `dtype`.
    pub fn from_bytes(
        dtype: DType,
        bytes: &'a [u8],
        first: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self, Error> {
        Error::check_alignment(bytes, dtype)?;
        Array::new(dtype, bytes, first, shape, strides).map(Self::of)
    }
}

impl<'a, T> View<'a, T> {
    fn of(array: Array<'a>) -> Self {
        Self { array, element: PhantomData }
    }

    /// Marks some elements as null. A null is never selected or counted, and keeps its index.
    ///
    /// As in Arrow, `bitmap` has a set bit for each element that is present, from the low end of each
    /// byte. The bits follow the elements in C order, from `first_bit` on.
    ///
    /// ```
    /// use drtopk::{Engine, Query, View};
    ///
    /// let column = View::from(&[5, 0, 7, 3][..]).validity(&[0b1101], 0)?;
    /// let least = Engine::cpu().select_along(&column.flat(), Query::smallest(2))?;
    /// assert_eq!(least.indices, [3, 0]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `bitmap` is too short.
    pub fn validity(mut self, bitmap: &'a [u8], first_bit: usize) -> Result<Self, Error> {
        let needed = first_bit.saturating_add(self.array.len()).div_ceil(8);
        Error::check_len("validity bitmap", bitmap.len().min(needed), needed)?;
        self.array.validity = Some(Validity { bytes: bitmap, first: first_bit, step: 1 });
        Ok(self)
    }

    /// The type of the elements.
    pub fn dtype(&self) -> DType {
        self.array.dtype
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.array.shape
    }

    /// The same array, with its type known only at run time.
    pub fn untyped(self) -> View<'a> {
        View::of(self.array)
    }

    /// The slices that run along `axis`. A negative axis counts from the end.
    ///
    /// # Errors
    ///
    /// If there is no such axis.
    pub fn along(self, axis: isize) -> Result<Slices<'a, T>, Error> {
        let axes = self.array.shape.len();
        let from_start = if axis < 0 { axes.checked_add_signed(axis) } else { Some(axis as usize) };
        let found = from_start.filter(|&it| it < axes).ok_or(Error::Axis { axis, axes })?;
        Ok(Slices::of(SliceSet::along(self.array, found)))
    }

    /// One slice of all the elements, in C order.
    pub fn flat(self) -> Slices<'a, T> {
        let len = self.array.len();
        Slices::of(SliceSet::flat(self.array, Vec::new(), len))
    }
}

/// A vector.
impl<'a, T: Element> From<&'a [T]> for View<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Self::new(values, &[values.len()]).expect("a slice has its own length")
    }
}

impl<T> Clone for View<'_, T> {
    fn clone(&self) -> Self {
        Self::of(self.array.clone())
    }
}

impl<T> fmt::Debug for View<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Array { dtype, shape, strides, .. } = &self.array;
        (formatter.debug_struct("View").field("dtype", dtype).field("shape", shape))
            .field("strides", strides)
            .finish_non_exhaustive()
    }
}

impl<'a> Array<'a> {
    fn new(
        dtype: DType,
        bytes: &'a [u8],
        first: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self, Error> {
        Error::check_len("list of strides", strides.len(), shape.len())?;
        let (len, is_empty) = (bytes.len() / dtype.size(), count_elements(shape)? == 0);
        let (mut lowest, mut highest) = (first as i128, first as i128);
        for (&len, &stride) in shape.iter().zip(strides) {
            let reach = (len as i128 - 1) * stride as i128;
            (lowest, highest) = (lowest + reach.min(0), highest + reach.max(0));
        }
        if !is_empty && (lowest < 0 || highest >= len as i128) {
            return Err(Error::OutOfBounds { len });
        }
        let bytes = &bytes[..len * dtype.size()];
        Ok(Self {
            dtype,
            bytes,
            first,
            shape: shape.into(),
            strides: strides.into(),
            validity: None,
        })
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// The memory that holds the elements. `W` is as wide as they are.
    #[inline]
    pub fn words<W: Pod>(&self) -> &'a [W] {
        assert_eq!(size_of::<W>(), self.dtype.size());
        // An empty slice of bytes need not be aligned.
        if self.bytes.is_empty() { &[] } else { bytemuck::cast_slice(self.bytes) }
    }

    pub fn axes(&self) -> impl Iterator<Item = Axis> + Clone {
        self.shape.iter().zip(&self.strides).map(|(&len, &stride)| Axis { len, stride })
    }

    /// Where the elements lie in [`words`](Self::words), in C order.
    pub fn grid(&self) -> Grid {
        Grid::new(self.first, self.axes())
    }

    /// The elements, if they lie side by side in C order and none is null.
    pub fn as_contiguous<W: Pod>(&self) -> Option<&'a [W]> {
        self.grid().borrow(self.words(), 0, self.len()).filter(|_| self.validity.is_none())
    }
}

/// The number of elements. As in NumPy, the axes that are not empty must have a product that fits
/// an `isize`, so that no product of some of them overflows.
fn count_elements(shape: &[usize]) -> Result<usize, Error> {
    let times = |product: isize, &len: &usize| product.checked_mul(len.max(1).try_into().ok()?);
    shape.iter().try_fold(1, times).ok_or(Error::TooManyElements)?;
    Ok(shape.iter().product())
}

/// The strides of an array of this shape in C order.
pub fn c_strides(shape: &[usize]) -> Vec<isize> {
    let mut strides = vec![1; shape.len()];
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis] * shape[axis] as isize;
    }
    strides
}
