//! The `auto` selector, after Floyd and Rivest: a sample gives two keys that almost surely enclose
//! the k-th, and one read counts what lies outside them and copies the little that lies between.
//!
//! If the counts show that the sample misled, radix selection takes over.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Cut, quick, radix};
use crate::cpu::keys::Keys;
use crate::cpu::sample;
use crate::cpu::scan::Tally;
use crate::cpu::simd::Lane;
use crate::plan::{Sample, cpu as tuning};

pub fn cut<W: Lane>(keys: Keys<W>, k: usize) -> Cut<W> {
    if k == 1 {
        Cut { key: keys.extremes().1, ties: 1 }
    } else if keys.len() <= tuning::QUICKSELECT_MAX_LEN {
        quick::cut(keys, k)
    } else {
        cut_and_tally(keys, k).0
    }
}

/// The cut, and how each part's keys lie about it.
pub fn cut_and_tally<W: Lane>(keys: Keys<W>, k: usize) -> (Cut<W>, Vec<Tally>) {
    let by_window = Sample::new(keys.len(), k).and_then(|plan| {
        let sample = sample::draw(keys, plan.len);
        let key_at = |rank| cut(keys.with_bits(&sample), rank).key;
        let high = plan.upper_rank.map_or(W::MAX, key_at);
        let low = plan.lower_rank.map_or(W::ZERO, key_at);
        cut_within(keys, k, low, high, plan.window_limit(keys.len()).min(keys.len() / 2))
    });
    by_window.unwrap_or_else(|| super::with_tallies(keys, radix::cut(keys, k)))
}

/// How the keys of one part lie about the window.
#[derive(Default)]
struct Part<W> {
    high: Tally,
    low: Tally,
    inside: Vec<W>,
}

/// Fails if the cut is outside `low..=high`, or more than `limit` keys are strictly inside.
fn cut_within<W: Lane>(
    keys: Keys<W>,
    k: usize,
    low: W,
    high: W,
    limit: usize,
) -> Option<(Cut<W>, Vec<Tally>)> {
    let inside_so_far = AtomicUsize::new(0);
    let parts = keys.map_parts(|keys| {
        let mut part = Part::default();
        let mut inside = vec![W::ZERO; keys.len().min(tuning::L1_BYTES / size_of::<W>())];
        for bits in keys.bits.chunks(inside.len()) {
            let census = Keys { bits, ..keys }.census(low, high, &mut inside);
            part.high += census.high;
            part.low += census.low;
            part.inside.extend_from_slice(&inside[..census.inside]);
            if inside_so_far.fetch_add(census.inside, Relaxed) + census.inside > limit {
                return None;
            }
        }
        Some(part)
    });
    let parts: Vec<Part<W>> = parts.into_iter().collect::<Option<_>>()?;

    let at_edge = |key, tally: fn(&Part<W>) -> Tally| {
        let tallies: Vec<Tally> = parts.iter().map(tally).collect();
        let Tally { above, equal } = tallies.iter().copied().sum();
        (above < k && k <= above + equal).then(|| (Cut { key, ties: k - above }, tallies))
    };
    at_edge(high, |part| part.high).or_else(|| at_edge(low, |part| part.low)).or_else(|| {
        let better = |part: &Part<W>| part.high.above + part.high.equal;
        let inside = parts.iter().map(|part| &part.inside[..]).collect::<Vec<_>>().concat();
        let k = k.checked_sub(parts.iter().map(better).sum())?;
        let cut = (1..=inside.len()).contains(&k).then(|| cut(keys.with_keys(&inside), k))?;
        let tally = |part: &Part<W>| {
            let Tally { above, equal } = keys.with_keys(&part.inside).tally(cut.key);
            Tally { above: better(part) + above, equal }
        };
        Some((cut, parts.iter().map(tally).collect()))
    })
}
