//! The one list of element types, as values and as Rust types. Selection and the file readers both
//! build on it, and neither needs the other.

#![forbid(unsafe_code)]

use std::fmt;

use bytemuck::Pod;
use half::slice::HalfFloatSliceExt;
use half::vec::HalfBitsVecExt;
pub use half::{bf16, f16};

/// Calls the macro in brackets with `arguments`, and then a row for each element type:
/// `(variant, name, type, unsigned type of the same width, family)`.
#[macro_export]
macro_rules! for_all_types {
    ([$($callback:tt)+] $($arguments:tt)*) => {
        $($callback)+! {
            $($arguments)*
            (U8, "u8", u8, u8, unsigned)
            (U16, "u16", u16, u16, unsigned)
            (U32, "u32", u32, u32, unsigned)
            (U64, "u64", u64, u64, unsigned)
            (I8, "i8", i8, u8, signed)
            (I16, "i16", i16, u16, signed)
            (I32, "i32", i32, u32, signed)
            (I64, "i64", i64, u64, signed)
            (F16, "f16", $crate::f16, u16, half)
            (BF16, "bf16", $crate::bf16, u16, half)
            (F32, "f32", f32, u32, float)
            (F64, "f64", f64, u64, float)
        }
    };
}

/// Evaluates an expression with `$T` bound to the Rust type that a [`DType`] names.
#[macro_export]
macro_rules! with_type {
    (@arms $dtype:expr, $T:ident, $body:expr;
     $(($variant:ident, $name:literal, $type:ty, $bits:ty, $family:ident))*) => {
        match $dtype {
            $($crate::DType::$variant => {
                type $T = $type;
                $body
            })*
            #[allow(unreachable_patterns, reason = "only other crates need it")]
            _ => unreachable!(),
        }
    };
    ($dtype:expr, $T:ident => $body:expr) => {
        $crate::for_all_types!([$crate::with_type] @arms $dtype, $T, $body;)
    };
}

/// A Rust type that a [`DType`] names.
///
/// Its functions take no `self`: as a supertrait of `drtopk::Element`, it must not add methods that
/// clash with a caller's own. It does not ask for `Pod`, for which `half` needs a derive macro.
pub trait Primitive: Copy + Send + Sync + 'static {
    /// The unsigned type of the same width.
    type Bits: Pod + Into<u64>;
    /// The type's name at run time.
    const DTYPE: DType;
    /// The least and the greatest finite value.
    const FINITE_RANGE: (f64, f64);
    /// For a float type, the bits of +inf.
    const INFINITY_BITS: Option<u64>;

    /// The bits of `values`, without a copy.
    fn as_words(values: &[Self]) -> &[Self::Bits];
    /// The bits of `values`, to write to.
    fn as_words_mut(values: &mut [Self]) -> &mut [Self::Bits];
    /// The values with these bits, without a copy.
    fn from_words(words: Vec<Self::Bits>) -> Vec<Self>;
    /// The value with these bits.
    fn from_word(word: Self::Bits) -> Self;
    /// The nearest `f64`, which is exact for all but the 64-bit integers.
    fn widen_to_f64(value: Self) -> f64;
    /// The value nearest to `number`.
    fn round_from_f64(number: f64) -> Self;
}

/// The items of [`Primitive`] that differ from family to family.
macro_rules! family {
    (unsigned) => {
        family!(signed);
    };
    (signed) => {
        const INFINITY_BITS: Option<u64> = None;
        family!(built_in, f64::round);
    };
    (float) => {
        const INFINITY_BITS: Option<u64> = Some(Self::INFINITY.to_bits() as u64);
        family!(built_in, std::convert::identity);
    };
    (built_in, $round:path) => {
        const FINITE_RANGE: (f64, f64) = (Self::MIN as f64, Self::MAX as f64);
        family!(casts: bytemuck::cast_slice, bytemuck::cast_slice_mut, bytemuck::cast_vec,
            bytemuck::cast, |value| value as f64, |number| $round(number) as Self);
    };
    (half) => {
        const INFINITY_BITS: Option<u64> = Some(Self::INFINITY.to_bits() as u64);
        const FINITE_RANGE: (f64, f64) = (Self::MIN.to_f64_const(), Self::MAX.to_f64_const());
        family!(casts: HalfFloatSliceExt::reinterpret_cast, HalfFloatSliceExt::reinterpret_cast_mut,
            HalfBitsVecExt::reinterpret_into, Self::from_bits, Self::to_f64_const, Self::from_f64_const);
    };
    (casts: $slice:path, $slice_mut:path, $vec:path, $one:path, $widen:expr, $round:expr) => {
        #[inline]
        fn as_words(values: &[Self]) -> &[Self::Bits] {
            $slice(values)
        }

        #[inline]
        fn as_words_mut(values: &mut [Self]) -> &mut [Self::Bits] {
            $slice_mut(values)
        }

        #[inline]
        fn from_words(words: Vec<Self::Bits>) -> Vec<Self> {
            $vec(words)
        }

        #[inline]
        fn from_word(word: Self::Bits) -> Self {
            $one(word)
        }

        #[inline]
        fn widen_to_f64(value: Self) -> f64 {
            $widen(value)
        }

        #[inline]
        fn round_from_f64(number: f64) -> Self {
            $round(number)
        }
    };
}

macro_rules! define {
    ($(($variant:ident, $name:literal, $type:ty, $bits:ty, $family:ident))*) => {
        /// The type of an array's elements, as a value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum DType {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl DType {
            /// Every type.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that the type has in Rust, such as `f32` or `bf16`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        $(impl Primitive for $type {
            type Bits = $bits;
            const DTYPE: DType = DType::$variant;
            family!($family);
        })*
    };
}
for_all_types!([define]);

impl DType {
    /// The value that stands for `T`.
    pub const fn of<T: Primitive>() -> Self {
        T::DTYPE
    }

    /// The type with this [`name`](Self::name), in either case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|dtype| dtype.name().eq_ignore_ascii_case(name))
    }

    /// The bytes in one element.
    #[inline]
    pub const fn size(self) -> usize {
        with_type!(self, T => size_of::<T>())
    }

    /// Whether it is a floating-point type.
    #[inline]
    pub const fn is_float(self) -> bool {
        with_type!(self, T => T::INFINITY_BITS.is_some())
    }

    /// For a float type, its significant bits, with the implicit one.
    pub fn precision(self) -> Option<u32> {
        with_type!(self, T => T::INFINITY_BITS).map(|infinity| infinity.trailing_zeros() + 1)
    }
}

impl fmt::Display for DType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
