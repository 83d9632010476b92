//! What can go wrong.

use std::ffi::OsString;
use std::fmt;

use crate::DType;
use crate::element::with_word;
use crate::plan::{ALPHAS, BETAS};

/// Why a call was refused, or failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// α is outside 1 to 32.
    Alpha(u32),

    /// β is outside 1 to 32.
    Beta(u32),

    /// A subrange has fewer than β elements.
    #[non_exhaustive]
    BetaExceedsSubrange {
        /// The query's α.
        alpha: u32,
        /// The query's β.
        beta: u32,
    },

    /// The query turns delegates off, and also says how to use them.
    DelegatesOff,

    /// There is no k-th value.
    #[non_exhaustive]
    KOutOfRange {
        /// The query's k.
        k: usize,
        /// The length of the vector, or of a row.
        len: usize,
    },

    /// The values do not divide into rows of that length.
    #[non_exhaustive]
    RowLength {
        /// The number of values.
        len: usize,
        /// The length that was given for a row.
        row_len: usize,
    },

    /// Row offsets are missing, decrease, or pass the end of the values.
    #[non_exhaustive]
    Offsets {
        /// Which offset is wrong, from 0.
        position: usize,
        /// The number of values.
        len: usize,
    },

    /// A view's shape and strides reach outside its memory.
    #[non_exhaustive]
    OutOfBounds {
        /// The number of elements in that memory.
        len: usize,
    },

    /// A shape has more than `isize::MAX` elements.
    TooManyElements,

    /// Bytes do not start at a multiple of their type's alignment.
    Misaligned(DType),

    /// An array has no such axis.
    #[non_exhaustive]
    Axis {
        /// The one that was asked for.
        axis: isize,
        /// How many there are.
        axes: usize,
    },

    /// A buffer or a list does not have the length that the call needs.
    #[non_exhaustive]
    Length {
        /// Which one.
        what: &'static str,
        /// The length that it has.
        len: usize,
        /// The length that it must have.
        expected: usize,
    },

    /// A slice's valid length is more than the slice.
    #[non_exhaustive]
    SliceLength {
        /// Which slice, from 0.
        slice: usize,
        /// The length that was given for it.
        len: usize,
        /// The length of the slices.
        max: usize,
    },

    /// Two arrays that must have one type do not.
    #[non_exhaustive]
    TypeMismatch {
        /// The type that was given.
        found: DType,
        /// The type that is needed.
        expected: DType,
    },

    /// The slices are too long for 32-bit indices.
    #[non_exhaustive]
    NarrowIndices {
        /// The length of the slices.
        len: usize,
    },

    /// A quantile's probability is not from 0 to 1.
    #[non_exhaustive]
    Probability {
        /// Which one, from 0.
        position: usize,
    },

    /// The host has no memory for the result.
    #[non_exhaustive]
    TooLarge {
        /// How many places the result has, or `usize::MAX` if even that overflows.
        places: usize,
    },

    /// An array is not a matrix with a vector in each row.
    #[non_exhaustive]
    NotVectors {
        /// Which array: the base or the queries.
        what: &'static str,
        /// The shape that it has.
        shape: Vec<usize>,
    },

    /// The vectors of a base are not as long as the queries.
    #[non_exhaustive]
    Dimension {
        /// The elements in a vector of the base.
        base: usize,
        /// The elements in a query.
        queries: usize,
    },

    /// Two searches for nearest neighbours were made with different arguments.
    SearchMismatch,

    /// Two accumulators were made for different queries.
    QueryMismatch,

    /// An index would not fit in a `u64`.
    IndexOverflow,

    /// This build has no GPU back end.
    CudaNotBuilt,

    /// The CUDA driver is not installed, or cannot be loaded.
    #[non_exhaustive]
    NoDriver {
        /// What the system's loader said.
        reason: String,
    },

    /// There is no GPU with that number.
    #[non_exhaustive]
    NoGpu {
        /// The one that was asked for.
        ordinal: usize,
        /// How many there are.
        count: usize,
    },

    /// The CUDA driver is too old.
    #[non_exhaustive]
    OldDriver {
        /// The CUDA version that it supports.
        major: u32,
        /// That version's second number.
        minor: u32,
    },

    /// The GPU is too old.
    #[non_exhaustive]
    OldGpu {
        /// Its compute capability.
        major: u32,
        /// That capability's second number.
        minor: u32,
    },

    /// The driver could not allocate memory.
    #[non_exhaustive]
    OutOfMemory {
        /// How much was asked for.
        bytes: usize,
    },

    /// A call to the CUDA driver failed. After a fault in a kernel, so does every later one.
    #[non_exhaustive]
    Cuda {
        /// What was being done.
        action: String,
        /// The driver's name for the error, or its number if it has none.
        reason: String,
        /// The driver's description of it, and the log of a compilation that failed.
        detail: String,
    },

    /// The engine's device cannot do this.
    Unsupported(&'static str),

    /// Device memory that was given is misaligned, or too short for the result.
    #[non_exhaustive]
    DeviceBuffer {
        /// Which buffer.
        what: &'static str,
        /// How long it must be.
        len: usize,
    },

    /// The environment variable `DRTOPK_SIMD` names no vector instructions.
    #[non_exhaustive]
    UnknownSimd {
        /// Its value.
        value: OsString,
    },

    /// The threads could not be started.
    #[non_exhaustive]
    Threads {
        /// How many were asked for.
        threads: usize,
        /// Why not.
        reason: String,
    },
}

impl Error {
    #[inline]
    pub(crate) fn check_len(what: &'static str, len: usize, expected: usize) -> Result<(), Self> {
        if len == expected { Ok(()) } else { Err(Self::Length { what, len, expected }) }
    }

    #[inline]
    pub(crate) fn check_dtype(found: DType, expected: DType) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::TypeMismatch { found, expected }) }
    }

    pub(crate) fn check_alignment(bytes: &[u8], dtype: DType) -> Result<(), Self> {
        let alignment = with_word!(dtype, W => align_of::<W>());
        let is_aligned = bytes.is_empty() || bytes.as_ptr().addr().is_multiple_of(alignment);
        if is_aligned { Ok(()) } else { Err(Self::Misaligned(dtype)) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Alpha(alpha) => {
                let (min, max) = ALPHAS.into_inner();
                write!(f, "alpha is {alpha}, but must be from {min} to {max}")
            }
            Self::Beta(beta) => {
                let (min, max) = BETAS.into_inner();
                write!(f, "beta is {beta}, but must be from {min} to {max}")
            }
            Self::BetaExceedsSubrange { alpha, beta } => write!(
                f,
                "beta is {beta}, but a subrange has only 2^{alpha} elements; \
                 raise alpha or lower beta"
            ),
            Self::DelegatesOff => {
                write!(f, "alpha, beta and the filter apply to delegates, which are turned off")
            }
            Self::KOutOfRange { k, len } => {
                write!(f, "k is {k}, but there are {len} values, and k counts from 1")
            }
            Self::RowLength { len, row_len } => {
                write!(f, "{len} values do not divide into rows of {row_len}")
            }
            Self::Offsets { position, len } => write!(
                f,
                "offset {position} is missing, below the one before it, or past the {len} values"
            ),
            Self::OutOfBounds { len } => {
                write!(f, "the view's shape and strides reach outside its {len} values")
            }
            Self::TooManyElements => write!(f, "the shape has more than {} elements", isize::MAX),
            Self::Misaligned(dtype) => write!(f, "the bytes are not aligned for {dtype} values"),
            Self::Axis { axis, axes } => {
                write!(f, "axis {axis} is out of range for an array of dimension {axes}")
            }
            Self::Length { what, len, expected } => {
                write!(f, "the {what} has length {len}, but must have length {expected}")
            }
            Self::SliceLength { slice, len, max } => {
                write!(
                    f,
                    "the length of slice {slice} is given as {len}, but slices have only {max}"
                )
            }
            Self::TypeMismatch { found, expected } => {
                write!(f, "the values are {found}, but must be {expected}")
            }
            Self::NarrowIndices { len } => {
                write!(f, "slices of {len} values need 64-bit indices")
            }
            Self::Probability { position } => {
                write!(f, "probability {position} of the list is not from 0 to 1")
            }
            Self::TooLarge { places } => {
                write!(f, "out of memory: a result of {places} values cannot be allocated")
            }
            Self::NotVectors { what, shape } => write!(
                f,
                "the shape of the {what} is {shape:?}, but must be [vectors, dimension], with a \
                 dimension of at least 1"
            ),
            Self::Dimension { base, queries } => write!(
                f,
                "the queries have dimension {queries}, but the base has {base}; they must be the same"
            ),
            Self::SearchMismatch => write!(
                f,
                "searches can merge only if they have the same queries, k, metric and type of base"
            ),
            Self::QueryMismatch => write!(
                f,
                "accumulators can merge only if they have the same k, direction and NaN rule, and \
                 both or neither rank by magnitude"
            ),
            Self::IndexOverflow => write!(f, "the chunk's indices pass 2^64"),
            Self::CudaNotBuilt => {
                write!(
                    f,
                    "this build has no GPU support; build drtopk again with `--features cuda`"
                )
            }
            Self::NoDriver { reason } => {
                write!(f, "cannot load the CUDA driver ({reason}); is NVIDIA's driver installed?")
            }
            Self::NoGpu { ordinal, count } => {
                write!(f, "there is no GPU cuda:{ordinal}: the CUDA driver sees {count}")
            }
            Self::OldDriver { major, minor } => write!(
                f,
                "the driver supports CUDA {major}.{minor}, but 11.0 or later is needed; update it"
            ),
            Self::OldGpu { major, minor } => write!(
                f,
                "the GPU has compute capability {major}.{minor}, but 7.0 (Volta) or later is needed"
            ),
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the GPU's driver cannot allocate {bytes} bytes")
            }
            Self::Cuda { action, reason, detail } => {
                write!(f, "the CUDA driver cannot {action}: {reason} ({detail})")
            }
            Self::Unsupported(reason) => f.write_str(reason),
            Self::DeviceBuffer { what, len } => write!(
                f,
                "the device buffer for the {what} must be aligned, and hold {len} elements"
            ),
            Self::UnknownSimd { value } => {
                write!(f, "DRTOPK_SIMD is {value:?}; set it to avx512, avx2 or portable")
            }
            Self::Threads { threads, reason } => {
                write!(f, "cannot start {threads} threads: {reason}")
            }
        }
    }
}

impl std::error::Error for Error {}
