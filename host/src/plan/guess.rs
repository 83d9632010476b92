//! How a GPU samples a row, so that its guess of a threshold is wrong about once in a million rows.
//!
//! A fixed hash picks a place in each stride. Unless the input was built around that hash, the draws
//! that hold one of the best k are at most Poisson, with k ÷ stride as their mean, whatever the
//! values, their order or the row's length.

use drtopk_kernels::params::{BATCH, PLAYERS};

/// A normal variable passes this many deviations once in a million.
const DEVIATIONS: f64 = 4.75;
/// The stride is made long enough that no more winners than this are expected among the draws. The
/// guess then ranks in the better half of the groups, of which there are at most [`PLAYERS`], and two
/// to three times k elements reach it.
const MOST_WINNERS_DRAWN: u64 = 48;
/// The most winners that may be expected among the draws if each is a whole vector, which loads no
/// more sectors than one element. It is lower than [`MOST_WINNERS_DRAWN`] because sorted input packs
/// its winners into few vectors, and then more elements reach the guess.
const MOST_WINNERS_IN_VECTORS: u64 = 16;

/// The parameters of [`Guess`](drtopk_kernels::params::Guess), and what follows from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampling {
    pub stride_log: u32,
    pub draws_vectors: bool,
    pub groups: u32,
    pub place: u32,
    /// How many elements reach the guess, on average, if neighbours are alike.
    pub expected: u64,
    /// How many candidates the list must hold.
    pub capacity: u64,
}

impl Sampling {
    /// The sample for the best `k` of up to `len`, unless so many would pass that the sample saves nothing.
    pub fn new(len: u64, k: u64, vector_len: u32, has_many_rows: bool) -> Option<Self> {
        // A draw costs about as much as a candidate, and the candidates number a few strides, so a
        // stride near √len balances them. With few rows, many blocks draw but only one selects, so a
        // shorter stride pays, until the draws are 1% of the traffic.
        let stride = match has_many_rows {
            true => 2 * len.isqrt(),
            false => len.isqrt().min((len >> 15).max(1 << 10)),
        };
        let stride_log = stride.max(vector_len.into()).ilog2();
        let of_vectors = Self::with(stride_log, vector_len, k);
        if k * u64::from(vector_len) <= MOST_WINNERS_IN_VECTORS << stride_log
            && of_vectors.expected <= len / 5
        {
            return of_vectors.for_rows_of(len);
        }
        let least = k.div_ceil(MOST_WINNERS_DRAWN).next_power_of_two();
        Self::with((stride.min(len.isqrt()) / 2).max(least).ilog2().min(31), 1, k).for_rows_of(len)
    }

    fn for_rows_of(self, len: u64) -> Option<Self> {
        // A candidate is written once and read twice or more, and is up to eight times a value's size.
        let capacity = self.capacity.min(len).next_multiple_of(16);
        (self.expected <= len / 4).then_some(Self { capacity, ..self })
    }

    /// The sample that has one draw of `width` elements in each stride.
    fn with(stride_log: u32, width: u32, k: u64) -> Self {
        let stride = (1_u64 << stride_log) as f64;
        // The constant allows for the skew of small counts. By Rule 2, the k-th place is always safe.
        let winners_drawn = k as f64 * f64::from(width) / stride;
        let place = (winners_drawn + DEVIATIONS * winners_drawn.sqrt() + 3.5).ceil().min(k as f64);
        let groups = (3 * place as u32).next_power_of_two().clamp(BATCH, PLAYERS);

        // Counting down from the best element, each draw falls in a new group with a chance of at
        // least `vacant`. The guess is the draw that fills `place` of them.
        let vacant = 1.0 - place / f64::from(groups);
        let strides = -f64::from(groups) * vacant.ln();
        let most_strides = strides + DEVIATIONS * (place / vacant).sqrt() + 9.0 / vacant;
        let [expected, capacity] = [strides, most_strides].map(|strides| (strides * stride) as u64);
        Self {
            stride_log,
            draws_vectors: width > 1,
            groups,
            place: place as u32,
            expected,
            capacity,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chance of fewer than `count`, given that of 0 and the ratio of each term to the one before.
    fn fewer_than(count: u32, of_none: f64, ratio: impl Fn(f64) -> f64) -> f64 {
        (1..=count)
            .fold((0.0, of_none), |(sum, term), next| (sum + term, term * ratio(next.into())))
            .0
    }

    #[test]
    fn a_guess_fails_about_once_in_a_million_either_way() {
        const STRIDE: f64 = 1024.0;
        for k in (0..=MOST_WINNERS_DRAWN << 10).step_by(61).skip(1) {
            let Sampling { groups, place, capacity, .. } = Sampling::with(10, 1, k);
            let mean = k as f64 / STRIDE;
            let too_few = 1.0 - fewer_than(place, (-mean).exp(), |count| mean / count);

            // The end of a row, short of a stride, is not sampled.
            let (groups, strides) = (f64::from(groups), capacity as f64 / STRIDE - 1.0);
            let vacant = (-strides / groups).exp();
            let odds = (1.0 - vacant) / vacant;
            let too_many = fewer_than(place, vacant.powf(groups), |count| {
                odds * (groups - count + 1.0) / count
            });
            assert!(
                too_few < 2e-6 && (1e-8..2e-6).contains(&too_many),
                "{k}: {too_few} {too_many}"
            );
        }
    }

    #[test]
    fn a_row_with_too_few_draws_fits_its_list() {
        for (len, k) in
            (14..34).flat_map(|log| [1, 50, 3000, 1 << (log - 5)].map(|k| (1 << log, k)))
        {
            let Some(sampling) = Sampling::new(len, k, 4, false) else { continue };
            assert!(sampling.capacity >= u64::from(sampling.place) << sampling.stride_log);
            assert!(2 * sampling.place <= sampling.groups);
        }
    }

    #[test]
    fn a_large_share_is_not_sampled() {
        assert!(Sampling::new(1 << 26, 1 << 22, 4, false).is_some());
        assert!(Sampling::new(1 << 26, 1 << 24, 4, false).is_none());
    }
}
