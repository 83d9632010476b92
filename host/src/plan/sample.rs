//! How large a sample to draw, and how far to trust it.

/// A sample of a vector, and where in it the vector's k-th best is expected.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub len: usize,
    /// The element of this rank in the sample, from 1, is almost surely no worse than the k-th best.
    pub upper_rank: Option<usize>,
    /// The element of this rank in the sample is almost surely no better than the k-th best.
    pub lower_rank: Option<usize>,
    /// A tighter `lower_rank`. About 0.1% of the time fewer than k elements reach it, and the sieve
    /// reads again.
    pub optimistic_rank: Option<usize>,
}

impl Sample {
    /// The sample for the k-th best of `len`, or `None` if that is too short to repay one.
    pub fn new(len: usize, k: usize) -> Option<Self> {
        if len <= super::TUNING.quickselect_max_len {
            return None;
        }
        // A draw costs a cache miss, and a candidate past the k-th is taken to cost as much. With s
        // draws, those number about len / s + √(k × len / s). Each term has its own best s.
        let balance = (len as f64).sqrt().max((len as f64 * k as f64).cbrt());
        let sample_len = (balance as usize).clamp(64, len / 8);

        let share = k as f64 / len as f64;
        let expected = share * sample_len as f64;
        let deviation = (expected * (1.0 - share)).sqrt();
        // Four and three standard deviations of a binomial count. The added terms allow for the skew
        // of small counts.
        let (margin, optimistic_margin) = (4.0 * deviation + 4.0, 3.0 * deviation + 2.0);
        let in_sample = |rank: usize| (1..=sample_len).contains(&rank).then_some(rank);
        // By Rule 2, the k-th best of any subset is a threshold that cannot be too high.
        let lower = |margin: f64| in_sample(((expected + margin).ceil() as usize).min(k));
        Some(Self {
            len: sample_len,
            upper_rank: in_sample((expected - margin) as usize),
            lower_rank: lower(margin),
            optimistic_rank: lower(optimistic_margin),
        })
    }

    /// The most keys of a vector of `len` that may lie between the two ranks, before the sample is
    /// taken to have misled. It is about four times the number expected, which is a guess.
    pub fn window_limit(&self, len: usize) -> usize {
        let ranks = self.lower_rank.unwrap_or(self.len) - self.upper_rank.unwrap_or(0);
        (4 * (ranks + 4)).saturating_mul(len / self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranks_stand_a_few_deviations_from_where_the_kth_is_expected() {
        // The median is expected at rank 165,140, give or take 287.
        let sample = Sample::new(1 << 28, 1 << 27).unwrap();
        let ranks = [sample.upper_rank, sample.optimistic_rank, sample.lower_rank];
        assert_eq!((sample.len, ranks), (330_280, [163_986, 166_005, 166_294].map(Some)));
        assert_eq!(sample.window_limit(1 << 28), 4 * 2312 * 812);
    }

    #[test]
    fn no_rank_is_past_k_or_outside_the_sample() {
        let sample = Sample::new(1 << 20, 2).unwrap();
        assert_eq!((sample.upper_rank, sample.lower_rank), (None, Some(2)));
        assert_eq!(Sample::new(1 << 20, 1 << 20).unwrap().lower_rank, None);
    }
}
