//! How large a sample to draw, and how far to trust it.

/// A sample of a vector, and where in it the vector's k-th best is expected.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub len: usize,
    /// This rank in the sample, from 1, is almost surely no worse than the k-th best.
    pub upper_rank: Option<usize>,
    /// This rank in the sample is almost surely no better than the k-th best.
    pub lower_rank: Option<usize>,
}

impl Sample {
    /// The sample for the k-th best of `len`, or `None` if that is too short to repay one.
    pub fn new(len: usize, k: usize) -> Option<Self> {
        if len <= super::cpu::QUICKSELECT_MAX_LEN {
            return None;
        }
        // Each sampled element costs a cache miss, and each candidate that a larger sample would
        // have excluded costs about as much. Their number falls with its size, and with its root.
        let balance = (len as f64).sqrt().max((len as f64 * k as f64).cbrt());
        let sample_len = (balance as usize).clamp(64, len / 8);

        let share = k as f64 / len as f64;
        let expected = share * sample_len as f64;
        // Four standard deviations, and a few more for the skew of small counts.
        let margin = 4.0 * (expected * (1.0 - share)).sqrt() + 4.0;
        let in_sample = |rank: usize| (1..=sample_len).contains(&rank).then_some(rank);
        Some(Self {
            len: sample_len,
            upper_rank: in_sample((expected - margin) as usize),
            // By Rule 2, the k-th best of any subset is a sure threshold.
            lower_rank: in_sample(((expected + margin).ceil() as usize).min(k)),
        })
    }

    /// The most keys that an honest sample leaves between its two ranks, in a vector of `len`.
    pub fn window_limit(&self, len: usize) -> usize {
        let ranks = self.lower_rank.unwrap_or(self.len) - self.upper_rank.unwrap_or(0);
        (4 * (ranks + 4)).saturating_mul(len / self.len)
    }
}
