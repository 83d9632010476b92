//! The synthetic inputs: the command's own, and one more.

use std::fmt;
use std::str::FromStr;

use drtopk_datasets::{DType, Distribution, Generator, Scalar, with_scalar};

use crate::array::Array;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Generated(Distribution),
    /// Uniform floats, of which nine in ten, at random places, are NaN of either sign.
    MostlyNan,
}

impl Input {
    pub const UNIFORM: Self = Self::Generated(Distribution::Uniform);
    pub const NORMAL: Self = Self::Generated(Distribution::Normal);
    pub const CUSTOM: Self = Self::Generated(Distribution::Custom);

    pub fn all() -> impl Iterator<Item = Self> {
        Distribution::ALL.into_iter().map(Self::Generated).chain([Self::MostlyNan])
    }

    pub fn suits(self, dtype: DType) -> bool {
        self != Self::MostlyNan || dtype.is_float()
    }

    pub fn generate(self, dtype: DType, len: usize) -> Array {
        with_scalar!(dtype, T => self.to_vec::<T>(len).into())
    }

    pub fn to_vec<T: Scalar>(self, len: usize) -> Vec<T> {
        let generator = |distribution, seed| Generator { distribution, len: len as u64, seed };
        if let Self::Generated(distribution) = self {
            return generator(distribution, 0).to_vec();
        }
        let values = generator(Distribution::Uniform, 0).to_vec();
        let dice = generator(Distribution::Uniform, 1).to_vec::<u8>();
        let nans = [f64::NAN, -f64::NAN].map(T::nearest);
        let pick = |(value, die): (T, u8)| {
            std::hint::select_unpredictable(die < 230, nans[usize::from(die % 2)], value)
        };
        values.into_iter().zip(dice).map(pick).collect()
    }
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Generated(distribution) => distribution.name(),
            Self::MostlyNan => "mostly-nan",
        })
    }
}

impl FromStr for Input {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        crate::named(name, Self::all(), Self::to_string)
    }
}

pub fn dtype(name: &str) -> Result<DType, String> {
    crate::named(name, DType::ALL, DType::to_string)
}
