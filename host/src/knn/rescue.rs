//! Ranking a block's sums of squares that have overflowed or vanished, which a selection cannot tell apart.

use std::cell::OnceCell;

use super::blocks::Block;
use super::key::{Key, STRETCH, WideSquares};
use super::lists::List;
use super::real::{Real, power_of_two};
use crate::Entry;

/// Far more than the relative error of a length or a distance in `f64`, in up to 2^30 dimensions.
const MARGIN: f64 = power_of_two(-20);

/// A block whose distances have been summed.
pub struct Rescue<'a, F> {
    block: Block<'a>,
    floats: &'a [F],
    origin: OnceCell<Vec<F>>,
    /// The [`length`](Self::length) of each vector.
    lengths: OnceCell<Vec<f64>>,
}

impl<'a, F: Real> Rescue<'a, F> {
    /// Lengths are multiplied by this, so that only a vector with an infinity has an infinite one.
    const SCALE: f64 = if size_of::<F>() < size_of::<f64>() { 1.0 } else { STRETCH.recip() };

    pub fn new(block: Block<'a>, floats: &'a [F]) -> Self {
        Self { block, floats, origin: OnceCell::new(), lengths: OnceCell::new() }
    }

    /// Adds to the `list` of `query` each vector whose sum has vanished, and if the `worst` that matters
    /// is infinite, each whose sum has overflowed.
    #[cold]
    pub fn run(&self, list: &mut List, query: &[F], sums: &[F], worst: F) {
        let entry = |row, Key(value)| Entry { value, index: self.block.first_index + row as u64 };
        let rescued = |row: usize| {
            let vector = &self.floats[row * query.len()..][..query.len()];
            entry(row, Key::rescue(self.block.vectors.width, sums[row], [vector, query]))
        };
        let sums = || sums.iter().map(|&sum| F::widen_to_f64(sum)).enumerate();

        for (row, _) in sums().filter(|&(_, sum)| sum <= F::MAX_SUBNORMAL) {
            // Once k exact duplicates are known, no later vector can win.
            if !list.admits(&entry(row, Key::ZERO)) {
                return;
            }
            list.add(rescued(row));
        }
        if F::widen_to_f64(worst).is_finite() {
            return;
        }

        let vectors = self.floats.chunks(query.len());
        let lengths = self.lengths.get_or_init(|| vectors.map(|it| self.length(it)).collect());
        let radius = list.threshold().map_or(f64::NAN, |kth| Key(kth.value).radius(Self::SCALE));
        let (own, takes_infinity) = (self.length(query), list.admits(&entry(0, Key::INFINITY)));
        for (row, _) in sums().filter(|&(_, sum)| sum.is_infinite()) {
            // The distance is at least the difference of the lengths.
            let least = (own - lengths[row]).abs() - (own + lengths[row]) * MARGIN;
            if least.is_nan() {
                list.extend(takes_infinity.then(|| entry(row, Key::INFINITY)));
            } else if radius.is_nan() || least <= radius {
                list.add(rescued(row));
            }
        }
    }

    fn length(&self, vector: &[F]) -> f64 {
        let origin = self.origin.get_or_init(|| vec![F::default(); vector.len()]);
        let squares = WideSquares { vectors: [vector, origin], before: Self::SCALE, after: 1.0 };
        self.block.vectors.width.run(squares).sqrt()
    }
}
