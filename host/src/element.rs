//! The types that can be ranked.

use std::fmt::Debug;

use bytemuck::{cast_slice, cast_vec};
use drtopk_kernels::key::Encoding;
use half::slice::HalfFloatSliceExt;
use half::vec::HalfBitsVecExt;
use half::{bf16, f16};

use crate::engine::Bits;

/// A number that can be ranked: `u8` to `u64`, `i8` to `i64`, [`f16`](struct@f16), [`bf16`], `f32`
/// or `f64`.
///
/// The trait is sealed.
pub trait Element: Copy + Debug + PartialOrd + Send + Sync + 'static + Encoded {}

/// How an [`Element`] is stored. Unnameable outside the crate, which seals `Element`.
///
/// It does not ask for `Pod`, which `half` derives: see the note on macros in `Cargo.toml`.
pub trait Encoded: Sized {
    type Bits: Bits;
    const ENCODING: Encoding;

    fn as_words(values: &[Self]) -> &[Self::Bits];
    /// It makes no copy.
    fn from_words(words: Vec<Self::Bits>) -> Vec<Self>;
}

macro_rules! elements {
    ($as_words:path, $from_words:path; $($element:ty: $bits:ty, $encoding:expr;)*) => {$(
        impl Element for $element {}

        impl Encoded for $element {
            type Bits = $bits;
            const ENCODING: Encoding = $encoding;

            #[inline]
            fn as_words(values: &[Self]) -> &[$bits] {
                $as_words(values)
            }

            #[inline]
            fn from_words(words: Vec<$bits>) -> Vec<Self> {
                $from_words(words)
            }
        }
    )*};
}

elements! {
    cast_slice, cast_vec;
    u8: u8, Encoding::Unsigned;
    u16: u16, Encoding::Unsigned;
    u32: u32, Encoding::Unsigned;
    u64: u64, Encoding::Unsigned;
    i8: u8, Encoding::Signed;
    i16: u16, Encoding::Signed;
    i32: u32, Encoding::Signed;
    i64: u64, Encoding::Signed;
    f32: u32, Encoding::Float { infinity: f32::INFINITY.to_bits() as u64 };
    f64: u64, Encoding::Float { infinity: f64::INFINITY.to_bits() };
}

elements! {
    HalfFloatSliceExt::reinterpret_cast, HalfBitsVecExt::reinterpret_into;
    f16: u16, Encoding::Float { infinity: f16::INFINITY.to_bits() as u64 };
    bf16: u16, Encoding::Float { infinity: bf16::INFINITY.to_bits() as u64 };
}
