//! NumPy's arrays, through its C API.

use drtopk::DType;
use numpy::npyffi::{NPY_ARRAY_WRITEABLE, PY_ARRAY_API, PyArrayObject};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods, dtype};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::array::{Array, Description, Dims, Owner, strides_in_elements};
use crate::error::unrankable;

/// Stands in for bfloat16, which NumPy has only if ml_dtypes is installed.
pub fn bfloat16_bits(py: Python<'_>) -> PyResult<Bound<'_, PyArrayDescr>> {
    static DESCR: PyOnceLock<Py<PyArrayDescr>> = PyOnceLock::new();
    let new = || PyArrayDescr::new(py, vec![("bfloat16", "u2")]).map(Bound::unbind);
    Ok(DESCR.get_or_try_init(py, new)?.bind(py).clone())
}

/// The type of the elements that `descr` describes, in either byte order.
pub(super) fn dtype_of(descr: &Bound<'_, PyArrayDescr>) -> PyResult<DType> {
    Ok(match (descr.kind(), descr.itemsize()) {
        (b'u', 1) => DType::U8,
        (b'u', 2) => DType::U16,
        (b'u', 4) => DType::U32,
        (b'u', 8) => DType::U64,
        (b'i', 1) => DType::I8,
        (b'i', 2) => DType::I16,
        (b'i', 4) => DType::I32,
        (b'i', 8) => DType::I64,
        (b'f', 2) if descr.char() == b'e' => DType::F16,
        (b'f', 4) => DType::F32,
        (b'f', 8) => DType::F64,
        (_, 2) if descr.typeobj().name()? == "bfloat16" => DType::BF16,
        (_, 2) if descr.is_equiv_to(&bfloat16_bits(descr.py())?) => DType::BF16,
        _ => return Err(unrankable(descr)),
    })
}

pub(super) fn descr_of(py: Python<'_>, element: DType) -> PyResult<Bound<'_, PyArrayDescr>> {
    match element {
        DType::I64 => Ok(dtype::<i64>(py)),
        DType::BF16 => bfloat16_bits(py),
        // Rust's names count bits, and NumPy's count bytes.
        _ => PyArrayDescr::new(py, format!("{}{}", &element.name()[..1], element.size())),
    }
}

impl<'py> Array<'py> {
    /// Borrows `array`. If its bytes are swapped or its strides split elements, it takes a
    /// read-only copy.
    pub fn from_numpy(array: &Bound<'py, PyUntypedArray>) -> PyResult<Self> {
        let descr = array.dtype();
        let (dtype, shape) = (dtype_of(&descr)?, Dims::from_slice(array.shape()));
        let strides = strides_in_elements(&shape, array.strides(), dtype);
        let (Some(strides), None | Some(true)) = (strides, descr.is_native_byteorder()) else {
            let copy =
                array.call_method1("astype", (descr.call_method1("newbyteorder", ("=",))?,))?;
            let mut copy = Self::from_numpy(copy.cast()?)?;
            copy.description.is_writable = false;
            return Ok(copy);
        };
        // SAFETY: the object is a live NumPy array.
        let fields = unsafe { &(*array.as_array_ptr()).fields };
        let (address, is_writable) = (fields.data.cast(), fields.flags & NPY_ARRAY_WRITEABLE != 0);
        let description = Description { address, dtype, shape, strides, is_writable, gpu: None };
        // SAFETY: a NumPy array keeps its elements allocated, and refuses to resize while it has
        // another reference.
        unsafe { Self::new(description, Owner::Object(array.clone().into_any())) }
    }
}

/// A new array in C order, and the address of its elements. The shape must fit in memory.
pub(super) fn zeros<'py>(
    descr: Bound<'py, PyArrayDescr>,
    shape: &[usize],
) -> PyResult<(Bound<'py, PyAny>, *mut u8)> {
    let (py, ndim, lens) = (descr.py(), shape.len() as i32, shape.as_ptr().cast_mut().cast());
    // SAFETY: the function only reads the lengths, and takes over the reference to `descr`. It
    // returns a new reference to an array, or null with an exception set.
    unsafe {
        let array = PY_ARRAY_API.PyArray_Zeros(py, ndim, lens, descr.into_dtype_ptr(), 0);
        let object = Bound::from_owned_ptr_or_err(py, array)?;
        Ok((object, (*array.cast::<PyArrayObject>()).fields.data.cast()))
    }
}
