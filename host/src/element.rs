//! The types that can be ranked.

use std::fmt::Debug;

use drtopk_dtype::{DType, Primitive, for_all_types};
use drtopk_kernels::key::Encoding;

use crate::engine::Bits;

/// A number that can be ranked: `u8` to `u64`, `i8` to `i64`, [`f16`](struct@crate::f16),
/// [`bf16`](crate::bf16), `f32` or `f64`.
///
/// The trait is sealed.
pub trait Element: Copy + Debug + PartialOrd + Send + Sync + 'static + Encoded {}

/// Unnameable outside the crate, which seals [`Element`].
pub trait Encoded: Primitive<Bits: Bits> {}

macro_rules! elements {
    (@encoding unsigned, $type:ty) => { Encoding::Unsigned };
    (@encoding signed, $type:ty) => { Encoding::Signed };
    (@encoding $float:ident, $type:ty) => {
        Encoding::Float { infinity: const { <$type>::INFINITY_BITS.unwrap() } }
    };
    ($(($variant:ident, $name:literal, $type:ty, $bits:ty, $family:ident))*) => {
        $(impl Element for $type {}
        impl Encoded for $type {})*

        /// How the bits of a `dtype` spell a number.
        #[inline]
        pub fn encoding(dtype: DType) -> Encoding {
            match dtype {
                $(DType::$variant => elements!(@encoding $family, $type),)*
                _ => unreachable!("every type has a row"),
            }
        }
    };
}
for_all_types!([elements]);

/// Evaluates an expression with `$W` bound to the unsigned type as wide as a [`DType`].
macro_rules! with_word {
    ($dtype:expr, $W:ident => $body:expr) => {
        match $dtype.size() {
            1 => {
                type $W = u8;
                $body
            }
            2 => {
                type $W = u16;
                $body
            }
            4 => {
                type $W = u32;
                $body
            }
            _ => {
                type $W = u64;
                $body
            }
        }
    };
}
pub(crate) use with_word;
