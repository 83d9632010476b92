//! Synthetic inputs. An element depends only on the distribution, the length, the seed and its
//! index, so any range can be made by itself, on any number of threads.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::Scalar;

/// Each block of this many elements has a random stream of its own.
const BLOCK: u64 = 1 << 12;
/// The elements that one thread makes at a time.
const PART: usize = 1 << 20;
/// The paper's CD is built against bucket selection with this many buckets.
const BUCKETS: u64 = 256;

/// The shape of a synthetic input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// The paper's UD: all of an integer type's range, or floats in [0, 1).
    Uniform,
    /// The paper's ND: a mean of 10^8 and a deviation of 10. Types of 8 and 16 bits cannot hold
    /// that mean, and use 100.
    Normal,
    /// The paper's CD: at each step of a bucket selection, most elements are in the best bucket,
    /// and every other bucket has one.
    Custom,
    /// Element i is i, scaled down if the type cannot reach the length.
    Ascending,
    /// `Ascending`, backwards.
    Descending,
    /// All ones.
    Constant,
}

impl Distribution {
    /// Every distribution.
    pub const ALL: &[Self] = &[
        Self::Uniform,
        Self::Normal,
        Self::Custom,
        Self::Ascending,
        Self::Descending,
        Self::Constant,
    ];

    /// The distribution's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Normal => "normal",
            Self::Custom => "custom",
            Self::Ascending => "ascending",
            Self::Descending => "descending",
            Self::Constant => "constant",
        }
    }
}

/// A synthetic vector.
#[derive(Clone, Copy, Debug)]
pub struct Generator {
    /// Its shape.
    pub distribution: Distribution,
    /// The number of elements.
    pub len: u64,
    /// Chooses among the vectors of that shape.
    pub seed: u64,
}

impl Generator {
    /// The whole vector.
    pub fn to_vec<T: Scalar>(self) -> Vec<T> {
        let mut values = bytemuck::zeroed_vec(self.len as usize);
        self.fill(0, &mut values);
        values
    }

    /// Fills `out` with the elements from `first` on.
    pub fn fill<T: Scalar>(self, first: u64, out: &mut [T]) {
        if out.len() <= PART {
            return self.fill_part(first, out);
        }
        let parts = out.par_chunks_mut(PART).enumerate();
        parts.for_each(|(part, out)| self.fill_part(first + (part * PART) as u64, out));
    }

    fn fill_part<T: Scalar>(self, first: u64, out: &mut [T]) {
        let last = self.len.saturating_sub(1);
        let step = (T::FINITE_RANGE.1 / last as f64).min(1.0);
        let ramp = |index: u64| T::nearest(index as f64 * step);
        match self.distribution {
            Distribution::Uniform => self.fill_with(first, out, |_, rng| uniform(rng.next_u64())),
            Distribution::Normal => {
                let mean = if size_of::<T>() >= 4 { 1e8 } else { 100.0 };
                let normal = |rng: &mut Xoshiro256PlusPlus| rng.sample::<f64, _>(StandardNormal);
                self.fill_with(first, out, |_, rng| T::nearest(mean + 10.0 * normal(rng)));
            }
            Distribution::Custom => self.fill_custom(first, out),
            Distribution::Ascending => self.fill_with(first, out, |index, _| ramp(index)),
            Distribution::Descending => self.fill_with(first, out, |index, _| ramp(last - index)),
            Distribution::Constant => out.fill(T::nearest(1.0)),
        }
    }

    /// Counts down in bit patterns from the type's maximum, or from 1.0 for floats.
    fn fill_custom<T: Scalar>(self, first: u64, out: &mut [T]) {
        let top = T::nearest(if T::DTYPE.is_float() { 1.0 } else { T::FINITE_RANGE.1 }).low_bits();
        let best_width = BUCKETS.min(top + u64::from(top < BUCKETS));
        self.fill_with(first, out, |_, rng| {
            T::from_low_bits(top - rng.random_range(0..best_width))
        });

        let widths = std::iter::successors(Some(top / BUCKETS + 1), |width| Some(width / BUCKETS));
        let outliers: Vec<u64> = (widths.take_while(|&width| width >= BUCKETS / 8))
            .flat_map(|width| (1..BUCKETS).map(move |bucket| top.saturating_sub(bucket * width)))
            .collect();
        // Even in a short vector, three elements in four stay in the best bucket.
        let spacing = (self.len / (outliers.len() as u64 + 1)).max(4);
        for (number, &outlier) in (0..).zip(&outliers) {
            let place = (number * spacing).checked_sub(first);
            if let Some(value) = place.and_then(|place| out.get_mut(usize::try_from(place).ok()?)) {
                *value = T::from_low_bits(outlier);
            }
        }
    }

    fn fill_with<T>(
        self,
        mut index: u64,
        mut out: &mut [T],
        element: impl Fn(u64, &mut Xoshiro256PlusPlus) -> T,
    ) {
        // Without hashing, block 1 of one seed would repeat block 0 of the next.
        let streams = Xoshiro256PlusPlus::seed_from_u64(self.seed).next_u64();
        while !out.is_empty() {
            let (block, offset) = (index / BLOCK, index % BLOCK);
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(streams.wrapping_add(block));
            for skipped in index - offset..index {
                element(skipped, &mut rng);
            }
            let (now, later) = out.split_at_mut(out.len().min((BLOCK - offset) as usize));
            for value in now {
                *value = element(index, &mut rng);
                index += 1;
            }
            out = later;
        }
    }
}

fn uniform<T: Scalar>(random: u64) -> T {
    match T::DTYPE.precision() {
        // With no more bits than the type holds, nothing rounds up to 1.
        Some(bits) => T::nearest((random >> (64 - bits)) as i64 as f64 / (1_u64 << bits) as f64),
        None => T::from_low_bits(random),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::{DType, with_scalar};

    fn generate<T: Scalar>(distribution: Distribution, len: u64) -> Vec<T> {
        Generator { distribution, len, seed: 1 }.to_vec()
    }

    fn floats(dtype: DType, distribution: Distribution, len: u64) -> Vec<f64> {
        with_scalar!(dtype, T => generate::<T>(distribution, len).into_iter().map(Scalar::to_f64).collect())
    }

    #[test]
    fn any_range_matches_the_whole() {
        for &distribution in Distribution::ALL {
            let generator = Generator { distribution, len: 2 * PART as u64 + 5, seed: 7 };
            let whole = generator.to_vec::<u32>();
            for (first, len) in [(0, 1), (4095, 2), (100, 10_000), (PART - 3, PART + 8)] {
                let mut part = vec![0_u32; len];
                generator.fill(first as u64, &mut part);
                assert!(part == whole[first..first + len], "{distribution:?} from {first}");
            }
        }
    }

    #[test]
    fn seeds_share_no_values() {
        let uniform =
            |seed| Generator { distribution: Distribution::Uniform, len: 3 * BLOCK, seed };
        let values: HashSet<u64> = (0..4).flat_map(|seed| uniform(seed).to_vec()).collect();
        assert_eq!(values.len() as u64, 12 * BLOCK);
    }

    #[test]
    fn uniform_floats_fill_the_unit_interval() {
        for dtype in DType::ALL.iter().copied().filter(|dtype| dtype.is_float()) {
            let values = floats(dtype, Distribution::Uniform, 100_000);
            assert!(values.iter().all(|value| (0.0..1.0).contains(value)));
            assert!((values.iter().sum::<f64>() / 1e5 - 0.5).abs() < 0.01);
        }
    }

    #[test]
    fn normal_has_the_papers_mean_and_deviation() {
        let values = floats(DType::U32, Distribution::Normal, 100_000);
        let mean = values.iter().sum::<f64>() / 1e5;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 1e5;
        assert!((mean - 1e8).abs() < 0.2 && (variance.sqrt() - 10.0).abs() < 0.2);
    }

    #[test]
    fn custom_fills_every_bucket_and_crowds_the_best() {
        let mut values = generate::<u32>(Distribution::Custom, 100_000);
        for shift in [24, 16, 8, 0] {
            let buckets: HashSet<u8> = values.iter().map(|value| (value >> shift) as u8).collect();
            assert_eq!(buckets.len(), 256);
            assert!(values.len() > 99_000);
            values.retain(|value| (value >> shift) as u8 == 255);
        }
    }

    #[test]
    fn ramps_are_monotonic_and_finite_in_every_type() {
        for &dtype in DType::ALL {
            let ascending = floats(dtype, Distribution::Ascending, 100_000);
            assert!(ascending.is_sorted() && ascending[99_999].is_finite());
            assert_eq!(floats(dtype, Distribution::Ascending, 4), [0.0, 1.0, 2.0, 3.0]);
            assert!(floats(dtype, Distribution::Descending, 100_000).iter().rev().eq(&ascending));
        }
    }
}
