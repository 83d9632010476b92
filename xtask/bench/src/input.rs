//! The synthetic inputs: the command's own, and a few more.

use std::fmt;
use std::str::FromStr;

use drtopk_datasets::{DType, Distribution, Generator, Scalar, with_scalar};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::array::Array;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Generated(Distribution),
    /// Uniform floats, of which nine in ten, at random places, are NaN of either sign.
    MostlyNan,
    /// A mean of 0 and a deviation of 1, like logits. The paper's `normal` has a mean of 10^8, which
    /// leaves `f32` only a dozen distinct values.
    StandardNormal,
    /// 16 distinct values, at random.
    TieHeavy,
    /// Standard normal floats, of which 999 in 1,000, at random places, are −inf.
    Masked,
    /// A standard normal's excess over 2.5, as after a ReLU: 99.4% are zero.
    Rectified,
    /// Standard normal floats, with a NaN at a random place in every 20.
    SomeNan,
}

impl Input {
    pub const UNIFORM: Self = Self::Generated(Distribution::Uniform);
    pub const NORMAL: Self = Self::Generated(Distribution::Normal);
    pub const CUSTOM: Self = Self::Generated(Distribution::Custom);

    pub fn all() -> impl Iterator<Item = Self> {
        let drawn =
            [Self::StandardNormal, Self::TieHeavy, Self::Masked, Self::Rectified, Self::SomeNan];
        Self::tabulated().chain(drawn)
    }

    /// The inputs in the table of the CPU's targets.
    pub fn tabulated() -> impl Iterator<Item = Self> {
        Distribution::ALL.iter().copied().map(Self::Generated).chain([Self::MostlyNan])
    }

    pub fn suits(self, dtype: DType) -> bool {
        !matches!(self, Self::MostlyNan | Self::Masked | Self::SomeNan) || dtype.is_float()
    }

    pub fn generate(self, dtype: DType, len: usize) -> Array {
        with_scalar!(dtype, T => self.to_vec::<T>(len).into())
    }

    pub fn to_vec<T: Scalar>(self, len: usize) -> Vec<T> {
        match self {
            Self::Generated(distribution) => generated(distribution, len, 0),
            Self::MostlyNan => mostly_nan(len),
            Self::StandardNormal => drawn(len, |rng| rng.sample(StandardNormal)),
            Self::TieHeavy => drawn(len, |rng| rng.random_range(0..16).into()),
            Self::Masked => drawn(len, |rng| match rng.random_ratio(1, 1000) {
                true => rng.sample(StandardNormal),
                false => f64::NEG_INFINITY,
            }),
            Self::Rectified => {
                drawn(len, |rng| (rng.sample::<f64, _>(StandardNormal) - 2.5).max(0.0))
            }
            Self::SomeNan => some_nan(len),
        }
    }
}

fn generated<T: Scalar>(distribution: Distribution, len: usize, seed: u64) -> Vec<T> {
    Generator { distribution, len: len as u64, seed }.to_vec()
}

fn drawn<T: Scalar>(len: usize, draw: impl Fn(&mut Xoshiro256PlusPlus) -> f64) -> Vec<T> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    (0..len).map(|_| T::nearest(draw(&mut rng))).collect()
}

fn some_nan<T: Scalar>(len: usize) -> Vec<T> {
    let mut values = Input::StandardNormal.to_vec(len);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for group in values.chunks_mut(20) {
        group[rng.random_range(0..group.len())] = T::nearest(f64::NAN);
    }
    values
}

fn mostly_nan<T: Scalar>(len: usize) -> Vec<T> {
    let values = generated(Distribution::Uniform, len, 0);
    let dice = generated::<u8>(Distribution::Uniform, len, 1);
    let nans = [f64::NAN, -f64::NAN].map(T::nearest);
    let pick = |(value, die): (T, u8)| {
        std::hint::select_unpredictable(die < 230, nans[usize::from(die % 2)], value)
    };
    values.into_iter().zip(dice).map(pick).collect()
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Generated(distribution) => distribution.name(),
            Self::MostlyNan => "mostly-nan",
            Self::StandardNormal => "standard-normal",
            Self::TieHeavy => "tie-heavy",
            Self::Masked => "masked",
            Self::Rectified => "rectified",
            Self::SomeNan => "some-nan",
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
    crate::named(name, DType::ALL.iter().copied(), DType::to_string)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use drtopk::bf16;

    use super::*;

    #[test]
    fn the_drawn_inputs_are_what_their_names_say() {
        const LEN: usize = 100_000;
        let distinct = |input: Input| {
            input.to_vec(LEN).into_iter().map(f32::to_bits).collect::<HashSet<_>>().len()
        };
        assert!(distinct(Input::StandardNormal) > LEN * 99 / 100);
        assert_eq!(distinct(Input::TieHeavy), 16);
        let unmasked =
            Input::Masked.to_vec::<bf16>(LEN).into_iter().filter(|&it| it != bf16::NEG_INFINITY);
        assert!((70..130).contains(&unmasked.count()));
        assert!((500..750).contains(&distinct(Input::Rectified)));
        let nans = Input::SomeNan.to_vec::<f32>(LEN).into_iter().filter(|it| it.is_nan());
        assert_eq!(nans.count(), LEN / 20);
    }
}
