//! The element types, as the readers and generators use them.

use std::path::Path;

use bytemuck::Pod;
use drtopk_dtype::{DType, Primitive};

/// An element type whose values can be read straight from a file's bytes.
pub trait Scalar: Primitive + Pod {
    /// The value with these low bits.
    #[inline]
    fn from_low_bits(bits: u64) -> Self {
        let skipped = if cfg!(target_endian = "big") { 8 - size_of::<Self>() } else { 0 };
        bytemuck::pod_read_unaligned(&bits.to_ne_bytes()[skipped..][..size_of::<Self>()])
    }

    /// The nearest value.
    #[inline]
    fn nearest(number: f64) -> Self {
        Self::round_from_f64(number)
    }

    /// The value as an `f64`, which is exact for every float type.
    #[inline]
    fn to_f64(self) -> f64 {
        Self::widen_to_f64(self)
    }

    /// The value's bits, in the low end.
    #[inline]
    fn low_bits(self) -> u64 {
        bytemuck::cast::<Self, Self::Bits>(self).into()
    }
}

impl<T: Primitive + Pod> Scalar for T {}

/// The type that an extension such as `.f32` names.
pub fn dtype_of_extension(path: &Path) -> Option<DType> {
    DType::named(path.extension()?.to_str()?)
}
