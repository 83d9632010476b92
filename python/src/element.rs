//! From a type that is known at run time to generic code.
//!
//! The library's own macro for this is not public, so the types are listed again here.

const _: () = assert!(drtopk::DType::ALL.len() == 12, "add the new type to `with_element!`");

/// Evaluates `$body` with `$T` as the Rust type of `$dtype`.
macro_rules! with_element {
    ($dtype:expr, $T:ident => $body:expr) => {
        with_element!(@match $dtype, $T, $body;
            U8 u8, U16 u16, U32 u32, U64 u64, I8 i8, I16 i16, I32 i32, I64 i64,
            F16 drtopk::f16, BF16 drtopk::bf16, F32 f32, F64 f64)
    };
    (@match $dtype:expr, $T:ident, $body:expr; $($variant:ident $type:ty),*) => {
        match $dtype {
            $(drtopk::DType::$variant => {
                type $T = $type;
                $body
            })*
            other => unreachable!("no array is imported as {other}"),
        }
    };
}

pub(crate) use with_element;
