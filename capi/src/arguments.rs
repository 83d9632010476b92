//! What a selection takes, and the checks that the host and the device share.

use std::ffi::c_void;

use drtopk::{DType, Nan, Query};

use crate::buffer::Buffer;
use crate::dtype::{DRTOPK_I32, DRTOPK_I64, DRTOPK_U32, DRTOPK_U64, drtopk_dtype, element_type};
use crate::status::{Result, failure, require};

/// How to rank: `DRTOPK_LARGEST`, or any of the other flags, joined by `|`.
pub type drtopk_flags = u32;

/// The default: the largest values win and come first, and NaN ranks above infinity.
pub const DRTOPK_LARGEST: drtopk_flags = 0;
/// The smallest values win, and come first.
pub const DRTOPK_SMALLEST: drtopk_flags = 1;
/// The winners may come in any order, which is faster for a large k.
pub const DRTOPK_UNSORTED: drtopk_flags = 2;
/// NaN ranks worst, in either direction.
pub const DRTOPK_NAN_LAST: drtopk_flags = 4;
/// Values rank by their absolute value, and come back with their signs.
pub const DRTOPK_MAGNITUDE: drtopk_flags = 8;

/// Rows to select from. `drtopk_make_input` fills one in.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct drtopk_input {
    /// `sizeof(drtopk_input)`
    pub struct_size: u32,
    /// The type of the values.
    pub dtype: drtopk_dtype,
    /// The first row. It must be aligned for its type.
    pub values: *const c_void,
    /// The number of rows. A vector is one row.
    pub rows: usize,
    /// The number of values in each row.
    pub row_len: usize,
    /// How many values apart the rows start. Rows may overlap, but with several this cannot be 0.
    pub row_stride: usize,
    /// How many values of each row to rank, or null for all. On the host, a length outside 0 to
    /// `row_len` is an error. On a device it is clamped.
    pub lengths: *const i32,
}

/// Where the winners go, one row after another with no gaps. `drtopk_make_output` fills one in. A place
/// that a short row leaves empty gets the value 0 and the index -1, which is all ones in an unsigned type.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct drtopk_output {
    /// `sizeof(drtopk_output)`
    pub struct_size: u32,
    /// `DRTOPK_I64` or `DRTOPK_U64`. For rows of up to 2^31 values, `DRTOPK_I32` or `DRTOPK_U32` too.
    pub index_dtype: drtopk_dtype,
    /// For the winning values, which have the input's type. Null leaves them out.
    pub values: *mut c_void,
    /// For their indices, which count from the start of each row.
    pub indices: *mut c_void,
    /// How many elements each of the two buffers holds.
    pub capacity: usize,
}

/// Whether a call wants the best k of each row, or only the k-th.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Top,
    Kth,
}

/// What to select, and from rows of what shape. Its pointers are not checked yet.
pub(crate) struct Request {
    pub goal: Goal,
    pub input: drtopk_input,
    pub dtype: DType,
    pub k: usize,
    flags: drtopk_flags,
}

/// The memory of a call. What it writes overlaps nothing else.
pub(crate) struct Buffers {
    pub input: Buffer,
    pub lengths: Option<Buffer>,
    pub values: Option<Buffer>,
    pub indices: Buffer,
    pub has_narrow_indices: bool,
}

impl Request {
    /// # Safety
    ///
    /// As for [`read`].
    pub unsafe fn new(
        goal: Goal,
        input: *const drtopk_input,
        k: usize,
        flags: drtopk_flags,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the pointer.
        let input = unsafe { read(input, "input") }?;
        let unknown =
            flags & !(DRTOPK_SMALLEST | DRTOPK_UNSORTED | DRTOPK_NAN_LAST | DRTOPK_MAGNITUDE);
        require!(unknown == 0, "flags has the bits {unknown:#x}, which name no flag");
        // C turns a negative `int` into a huge `size_t` without a word.
        let drtopk_input { rows, row_len, row_stride, .. } = input;
        for (name, size) in [
            ("k", k),
            ("input->rows", rows),
            ("input->row_len", row_len),
            ("input->row_stride", row_stride),
        ] {
            let signed = size.cast_signed();
            require!(signed >= 0, "{name} is {signed}, but cannot be negative");
        }
        // An initialiser that leaves the field out would otherwise rank the first row again and again.
        require!(
            row_stride > 0 || rows <= 1 || row_len == 0,
            "input->row_stride is 0; for rows with no gaps, it is row_len"
        );
        Ok(Self { goal, input, dtype: element_type(input.dtype)?, k, flags })
    }

    pub fn stride(&self) -> isize {
        self.input.row_stride.cast_signed()
    }

    /// The size of all the rows, or `usize::MAX`.
    pub fn bytes(&self) -> usize {
        self.input.rows.saturating_mul(self.input.row_len).saturating_mul(self.dtype.size())
    }

    pub fn has(&self, flag: drtopk_flags) -> bool {
        self.flags & flag != 0
    }

    pub fn nan(&self) -> Nan {
        if self.has(DRTOPK_NAN_LAST) { Nan::Last } else { Nan::Greatest }
    }

    pub fn query(&self) -> Query {
        let new = if self.has(DRTOPK_SMALLEST) { Query::smallest } else { Query::largest };
        let query = new(self.k).nan(self.nan());
        let query = if self.has(DRTOPK_UNSORTED) { query.unsorted() } else { query };
        if self.has(DRTOPK_MAGNITUDE) { query.magnitude() } else { query }
    }

    /// The number of elements in the result, or `usize::MAX`.
    pub fn places(&self) -> usize {
        self.input.rows.saturating_mul(match self.goal {
            Goal::Top => self.k.min(self.input.row_len),
            Goal::Kth => 1,
        })
    }

    /// The number of elements from the start of the first row to the end of the last, or `usize::MAX`.
    fn extent(&self) -> usize {
        match (self.input.rows, self.input.row_len) {
            (0, _) | (_, 0) => 0,
            (rows, len) => (rows - 1).saturating_mul(self.input.row_stride).saturating_add(len),
        }
    }

    /// Checks every pointer of the input and of `output`.
    ///
    /// # Safety
    ///
    /// As for [`read`].
    pub unsafe fn buffers(&self, output: *const drtopk_output) -> Result<Buffers> {
        // SAFETY: the caller vouches for the pointer.
        let output = unsafe { read(output, "output") }?;
        let index_size = match output.index_dtype {
            DRTOPK_I32 | DRTOPK_U32 => 4,
            DRTOPK_I64 | DRTOPK_U64 => 8,
            code => {
                return Err(failure!(
                    DRTOPK_INVALID_ARGUMENT,
                    "output->index_dtype is {code}, but must name an integer of 32 or 64 bits"
                ));
            }
        };
        let (drtopk_input { values, lengths, rows, .. }, size) = (self.input, self.dtype.size());
        let input = Buffer::new("input->values", values, self.extent(), size)?;
        let lengths = Buffer::optional("input->lengths", lengths.cast(), rows, size_of::<i32>())?;

        let (places, capacity) = (self.places(), output.capacity);
        if capacity < places {
            return Err(failure!(
                DRTOPK_SHORT_BUFFER,
                "output->capacity is {capacity}, but the result has {places} elements"
            ));
        }
        let indices = Buffer::new("output->indices", output.indices, places, index_size)?;
        let values = Buffer::optional("output->values", output.values, places, size)?;

        let inputs = || [input].into_iter().chain(lengths);
        indices.check_apart(inputs())?;
        values.map_or(Ok(()), |values| values.check_apart(inputs().chain([indices])))?;
        Ok(Buffers { input, lengths, values, indices, has_narrow_indices: index_size == 4 })
    }
}

/// Copies a struct that starts with its own size, as a `u32`. No struct has padding, so each added
/// field changes that size. When one grows, this must also take its earlier sizes, and zero the rest.
///
/// # Safety
///
/// `pointer` must be null, or readable for four bytes and for as many as those claim.
unsafe fn read<T: Copy>(pointer: *const T, name: &str) -> Result<T> {
    require!(!pointer.is_null(), "{name} is null");
    // SAFETY: the caller vouches for the first four bytes.
    let (size, known) = (unsafe { pointer.cast::<u32>().read_unaligned() }, size_of::<T>());
    require!(
        size as usize == known,
        "{name}->struct_size is {size}, but must be sizeof(drtopk_{name}), which is {known} in \
         version {} of the library",
        env!("CARGO_PKG_VERSION")
    );
    // SAFETY: the struct claims to be this large, and any bits are a valid one.
    Ok(unsafe { pointer.read_unaligned() })
}
