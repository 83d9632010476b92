//! One description for the arrays of every protocol.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::rc::Rc;
use std::{ptr, slice};

use bytemuck::allocation::try_zeroed_slice_box;
use drtopk::{DType, Element, View};
use pyo3::exceptions::{PyBufferError, PyMemoryError};
use pyo3::prelude::*;
use smallvec::SmallVec;

use super::loan::Loan;
use crate::error::{exception, require};

/// A shape, or strides.
pub type Dims<T> = SmallVec<[T; 4]>;

/// What a lender says of its memory.
pub(super) struct Description {
    /// Of the element whose indices are all 0.
    pub address: *mut u8,
    pub dtype: DType,
    pub shape: Dims<usize>,
    /// In elements.
    pub strides: Dims<isize>,
    pub is_writable: bool,
    pub gpu: Option<usize>,
}

/// What keeps an array's memory allocated.
#[expect(dead_code, reason = "they are held only to be dropped")]
pub(super) enum Owner<'a> {
    Object(Bound<'a, PyAny>),
    Loan(Loan),
    Shared(Rc<dyn Any>),
    /// Another array, which outlives this one.
    Borrowed(PhantomData<&'a ()>),
}

/// Elements of any shape and strides, in host or device memory.
pub struct Array<'a> {
    pub(super) description: Description,
    len: usize,
    /// The lowest address of any element.
    pub(super) start: *mut u8,
    /// The elements from `start` to the element whose indices are all 0, and to the end of the last.
    first: usize,
    pub(super) extent: usize,
    /// A bitmap, and the bit of the first element.
    validity: Option<Box<(Array<'a>, usize)>>,
    /// The elements, if the lender's were misaligned.
    copy: Option<Vec<u128>>,
    _owner: Owner<'a>,
}

impl<'a> Array<'a> {
    /// # Safety
    ///
    /// The elements that are described must lie in one allocation, which lives as long as `owner`.
    #[inline]
    pub(super) unsafe fn new(description: Description, owner: Owner<'a>) -> PyResult<Self> {
        let Some((len, first, extent)) = measure(&description) else {
            return Err(PyBufferError::new_err("the array's shape and strides exceed any memory"));
        };
        if len > 0 && description.address.is_null() {
            return Err(PyBufferError::new_err("the array has a shape, but no memory"));
        }
        let start = description.address.wrapping_sub(first * description.dtype.size());
        Ok(Self {
            description,
            len,
            start,
            first,
            extent,
            validity: None,
            copy: None,
            _owner: owner,
        })
    }

    /// Marks as null each element, in C order, whose bit in `bitmap` is 0.
    pub fn with_validity(self, bitmap: Self, first_bit: usize) -> Self {
        Self { validity: Some(Box::new((bitmap, first_bit))), ..self }
    }

    pub fn dtype(&self) -> DType {
        self.description.dtype
    }

    pub fn shape(&self) -> &[usize] {
        &self.description.shape
    }

    pub fn strides(&self) -> &[isize] {
        &self.description.strides
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn gpu(&self) -> Option<usize> {
        self.description.gpu
    }

    pub fn has_nulls(&self) -> bool {
        self.validity.is_some()
    }

    pub fn is_writable(&self) -> bool {
        self.description.is_writable
    }

    pub fn is_aligned(&self) -> bool {
        self.len == 0 || self.start.addr().is_multiple_of(self.dtype().size())
    }

    /// Whether the elements are in C order, with no gaps.
    pub fn is_contiguous(&self) -> bool {
        let mut axes = self.shape().iter().zip(self.strides()).rev();
        let extend = |run: usize, (&len, &stride): (&usize, &isize)| {
            (len == 1 || stride == run as isize).then(|| run * len)
        };
        self.len == 0 || axes.try_fold(1, extend).is_some()
    }

    /// Whether the two share an address, counting the gaps between their elements and their bitmaps.
    pub fn overlaps(&self, other: &Array) -> bool {
        let (ours, theirs) = (self.addresses(), other.addresses());
        ours.start.max(theirs.start) < ours.end.min(theirs.end)
            || self.validity.as_ref().is_some_and(|validity| validity.0.overlaps(other))
    }

    fn addresses(&self) -> Range<usize> {
        self.start.addr()..self.start.addr().saturating_add(self.extent * self.dtype().size())
    }

    /// Swaps misaligned elements for an aligned copy. They must be in host memory.
    pub fn align(&mut self) -> PyResult<()> {
        if !self.is_aligned() {
            let bytes = self.span::<u8>();
            let mut copy = allocate(bytes.len())?;
            bytemuck::cast_slice_mut(&mut copy)[..bytes.len()].copy_from_slice(bytes);
            self.start = self.copy.insert(copy.into_vec()).as_mut_ptr().cast();
            self.description.address = self.start.wrapping_add(self.first * self.dtype().size());
        }
        Ok(())
    }

    /// A matrix as it is, or a vector as its one row, with no nulls.
    pub fn as_matrix(&self) -> Array<'_> {
        let mut description = self.describe_again();
        if description.shape.len() == 1 {
            description.shape.insert(0, 1);
            description.strides.insert(0, 0);
        }
        // SAFETY: these are the elements of `self`, which the result borrows.
        unsafe { Array::new(description, Owner::Borrowed(PhantomData)) }.expect("it was measured")
    }

    /// A range of the first axis, with no nulls.
    pub fn rows(&self, rows: Range<usize>) -> Array<'_> {
        assert!(rows.start < rows.end && rows.end <= self.shape()[0]);
        let mut description = self.describe_again();
        description.shape[0] = rows.len();
        if self.len > 0 {
            let offset = rows.start as isize * self.strides()[0] * self.dtype().size() as isize;
            description.address = description.address.wrapping_offset(offset);
        }
        // SAFETY: these are some of the elements of `self`, which the result borrows.
        unsafe { Array::new(description, Owner::Borrowed(PhantomData)) }.expect("it was measured")
    }

    fn describe_again(&self) -> Description {
        Description {
            shape: self.shape().into(),
            strides: self.strides().into(),
            ..self.description
        }
    }

    pub fn view(&self) -> PyResult<View<'_>> {
        let bytes = self.span();
        let view = View::from_bytes(self.dtype(), bytes, self.first, self.shape(), self.strides());
        self.with_nulls(view.map_err(exception)?)
    }

    pub fn typed_view<T: Element>(&self) -> PyResult<View<'_, T>> {
        assert_eq!(T::DTYPE, self.dtype());
        let view = View::strided(self.span(), self.first, self.shape(), self.strides());
        self.with_nulls(view.map_err(exception)?)
    }

    fn with_nulls<'v, T>(&'v self, view: View<'v, T>) -> PyResult<View<'v, T>> {
        match self.validity.as_deref() {
            Some((bitmap, first)) => view.validity(bitmap.elements()?, *first).map_err(exception),
            None => Ok(view),
        }
    }

    /// The elements of a contiguous array of `T`.
    pub fn elements<T: Element>(&self) -> PyResult<&[T]> {
        let is_plain = self.dtype() == T::DTYPE && self.is_contiguous();
        require!(is_plain, "expected a contiguous array of {}", T::DTYPE);
        Ok(self.span())
    }

    /// The memory from the lowest element to the highest, as `T`s.
    fn span<T: Element>(&self) -> &[T] {
        let len = self.extent * self.dtype().size() / size_of::<T>();
        let start = if len == 0 { ptr::dangling::<u64>().cast() } else { self.start.cast_const() };
        assert!(self.gpu().is_none() && start.cast::<T>().is_aligned());
        // SAFETY: `new`'s caller vouched for this memory while the owner lives, and any bits are a
        // valid `Element`. A `Destination` never writes memory that an input overlaps.
        unsafe { slice::from_raw_parts(start.cast(), len) }
    }
}

/// The number of elements, and the array's `first` and `extent`, unless any overflows.
fn measure(array: &Description) -> Option<(usize, usize, usize)> {
    if array.shape.contains(&0) {
        return Some((0, 0, 0));
    }
    let (mut len, mut first, mut extent) = (1_usize, 0_usize, 1_usize);
    for (&axis_len, &stride) in array.shape.iter().zip(&array.strides) {
        let reach = (axis_len - 1).checked_mul(stride.unsigned_abs())?;
        (len, extent) = (len.checked_mul(axis_len)?, extent.checked_add(reach)?);
        first += if stride < 0 { reach } else { 0 };
    }
    isize::try_from(extent.checked_mul(array.dtype.size())?).ok()?;
    (array.shape.len() == array.strides.len()).then_some((len, first, extent))
}

/// The strides of C order.
pub(super) fn contiguous_strides(shape: &[usize]) -> Dims<isize> {
    let mut strides = Dims::from_elem(1_isize, shape.len());
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis].saturating_mul(shape[axis].max(1) as isize);
    }
    strides
}

/// Strides in elements, unless one that matters is not a whole number of them.
pub(super) fn strides_in_elements(
    shape: &[usize],
    byte_strides: &[isize],
    dtype: DType,
) -> Option<Dims<isize>> {
    let (mut strides, shift) = (Dims::from_slice(byte_strides), dtype.size().trailing_zeros());
    for (stride, &len) in strides.iter_mut().zip(shape) {
        if len > 1 && stride.trailing_zeros() < shift {
            return None;
        }
        *stride >>= shift;
    }
    Some(strides)
}

/// At least `bytes` zeros, aligned for any element.
pub(super) fn allocate(bytes: usize) -> PyResult<Box<[u128]>> {
    try_zeroed_slice_box(bytes.div_ceil(size_of::<u128>()))
        .map_err(|()| PyMemoryError::new_err(format!("cannot allocate {bytes} bytes")))
}

/// # Safety
///
/// Unless `len` is 0, `start` must point to `len` values that outlive `'a`.
pub(super) unsafe fn c_array<'a, T>(start: *const T, len: usize) -> &'a [T] {
    // SAFETY: the caller vouches for them.
    if len == 0 { &[] } else { unsafe { slice::from_raw_parts(start, len) } }
}
