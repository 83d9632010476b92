//! Tuning for finding several ranks of something long: by windows, and by narrowing.

use super::TUNING;

/// How many standard deviations a span reaches to each side of a guess. Four miss once in 15,000 times.
pub const SPAN_DEVIATIONS: f64 = 4.0;
/// How many standard deviations a window reaches to each side. It misses once in 2,000 times, and in
/// memory a miss costs little.
const WINDOW_DEVIATIONS: f64 = 3.5;

/// The neighbouring elements that one draw takes: a cache line of `f32`.
pub const DRAW_LEN: usize = 16;
/// The draws whose addresses are worked out before any is read, so that their cache misses overlap.
pub const DRAWS_AT_ONCE: usize = 256;
/// A count of sampled elements below this may come from too few draws to show its variance.
pub const MIN_MEASURED_COUNT: usize = 16 * DRAW_LEN / TUNING.axis_divisor;

/// Up to this many elements are simply copied and selected from.
const MOST_COPIED: usize = 4096 / TUNING.axis_divisor;
/// With more ranks, the windows hold a good part of the input, and each costs a scan.
const MOST_WINDOWS: usize = 24;

/// The draws of a sample for so many `ranks` of `len`, or `None` if windows do not suit. A sample of s
/// leaves up to 3.5 `len` / √s elements in a window, and the two cost about the same for each element.
pub fn draws(len: usize, ranks: usize) -> Option<usize> {
    let balance = (WINDOW_DEVIATIONS * len as f64).powi(2).cbrt() as usize;
    ((1..=MOST_WINDOWS).contains(&ranks) && len > MOST_COPIED)
        .then(|| balance.min(len / 8).div_ceil(DRAW_LEN))
}

/// How many ranks of a sample a window reaches to each side of a guess with this `variance`. The added
/// draws allow for the skew of small counts.
pub fn margin(variance: f64) -> usize {
    (WINDOW_DEVIATIONS * variance.sqrt()) as usize + 4 * DRAW_LEN / TUNING.axis_divisor + 2
}

/// The most that a window may hold, before its sample is taken to have misled.
pub fn window_limit(expected_len: usize) -> usize {
    4 * expected_len
}

/// The least elements that a narrowing pass samples for each rank. Half as many would still more than
/// halve a span.
pub const MIN_SAMPLE_PER_RANK: usize = 256;

/// The most elements to sample, when narrowing to so many `ranks` of `len` in memory.
pub fn narrowing_capacity(len: usize, ranks: usize) -> usize {
    (len / 128).max(ranks.saturating_mul(MIN_SAMPLE_PER_RANK)).max(MOST_COPIED)
}

/// Whether a vector scan for each span between so many `gaps` beats a binary search for each of `len`
/// keys. It is a guess.
pub fn scans_each_span(len: usize, gaps: usize) -> bool {
    len >= 256 / TUNING.axis_divisor && (1..=MOST_WINDOWS).contains(&gaps)
}
