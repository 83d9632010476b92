//! The two floats that distances are summed in.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f64x2};

use crate::Element;

/// A float that distances are summed in.
pub trait Real: Element + bytemuck::Pod + Default + SimdFloatElement {
    /// A register of them.
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;
    /// The narrowest register of them, which rounds a multiply-add as the widest does.
    type Narrow<S: Simd>: SimdFloat<S, Element = Self>;

    /// A sum this small or smaller has lost digits to underflow.
    const MAX_SUBNORMAL: f64;
}

impl Real for f32 {
    type Vector<S: Simd> = S::f32s;
    type Narrow<S: Simd> = f32x4<S>;

    const MAX_SUBNORMAL: f64 = Self::MIN_POSITIVE.next_down() as f64;
}

impl Real for f64 {
    type Vector<S: Simd> = S::f64s;
    type Narrow<S: Simd> = f64x2<S>;

    const MAX_SUBNORMAL: f64 = Self::MIN_POSITIVE.next_down();
}

/// 2^`exponent`, which must be a normal `f64`.
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((f64::MAX_EXP - 1 + exponent) as u64) << (f64::MANTISSA_DIGITS - 1))
}
