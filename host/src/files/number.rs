//! One value of any type, and its shortest text.

use std::fmt::{self, Display, LowerExp};

use drtopk_datasets::{Clock, Scalar, Value, with_scalar};

use crate::{DType, bf16, f16};

/// One of some [`Values`](super::Values).
///
/// It displays exactly: a decimal with all its places, and a float with the fewest digits that read
/// back as the same value of its own type. Below 10^-5 and from 10^16, a float has an exponent. A time
/// displays in ISO 8601.
#[derive(Clone, Copy)]
pub struct Number<'a>(Form<'a>);

#[derive(Clone, Copy)]
enum Form<'a> {
    Typed {
        dtype: DType,
        bits: u64,
    },
    /// An integer, to be divided by 10^`scale`.
    Scaled {
        integer: &'a Value,
        scale: i8,
    },
    /// Seconds, once they are divided by 10^`scale`.
    Time {
        ticks: &'a Value,
        clock: &'a Clock,
        scale: i8,
    },
}

impl<'a> Number<'a> {
    pub(super) fn typed(dtype: DType, bits: u64) -> Self {
        Self(Form::Typed { dtype, bits })
    }

    pub(super) fn exact(value: &'a Value, scale: i8) -> Self {
        match value {
            Value::Float(float) => Self::typed(DType::F64, float.to_bits()),
            integer => Self(Form::Scaled { integer, scale }),
        }
    }

    pub(super) fn time(ticks: &'a Value, clock: &'a Clock, scale: i8) -> Self {
        Self(Form::Time { ticks, clock, scale })
    }

    /// The nearest `f64`. A time is in seconds.
    pub fn to_f64(self) -> f64 {
        match self.0 {
            Form::Typed { dtype, bits } => {
                with_scalar!(dtype, T => T::from_low_bits(bits).to_f64())
            }
            Form::Scaled { integer: &Value::Signed(integer), scale: 0 } => integer as f64,
            Form::Scaled { integer: &Value::Unsigned(integer), scale: 0 } => integer as f64,
            Form::Scaled { integer, scale } | Form::Time { ticks: integer, scale, .. } => {
                integer.to_decimal(scale).parse().expect("a decimal is a valid float")
            }
        }
    }
}

impl Display for Number<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (dtype, bits) = match self.0 {
            Form::Typed { dtype, bits } => (dtype, bits),
            Form::Time { ticks, clock, scale } => return formatter.pad(&clock.text(ticks, scale)),
            Form::Scaled { integer, scale } => {
                let text = integer.to_decimal(scale);
                let digits = text.trim_start_matches('-');
                return formatter.pad_integral(digits == text, "", digits);
            }
        };
        match dtype {
            DType::F16 => float(fewest_digits(f16::from_low_bits(bits)), formatter),
            DType::BF16 => float(fewest_digits(bf16::from_low_bits(bits)), formatter),
            DType::F32 => float(f32::from_low_bits(bits), formatter),
            DType::F64 => float(f64::from_bits(bits), formatter),
            integer => with_scalar!(integer, T => Display::fmt(&T::from_low_bits(bits), formatter)),
        }
    }
}

impl fmt::Debug for Number<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

fn float<T: Scalar + Display + LowerExp>(value: T, formatter: &mut fmt::Formatter) -> fmt::Result {
    let magnitude = value.to_f64().abs();
    if magnitude == 0.0 || (1e-5..1e16).contains(&magnitude) {
        Display::fmt(&value, formatter)
    } else {
        LowerExp::fmt(&value, formatter)
    }
}

/// The decimal with the fewest digits that rounds to a 16-bit float. Printing it as an `f32` would
/// give 0.099975586 for the `f16` nearest to 0.1.
fn fewest_digits<T: Scalar>(half: T) -> f64 {
    let value = half.to_f64();
    if value == 0.0 || !value.is_finite() {
        return value;
    }
    let (magnitude, bits) = (value.abs(), half.low_bits() & 0x7FFF);
    let below = T::from_low_bits(bits - 1).to_f64();
    let above = Some(T::from_low_bits(bits + 1).to_f64()).filter(|above| above.is_finite());
    let low = magnitude.midpoint(below);
    let high = magnitude.midpoint(above.unwrap_or(2.0 * magnitude - below));
    let rounds_back = |decimal: &f64| {
        (low < *decimal && *decimal < high) || (bits % 2 == 0 && [low, high].contains(decimal))
    };
    // At a power of two the interval is lopsided, so a decimal near its middle is tried too.
    let rounded = |number: f64, decimals: usize| format!("{number:.decimals$e}").parse().ok();
    let mut decimals = (0..5).flat_map(|decimals| {
        [magnitude, low.midpoint(high)].into_iter().filter_map(move |near| rounded(near, decimals))
    });
    decimals.find(rounds_back).unwrap_or(magnitude).copysign(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text<T: Scalar>(number: T) -> String {
        Number::typed(T::DTYPE, number.low_bits()).to_string()
    }

    #[test]
    fn floats_are_short() {
        let values = [0.1, -0.0, 76608.0, 1e30, 1.5e-7, f32::NAN, -f32::NAN, -f32::INFINITY];
        assert_eq!(
            values.map(text),
            ["0.1", "-0", "76608", "1e30", "1.5e-7", "NaN", "NaN", "-inf"]
        );
        assert_eq!([f16::from_f32(0.1), f16::MAX].map(text), ["0.1", "65500"]);
        assert_eq!([bf16::from_f32(-3.3), bf16::MAX].map(text), ["-3.3", "3.39e38"]);
    }

    #[test]
    fn every_half_float_reads_back() {
        for bits in 0..=u16::MAX {
            let (half, brain) = (f16::from_bits(bits), bf16::from_bits(bits));
            assert!(half.is_nan() || text(half).parse::<f16>().unwrap().to_bits() == bits);
            assert!(brain.is_nan() || text(brain).parse::<bf16>().unwrap().to_bits() == bits);
        }
    }
}
