//! The codes of the element types.

use drtopk::DType;

use crate::status::Result;

/// The type of an array's elements.
pub type drtopk_dtype = u32;

/// `uint8_t`
pub const DRTOPK_U8: drtopk_dtype = 1;
/// `uint16_t`
pub const DRTOPK_U16: drtopk_dtype = 2;
/// `uint32_t`
pub const DRTOPK_U32: drtopk_dtype = 3;
/// `uint64_t`
pub const DRTOPK_U64: drtopk_dtype = 4;
/// `int8_t`
pub const DRTOPK_I8: drtopk_dtype = 5;
/// `int16_t`
pub const DRTOPK_I16: drtopk_dtype = 6;
/// `int32_t`
pub const DRTOPK_I32: drtopk_dtype = 7;
/// `int64_t`
pub const DRTOPK_I64: drtopk_dtype = 8;
/// IEEE 754 binary16, or CUDA's `__half`
pub const DRTOPK_F16: drtopk_dtype = 9;
/// bfloat16, or CUDA's `__nv_bfloat16`
pub const DRTOPK_BF16: drtopk_dtype = 10;
/// `float`
pub const DRTOPK_F32: drtopk_dtype = 11;
/// `double`
pub const DRTOPK_F64: drtopk_dtype = 12;

/// Evaluates `$body`, which is a `Result`, with `$T` as the Rust type of the input's `$code`.
macro_rules! with_element {
    ($code:expr, $T:ident => $body:expr) => {
        $crate::dtype::with_element!(@match $code, $T, $body;
            DRTOPK_U8 u8, DRTOPK_U16 u16, DRTOPK_U32 u32, DRTOPK_U64 u64,
            DRTOPK_I8 i8, DRTOPK_I16 i16, DRTOPK_I32 i32, DRTOPK_I64 i64,
            DRTOPK_F16 drtopk::f16, DRTOPK_BF16 drtopk::bf16, DRTOPK_F32 f32, DRTOPK_F64 f64)
    };
    (@match $code:expr, $T:ident, $body:expr; $($name:ident $type:ty),*) => {
        match $code {
            $($crate::$name => {
                type $T = $type;
                $body
            })*
            code => Err($crate::status::failure!(
                DRTOPK_INVALID_ARGUMENT,
                "input->dtype is {code}, but must name a type, such as DRTOPK_F32"
            )),
        }
    };
}

pub(crate) use with_element;

/// The type that `input->dtype` names.
pub(crate) fn element_type(code: drtopk_dtype) -> Result<DType> {
    with_element!(code, T => Ok(DType::of::<T>()))
}

#[test]
fn every_type_of_the_library_has_a_code() {
    let named = Vec::from_iter((0..100).filter_map(|code| element_type(code).ok()));
    assert_eq!(named, DType::ALL);
}
