//! Closing in on the k-th item of something that can be read again, in bounded memory.
//!
//! This is Floyd and Rivest's selection. A pass counts the items that come before a span of the
//! order, and samples those inside it. If the k-th is inside, the sample gives a far narrower span for
//! the next pass. The search ends when the sample is all that the span holds.
//!
//! A span that misses the k-th costs one more pass, which samples the side on which the k-th lies.
//! The expected number of passes is logarithmic in the length. Every miss still shrinks the span, so
//! the search always ends. It only compares, so it serves any order, and ties cost it nothing.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::sync::Mutex;

use crate::files::cluster::Wire;
use crate::files::{Error, ErrorKind, Peers, Result};
use crate::merge::{Merge, Ranking};

/// A thread takes the sample's lock once for this many items.
const PICKS_PER_LOCK: usize = 256;

/// An item with a unique index.
pub trait Indexed: Wire + Clone + Send + Sync {
    fn index(&self) -> u64;
}

pub struct Search<R: Ranking<Item: Indexed>> {
    ranking: R,
    k: u64,
    sample_len: usize,
    /// The span that is known to hold the k-th.
    known: Span<R::Item>,
    /// A span within `known` that very likely holds the k-th.
    guess: Option<Span<R::Item>>,
    hash_order: HashOrder<R>,
    tally: Mutex<Tally<R>>,
    /// The number of items, once there has been a pass.
    pub len: Option<u64>,
    pub found: Option<R::Item>,
}

/// The items that are worse than `after`, and no worse than `until`. `None` leaves an end open.
#[derive(Clone)]
struct Span<I> {
    after: Option<I>,
    until: Option<I>,
}

/// What this rank has found so far in one pass.
struct Tally<R: Ranking<Item: Indexed>> {
    /// The number of all items, of those before the span, and of those inside it.
    counts: [u64; 3],
    sample: Merge<HashOrder<R>>,
}

/// Orders items by a hash of their index. The first n in this order are a uniform sample, and the same
/// one however the threads and ranks share the items.
#[derive(Clone, Copy)]
struct HashOrder<R> {
    round: u64,
    items_of: PhantomData<R>,
}

impl<R: Ranking<Item: Indexed>> HashOrder<R> {
    /// SplitMix64's mixer. It is a bijection, so no two items tie.
    #[inline]
    fn hash(self, item: &R::Item) -> u64 {
        let mix = |bits: u64, shift: u32, odd: u64| (bits ^ bits >> shift).wrapping_mul(odd);
        let seed = item.index().wrapping_add(self.round << 48).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mix(mix(seed, 30, 0xBF58_476D_1CE4_E5B9), 27, 0x94D0_49BB_1331_11EB)
    }
}

impl<R: Ranking<Item: Indexed>> Ranking for HashOrder<R> {
    type Item = R::Item;

    fn compare(self, left: &R::Item, right: &R::Item) -> Ordering {
        self.hash(left).cmp(&self.hash(right))
    }
}

impl<R: Ranking<Item: Indexed>> Search<R> {
    pub fn new(ranking: R, k: u64, sample_len: usize) -> Self {
        let hash_order = HashOrder { round: 0, items_of: PhantomData };
        let tally =
            Mutex::new(Tally { counts: [0; 3], sample: Merge::new(hash_order, sample_len) });
        let known = Span { after: None, until: None };
        Self {
            ranking,
            k,
            sample_len,
            known,
            guess: None,
            hash_order,
            tally,
            len: None,
            found: None,
        }
    }

    /// Takes some of this pass's items, from any thread. `complete` is called on each that is sampled,
    /// to add what would cost too much for them all.
    pub fn offer(&self, items: impl Iterator<Item = R::Item>, complete: impl Fn(&mut R::Item)) {
        let (ranking, hash_order) = (self.ranking, self.hash_order);
        let Span { after, until } = self.guess.as_ref().unwrap_or(&self.known).clone();
        // Adds to the shared tally, and returns the greatest hash that could still be sampled.
        let hand_in = |picks: &mut Vec<R::Item>, counts: [u64; 3]| {
            let mut tally = self.tally.lock().expect("no reader panics");
            tally.counts.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            tally.sample.extend(picks.drain(..));
            tally.sample.threshold().map_or(u64::MAX, |worst| hash_order.hash(worst))
        };

        let (mut picks, [mut all, mut before, mut inside]) = (Vec::new(), [0; 3]);
        let mut worst_hash = hand_in(&mut picks, [0; 3]);
        for mut item in items {
            let is_before = after.as_ref().is_some_and(|after| ranking.reaches(&item, after));
            let is_inside = !is_before & until.as_ref().is_none_or(|it| ranking.reaches(&item, it));
            all += 1;
            before += u64::from(is_before);
            inside += u64::from(is_inside);
            if is_inside && hash_order.hash(&item) <= worst_hash {
                complete(&mut item);
                picks.push(item);
                if picks.len() == PICKS_PER_LOCK {
                    worst_hash = hand_in(&mut picks, [0; 3]);
                }
            }
        }
        hand_in(&mut picks, [all, before, inside]);
    }

    /// Ends a pass, in which the ranks were offered every item once between them. If k is past the
    /// [`len`](Self::len), there is nothing to find.
    pub fn end_pass(&mut self, peers: &Peers) -> Result<()> {
        // The k-th's place in a sample of n has a standard deviation of at most √n / 2, so this
        // margin is four of them.
        self.end_pass_with_margin(peers, 2 * self.sample_len.isqrt())
    }

    fn end_pass_with_margin(&mut self, peers: &Peers, margin: usize) -> Result<()> {
        let empty = Merge::new(self.hash_order, self.sample_len);
        self.hash_order.round += 1;
        let fresh = Tally { counts: [0; 3], sample: Merge::new(self.hash_order, self.sample_len) };
        let Tally { mut counts, sample } =
            std::mem::replace(self.tally.get_mut().expect("no reader panics"), fresh);
        peers.sum(&mut counts)?;
        let mut sample = peers.broadcast(peers.merge(sample.finish(false), 1, &empty, false)?)?;

        let [all, before, inside] = counts;
        let is_inside = (before + 1..=before + inside).contains(&self.k);
        let has_left_known_span = self.guess.is_none() && !is_inside && self.k <= all;
        if *self.len.get_or_insert(all) != all || has_left_known_span {
            return Err(Error::plain(
                ErrorKind::Changed,
                "the input changed between two reads; try again when nothing is writing to it",
            ));
        }
        match self.guess.take() {
            Some(guess) if is_inside => self.known = guess,
            Some(guess) if self.k <= before => self.known.until = guess.after,
            Some(guess) => self.known.after = guess.until,
            None => {}
        }
        if !is_inside {
            return Ok(());
        }

        let (ranking, len) = (self.ranking, sample.len());
        let place = (u128::from(self.k - before - 1) * len as u128 / u128::from(inside)) as usize;
        let mut nth = |place| {
            sample
                .select_nth_unstable_by(place, |left, right| ranking.compare(left, right))
                .1
                .clone()
        };
        if len as u64 == inside {
            self.found = Some(nth(place));
        } else {
            let Span { after, until } = self.known.clone();
            self.guess = Some(Span {
                after: place.checked_sub(margin).map(&mut nth).or(after),
                until: Some(place + margin).filter(|&end| end < len).map(&mut nth).or(until),
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{DType, Entry, Query};

    fn entries(values: &[u8]) -> impl Iterator<Item = Entry<u8>> {
        values.iter().zip(0..).map(|(&value, index)| Entry { value, index })
    }

    #[test]
    fn a_guess_that_misses_costs_only_passes() {
        let values: Vec<u8> = (0..2000_u32).map(|index| (index * index % 251) as u8).collect();
        let expected = crate::top_k(&values, values.len());
        let mut misses = 0;
        for k in (1..=values.len()).step_by(37).chain([values.len()]) {
            let mut search = Search::new(Query::largest(k).key_map::<u8>(DType::U8), k as u64, 32);
            while search.found.is_none() {
                search.offer(entries(&values), |_| ());
                search.end_pass_with_margin(&Peers::alone(), 1).unwrap();
                misses += usize::from(search.guess.is_none() && search.found.is_none());
            }
            assert_eq!(search.found, expected.iter().nth(k - 1));
        }
        assert!(misses > 10);
    }

    #[test]
    fn an_input_that_changes_is_refused() {
        let mut search = Search::new(Query::largest(1).key_map::<u8>(DType::U8), 500, 100);
        let outcomes = [1000, 999].map(|len| {
            search.offer(entries(&vec![7; len]), |_| ());
            search.end_pass(&Peers::alone()).is_ok()
        });
        assert_eq!(outcomes, [true, false]);
    }
}
