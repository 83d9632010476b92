//! The unsigned integers that device code is generic over.

use core::fmt::Debug;
use core::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

/// An unsigned integer of 8 to 128 bits.
pub trait Uint:
    Copy
    + Debug
    + Ord
    + Into<u128>
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// The width.
    const BITS: u32;
    /// 0.
    const ZERO: Self;
    /// 1.
    const ONE: Self;
    /// The top bit.
    const SIGN: Self;
    /// Every bit.
    const MAX: Self;

    /// The low bits of `other`, as `as` would give them.
    fn from_low(other: impl Uint) -> Self;
    /// The sum, modulo the width.
    fn wrapping_add(self, other: Self) -> Self;
    /// The difference, modulo the width.
    fn wrapping_sub(self, other: Self) -> Self;
    /// The product, modulo the width.
    fn wrapping_mul(self, other: Self) -> Self;
    /// The bits up to and including the highest that is set.
    fn significant_bits(self) -> u32;
    /// Whether this is less than `other`, with both read as two's complement.
    fn signed_lt(self, other: Self) -> bool;

    /// The top bits of `other`, or all of them followed by zeros.
    #[inline(always)]
    fn from_high<T: Uint>(other: T) -> Self {
        match Self::BITS.checked_sub(T::BITS) {
            Some(spare) => Self::from_low(other) << spare,
            None => Self::from_low(other >> (T::BITS - Self::BITS)),
        }
    }
}

macro_rules! uints {
    ($($unsigned:ty: $signed:ty),*) => {$(
        impl Uint for $unsigned {
            const BITS: u32 = Self::BITS;
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const SIGN: Self = 1 << (Self::BITS - 1);
            const MAX: Self = Self::MAX;

            #[inline(always)]
            fn from_low(other: impl Uint) -> Self {
                other.into() as Self
            }
            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn wrapping_sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn wrapping_mul(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }
            #[inline(always)]
            fn significant_bits(self) -> u32 {
                Self::BITS - self.leading_zeros()
            }
            #[inline(always)]
            fn signed_lt(self, other: Self) -> bool {
                (self as $signed) < other as $signed
            }
        }
    )*};
}
uints!(u8: i8, u16: i16, u32: i32, u64: i64, u128: i128);
