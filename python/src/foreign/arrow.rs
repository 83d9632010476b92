//! Arrow's C data and stream interfaces, for columns of numbers.
//!
//! The structures are those of `arrow/c/abi.h`. The crate `arrow-array` has them too, but would
//! slow an install from source.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::marker::PhantomData;
use std::rc::Rc;
use std::{mem, ptr};

use drtopk::DType;
use pyo3::exceptions::{PyOSError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::array::{Array, Description, Dims, Owner, c_array};
use crate::error::{require, unrankable};

const STREAM: &CStr = c"arrow_array_stream";

#[repr(C)]
struct Schema {
    format: *const c_char,
    name: *const c_char,
    metadata: *const c_char,
    flags: i64,
    child_count: i64,
    children: *mut *mut Schema,
    dictionary: *mut Schema,
    release: Option<unsafe extern "C" fn(*mut Schema)>,
    private: *mut c_void,
}

#[repr(C)]
struct Chunk {
    len: i64,
    null_count: i64,
    offset: i64,
    buffer_count: i64,
    child_count: i64,
    buffers: *const *mut u8,
    children: *mut *mut Chunk,
    dictionary: *mut Chunk,
    release: Option<unsafe extern "C" fn(*mut Chunk)>,
    private: *mut c_void,
}

#[repr(C)]
struct Stream {
    get_schema: unsafe extern "C" fn(*mut Stream, *mut Schema) -> c_int,
    get_next: unsafe extern "C" fn(*mut Stream, *mut Chunk) -> c_int,
    get_last_error: unsafe extern "C" fn(*mut Stream) -> *const c_char,
    release: Option<unsafe extern "C" fn(*mut Stream)>,
    private: *mut c_void,
}

macro_rules! release_on_drop {
    ($($structure:ty),*) => {$(
        impl Drop for $structure {
            fn drop(&mut self) {
                if let Some(release) = self.release {
                    // SAFETY: a structure that is held by value is ours to release, once.
                    unsafe { release(self) };
                }
            }
        }
    )*};
}
release_on_drop!(Schema, Chunk, Stream);

impl Schema {
    fn dtype(&self) -> PyResult<DType> {
        require!(self.release.is_some(), "the Arrow schema has been used already");
        // The format of a dictionary is that of its codes, which are not its values.
        if !self.dictionary.is_null() {
            return Err(unrankable("dictionary"));
        }
        // SAFETY: a schema that is not released has a format, which is a C string.
        Ok(match unsafe { CStr::from_ptr(self.format) }.to_bytes() {
            b"C" => DType::U8,
            b"S" => DType::U16,
            b"I" => DType::U32,
            b"L" => DType::U64,
            b"c" => DType::I8,
            b"s" => DType::I16,
            b"i" => DType::I32,
            b"l" => DType::I64,
            b"e" => DType::F16,
            b"f" => DType::F32,
            b"g" => DType::F64,
            b"+s" => return Err(PyTypeError::new_err("cannot rank a table; pass one column")),
            other => return Err(unrankable(format!("'{}' in Arrow", other.escape_ascii()))),
        })
    }
}

/// # Safety
///
/// `chunk` must be of the type `dtype`, and its buffers must live as long as `owner`.
unsafe fn import<'py>(chunk: &Chunk, dtype: DType, owner: Owner<'py>) -> PyResult<Array<'py>> {
    require!(chunk.release.is_some(), "the Arrow array has been used already");
    require!(chunk.buffer_count == 2, "the Arrow array does not fit its schema");
    // SAFETY: there are two buffers.
    let buffers = unsafe { c_array(chunk.buffers, 2) };
    let (len, offset) = (usize::try_from(chunk.len)?, usize::try_from(chunk.offset)?);

    let values = vector(buffers[1].wrapping_add(offset * dtype.size()), dtype, len);
    // SAFETY: the second buffer holds `offset + len` values.
    let mut values = unsafe { Array::new(values, owner) }?;
    values.align()?;
    if chunk.null_count == 0 || buffers[0].is_null() {
        return Ok(values);
    }
    let bitmap = vector(buffers[0], DType::U8, (offset + len).div_ceil(8));
    // SAFETY: the first buffer holds a bit for each of them, and `values` keeps its owner.
    let bitmap = unsafe { Array::new(bitmap, Owner::Borrowed(PhantomData)) }?;
    Ok(values.with_validity(bitmap, offset))
}

fn vector(address: *mut u8, dtype: DType, len: usize) -> Description {
    let (shape, strides) = (Dims::from_slice(&[len]), Dims::from_slice(&[1]));
    Description { address, dtype, shape, strides, is_writable: false, gpu: None }
}

/// Borrows the array of `__arrow_c_array__`. The capsules' own destructors release it.
pub fn import_array<'py>(
    schema: &Bound<'py, PyCapsule>,
    array: &Bound<'py, PyCapsule>,
) -> PyResult<Array<'py>> {
    let schema = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<Schema>();
    let chunk = array.pointer_checked(Some(c"arrow_array"))?.cast::<Chunk>();
    let owner = Owner::Object(array.clone().into_any());
    // SAFETY: capsules of these names hold these structures, and the first describes the second.
    unsafe { import(chunk.as_ref(), schema.as_ref().dtype()?, owner) }
}

pub fn is_stream(capsule: &Bound<'_, PyCapsule>) -> bool {
    capsule.is_valid_checked(Some(STREAM))
}

/// Reads a stream to its end. It gives at least one array, so that an empty stream has a type.
pub fn import_stream<'py>(capsule: &Bound<'py, PyCapsule>) -> PyResult<Vec<Array<'py>>> {
    let source = capsule.pointer_checked(Some(STREAM))?.cast::<Stream>().as_ptr();
    // SAFETY: a capsule of this name holds a stream.
    require!(unsafe { (*source).release }.is_some(), "the Arrow stream has been used already");
    // SAFETY: the interface lets a consumer move a live stream, if it marks the source as released.
    let mut stream = unsafe {
        let stream = source.read();
        (*source).release = None;
        stream
    };

    let dtype = stream.fetch(stream.get_schema)?.dtype()?;
    let mut arrays = Vec::new();
    loop {
        let chunk = Rc::new(stream.fetch(stream.get_next)?);
        if chunk.release.is_none() {
            break;
        }
        // SAFETY: a chunk has its stream's type, and keeps its buffers until it is dropped.
        arrays.push(unsafe { import(&chunk, dtype, Owner::Shared(chunk.clone())) }?);
    }
    if arrays.is_empty() {
        let nothing = vector(ptr::null_mut(), dtype, 0);
        // SAFETY: there are no elements.
        arrays.push(unsafe { Array::new(nothing, Owner::Borrowed(PhantomData)) }?);
    }
    Ok(arrays)
}

impl Stream {
    /// Calls one of the stream's own two getters.
    fn fetch<T>(&mut self, get: unsafe extern "C" fn(*mut Self, *mut T) -> c_int) -> PyResult<T> {
        let mut fetched = mem::MaybeUninit::zeroed();
        // SAFETY: the stream is live, and zeros are a released schema or chunk. After a failure the
        // message is null or a C string.
        unsafe {
            let code = get(self, fetched.as_mut_ptr());
            if code == 0 {
                return Ok(fetched.assume_init());
            }
            let message = (self.get_last_error)(self);
            let message = if message.is_null() { c"" } else { CStr::from_ptr(message) };
            let message = format!("the Arrow stream failed: {}", message.to_string_lossy());
            Err(PyOSError::new_err((code, message)))
        }
    }
}
