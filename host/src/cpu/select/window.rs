//! The `auto` selector, after Floyd and Rivest: a sample gives two keys that almost surely enclose
//! the k-th, and one read counts what lies outside them and copies the little that lies between.
//! **Fallback:** if the counts show that the k-th is outside that window, or too much is inside, radix
//! selection takes over. **Worst case:** the one read in vain, one for each byte of a key, and one more
//! to count. The window is selected from in the same way, and holds at most half the keys, so the time
//! is linear.

use super::{Cut, quick, radix};
use crate::cpu::keys::Keys;
use crate::cpu::sample;
use crate::cpu::scan::{Tally, WindowTally};
use crate::cpu::simd::SimdWord;
use crate::plan::{Sample, TUNING, cpu as tuning};
use crate::threads;

pub fn cut<W: SimdWord>(keys: Keys<W>, k: usize) -> Cut<W> {
    if k == 1 {
        Cut { key: keys.extremes().1, ties: 1 }
    } else if keys.len() <= TUNING.quickselect_max_len {
        quick::cut(keys, k)
    } else {
        cut_and_tally(keys, k).0
    }
}

/// The cut, and how many keys of each part are above it and equal to it.
pub fn cut_and_tally<W: SimdWord>(keys: Keys<W>, k: usize) -> (Cut<W>, Vec<Tally>) {
    let by_window = Sample::new(keys.len(), k).and_then(|plan| {
        let parts: Vec<_> = (0..keys.parts()).map(|part| keys.slice(keys.part(part))).collect();
        cut_across(&parts, k, plan, keys.with_bits(&sample::draw(keys, plan.len)))
    });
    by_window.unwrap_or_else(|| super::with_tallies(keys, radix::cut(keys, k)))
}

/// [`cut_and_tally`] for consecutive `parts` that may lie anywhere in memory. `None` if their `sample`
/// misleads.
pub fn cut_across<W: SimdWord>(
    parts: &[Keys<W>],
    k: usize,
    plan: Sample,
    sample: Keys<W>,
) -> Option<(Cut<W>, Vec<Tally>)> {
    let high = plan.upper_rank.map_or(W::MAX, |rank| cut(sample, rank).key);
    let low = plan.lower_rank.map_or(W::ZERO, |rank| cut(sample, rank).key);
    let (at_high, at_low) = (sample.tally(high), sample.tally(low));
    let is_narrow = tuning::is_narrow(at_low.above + at_low.equal - at_high.above, plan.len);
    let len = parts.iter().map(|part| part.len()).sum();
    let limit = plan.window_limit(len).min(len / 2);
    let tallies = threads::map(parts.iter(), |part| match is_narrow {
        true => part.tally_narrow_window(low, high, limit),
        false => part.tally_window(low, high, limit),
    });
    let tallies: Vec<WindowTally<W>> = tallies.into_iter().collect::<Option<_>>()?;
    let inside: usize = tallies.iter().map(|tally| tally.inside.len()).sum();
    (inside <= limit).then(|| cut_within(sample, k, low, high, &tallies))?
}

/// The cut, from how each part compares with the window `low..=high`. `None` if it is outside that.
fn cut_within<W: SimdWord>(
    keys: Keys<W>,
    k: usize,
    low: W,
    high: W,
    parts: &[WindowTally<W>],
) -> Option<(Cut<W>, Vec<Tally>)> {
    let at_edge = |key, tally: fn(&WindowTally<W>) -> Tally| {
        let tallies: Vec<Tally> = parts.iter().map(tally).collect();
        let Tally { above, equal } = tallies.iter().copied().sum();
        (above < k && k <= above + equal).then(|| (Cut { key, ties: k - above }, tallies))
    };
    at_edge(high, |part| part.high).or_else(|| at_edge(low, |part| part.low)).or_else(|| {
        let better = |part: &WindowTally<W>| part.high.above + part.high.equal;
        let inside = parts.iter().map(|part| &part.inside[..]).collect::<Vec<_>>().concat();
        let k = k.checked_sub(parts.iter().map(better).sum())?;
        let cut = (1..=inside.len()).contains(&k).then(|| cut(keys.with_keys(&inside), k))?;
        let tally = |part: &WindowTally<W>| {
            let Tally { above, equal } = keys.with_keys(&part.inside).tally(cut.key);
            Tally { above: better(part) + above, equal }
        };
        Some((cut, parts.iter().map(tally).collect()))
    })
}
