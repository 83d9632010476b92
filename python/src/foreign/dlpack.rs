//! DLPack: its capsules, and the exchange API by which a library skips the call to `__dlpack__`.
//!
//! The structures are those of `dlpack.h`, version 1.3.

use std::ffi::{c_int, c_void};
use std::ptr::{self, NonNull};

use drtopk::DType;
use pyo3::exceptions::{PyBufferError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use pyo3::{ffi, intern};

use super::array::{Array, Description, Dims, Owner, allocate, c_array, contiguous_strides};
use super::loan::Loan;
use crate::error::unrankable;

const VERSION: Version = Version { major: 1, minor: 3 };

const READ_ONLY: u64 = 1;
const IS_COPIED: u64 = 2;

const CPU: i32 = 1;
const CUDA: i32 = 2;
const CUDA_HOST: i32 = 3;
const CUDA_MANAGED: i32 = 13;

/// Each type's code.
const CODES: [(DType, u8); 12] = [
    (DType::I8, 0),
    (DType::I16, 0),
    (DType::I32, 0),
    (DType::I64, 0),
    (DType::U8, 1),
    (DType::U16, 1),
    (DType::U32, 1),
    (DType::U64, 1),
    (DType::F16, 2),
    (DType::F32, 2),
    (DType::F64, 2),
    (DType::BF16, 4),
];

#[repr(C)]
struct Version {
    major: u32,
    minor: u32,
}

#[repr(C)]
struct Device {
    kind: i32,
    ordinal: i32,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
struct DataType {
    code: u8,
    bits: u8,
    lanes: u16,
}

impl DataType {
    fn all() -> impl Iterator<Item = (DType, Self)> {
        let describe = |dtype: DType, code| Self { code, bits: dtype.size() as u8 * 8, lanes: 1 };
        CODES.into_iter().map(move |(dtype, code)| (dtype, describe(dtype, code)))
    }

    fn dtype(self) -> PyResult<DType> {
        let known = Self::all().find(|&(_, known)| known == self);
        known.map(|(dtype, _)| dtype).ok_or_else(|| match self.code {
            5 => unrankable("complex"),
            6 => unrankable("bool"),
            code => unrankable(format!("{code} in DLPack ({} x {} bits)", self.lanes, self.bits)),
        })
    }
}

/// `DLTensor`. It also starts the `DLManagedTensor` of the versions before 1.0.
#[repr(C)]
struct Tensor {
    data: *mut u8,
    device: Device,
    ndim: i32,
    dtype: DataType,
    shape: *const i64,
    strides: *const i64,
    byte_offset: u64,
}

impl Tensor {
    fn describe(&self, flags: u64) -> PyResult<Description> {
        let gpu = match self.device.kind {
            CPU | CUDA_HOST => None,
            CUDA | CUDA_MANAGED => Some(self.device.ordinal as usize),
            kind => {
                return Err(PyValueError::new_err(format!(
                    "the array is on a device of type {kind} in DLPack, and not on the CPU or CUDA"
                )));
            }
        };
        let ndim = self.ndim.try_into()?;
        // SAFETY: a tensor has `ndim` lengths, and as many strides unless it has none.
        let read = |start| unsafe { c_array::<i64>(start, ndim) }.iter();
        let shape: Dims<usize> = read(self.shape).map(|&len| len as usize).collect();
        let strides = if self.strides.is_null() {
            contiguous_strides(&shape)
        } else {
            read(self.strides).map(|&stride| stride as isize).collect()
        };
        let address = self.data.wrapping_add(self.byte_offset as usize);
        let is_writable = flags & (READ_ONLY | IS_COPIED) == 0;
        Ok(Description { address, dtype: self.dtype.dtype()?, shape, strides, is_writable, gpu })
    }
}

/// `DLManagedTensorVersioned`.
#[repr(C)]
struct Managed {
    version: Version,
    context: *mut c_void,
    deleter: Option<unsafe extern "C" fn(*mut Managed)>,
    flags: u64,
    tensor: Tensor,
}

/// # Safety
///
/// `managed` must point to a live tensor, of any version from 1.0 on.
unsafe fn describe(managed: NonNull<Managed>) -> PyResult<Description> {
    // SAFETY: every version starts with its number.
    let Version { major, minor } = unsafe { managed.cast().read() };
    if major != VERSION.major {
        return Err(PyBufferError::new_err(format!("DLPack {major}.{minor} is not supported")));
    }
    // SAFETY: the layout is the same throughout a major version.
    let Managed { tensor, flags, .. } = unsafe { managed.as_ref() };
    tensor.describe(*flags)
}

impl<'py> Array<'py> {
    /// Borrows the tensor and leaves the capsule unconsumed, so that its own destructor frees it.
    pub fn from_dlpack(capsule: &Bound<'py, PyCapsule>) -> PyResult<Self> {
        let description = if capsule.is_valid_checked(Some(c"dltensor_versioned")) {
            // SAFETY: a capsule of this name holds a live, versioned tensor.
            unsafe { describe(capsule.pointer_checked(Some(c"dltensor_versioned"))?.cast()) }
        } else if capsule.is_valid_checked(Some(c"dltensor")) {
            let tensor = capsule.pointer_checked(Some(c"dltensor"))?.cast::<Tensor>();
            // SAFETY: a capsule of this name holds a live tensor of the earlier kind.
            unsafe { tensor.as_ref() }.describe(0)
        } else {
            Err(PyTypeError::new_err("the capsule holds no unused DLPack tensor or Arrow stream"))
        };
        // SAFETY: the tensor keeps its elements allocated until the capsule is destroyed.
        unsafe { Self::new(description?, Owner::Object(capsule.clone().into_any())) }
    }
}

/// # Safety
///
/// `managed` must point to a live [`Managed`] that is ours to delete.
unsafe fn give_back(managed: NonNull<c_void>) {
    let managed = managed.cast::<Managed>().as_ptr();
    // SAFETY: the caller vouches for the tensor. Every version has its deleter in this place.
    unsafe { (*managed).deleter.inspect(|delete| delete(managed)) };
}

/// `DLPackExchangeAPI`, as far as it is used. Its functions return 0, or set an exception.
#[repr(C)]
pub struct ExchangeApi {
    version: Version,
    earlier: *const c_void,
    allocate: *const c_void,
    from_object: unsafe extern "C" fn(*mut ffi::PyObject, *mut *mut Managed) -> c_int,
    to_object: unsafe extern "C" fn(*mut Managed, *mut *mut ffi::PyObject) -> c_int,
}

impl ExchangeApi {
    /// The table of `object`'s type, if it has one of our major version.
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Option<&'static Self>> {
        let name = intern!(object.py(), "__dlpack_c_exchange_api__");
        let Some(capsule) = object.get_type().getattr_opt(name)? else { return Ok(None) };
        let table = capsule.cast::<PyCapsule>()?.pointer_checked(Some(c"dlpack_exchange_api"))?;
        // SAFETY: a table starts with its version, which decides its layout, and is never freed.
        Ok(unsafe {
            (table.cast::<Version>().as_ref().major == VERSION.major).then(|| table.cast().as_ref())
        })
    }

    /// Borrows `object`, which must be the one that the table was found on.
    pub fn import<'py>(&self, object: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let (py, mut managed) = (object.py(), ptr::null_mut());
        // SAFETY: the object is live and of the table's type, and the GIL is held.
        let status = unsafe { (self.from_object)(object.as_ptr(), &raw mut managed) };
        let (0, Some(managed)) = (status, NonNull::new(managed)) else {
            let error = PyTypeError::new_err("the tensor is not a dense array in memory");
            error.set_cause(py, PyErr::take(py));
            return Err(error);
        };
        // SAFETY: the table has just handed this tensor over, and nothing else deletes it.
        let loan = unsafe { Loan::new(managed.cast(), give_back) };
        // SAFETY: the tensor is live, and keeps its elements allocated, until the loan ends.
        unsafe { Array::new(describe(managed)?, Owner::Loan(loan)) }
    }

    /// A new tensor of the table's library, in C order, and the address of its `bytes` on the host.
    pub(super) fn zeros<'py>(
        &self,
        py: Python<'py>,
        dtype: DType,
        shape: &[usize],
        bytes: usize,
    ) -> PyResult<(Bound<'py, PyAny>, *mut u8)> {
        let (managed, mut object) = (Allocation::zeros(dtype, shape, bytes)?, ptr::null_mut());
        // SAFETY: the tensor is live until it is handed over, with the GIL held. The object is a
        // new reference.
        unsafe {
            let start = managed.as_ref().tensor.data;
            if (self.to_object)(managed.as_ptr(), &raw mut object) != 0 {
                return Err(PyErr::fetch(py));
            }
            Ok((Bound::from_owned_ptr_or_err(py, object)?, start))
        }
    }
}

/// A tensor of our own, with all that it points to.
#[repr(C)]
struct Allocation {
    managed: Managed,
    shape: Dims<i64>,
    strides: Dims<i64>,
    elements: Box<[u128]>,
}

impl Allocation {
    fn zeros(dtype: DType, shape: &[usize], bytes: usize) -> PyResult<NonNull<Managed>> {
        let (_, code) = DataType::all().find(|&(known, _)| known == dtype).expect("it is listed");
        let tensor = Tensor {
            data: ptr::null_mut(),
            device: Device { kind: CPU, ordinal: 0 },
            ndim: shape.len() as i32,
            dtype: code,
            shape: ptr::null(),
            strides: ptr::null(),
            byte_offset: 0,
        };
        let (context, deleter) = (ptr::null_mut(), Some(Self::delete as _));
        let this = Box::leak(Box::new(Self {
            managed: Managed { version: VERSION, context, deleter, flags: 0, tensor },
            shape: shape.iter().map(|&len| len as i64).collect(),
            strides: contiguous_strides(shape).iter().map(|&stride| stride as i64).collect(),
            elements: allocate(bytes.max(1))?,
        }));
        this.managed.tensor.data = this.elements.as_mut_ptr().cast();
        this.managed.tensor.shape = this.shape.as_ptr();
        this.managed.tensor.strides = this.strides.as_ptr();
        Ok(NonNull::from(this).cast())
    }

    unsafe extern "C" fn delete(managed: *mut Managed) {
        // SAFETY: `zeros` leaked this box, which starts with `managed`, and it is deleted once.
        drop(unsafe { Box::from_raw(managed.cast::<Self>()) });
    }
}
