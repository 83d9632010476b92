//! Closing in on some ranks of anything that can be read again, in bounded memory.
//!
//! This is Floyd and Rivest's selection, for many ranks at once. It only compares, so it serves any
//! order, and ties do not slow it.
//!
//! ```text
//! until the item at every rank is known:
//!     cut the order at some items, so that each rank very likely lies in a short span
//!     in one pass, count the items between the cuts, and sample those in the spans
//!     the counts give each cut its exact rank, and the sample gives the next cuts
//!     a span whose sample is all that it holds gives the ranks in it
//! ```
//!
//! A span with a sample of n shrinks √n / 4 times, so the expected number of passes is logarithmic in
//! the length. **Fallback:** after a miss, the next pass samples all that lies between the nearest
//! items of known rank. A miss brings those nearer too, so the search always ends.

mod pass;
mod sample;

use std::collections::BTreeMap;
use std::ops::Range;

pub use self::pass::{Pass, Tally};
#[cfg(feature = "files")]
pub use self::{pass::Run, sample::Sample};
use crate::merge::Ranking;
use crate::plan::ranks as tuning;

/// What the first pass counts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub items: u64,
    /// Those of the items that are NaN.
    pub nans: u64,
}

/// Chooses the ranks to find, from 1. A rank that no item has finds nothing.
pub type Aim<'a> = &'a dyn Fn(Totals) -> Vec<u64>;

/// The outcome of a search.
pub struct Found<I> {
    #[cfg_attr(not(feature = "files"), expect(dead_code, reason = "a slice in memory knows them"))]
    pub totals: Totals,
    /// The item at each rank of the aim.
    pub items: Vec<Option<I>>,
}

/// Two passes disagreed about the items.
#[derive(Debug)]
pub struct Changed;

/// The items that are worse than `after`, and no worse than `until`. `None` leaves an end open.
struct Span<I> {
    after: Option<I>,
    until: Option<I>,
}

pub struct Search<R: Ranking> {
    /// The pass in progress, to which the caller offers every item once.
    pub pass: Pass<R>,
    /// `None` until the first pass ends.
    totals: Option<Totals>,
    /// As the aim gave them.
    ranks: Vec<u64>,
    /// Those that are still to be found, in order and distinct.
    open: Vec<u64>,
    /// Every item whose rank is known.
    landmarks: BTreeMap<u64, R::Item>,
    /// How many standard deviations a span reaches to each side of a guess.
    deviations: f64,
}

impl<R: Ranking<Item: Clone>> Search<R> {
    /// A search that holds at most `capacity` sampled items. Searches whose tallies will be added up
    /// should differ in their `seed`.
    pub fn new(ranking: R, capacity: usize, seed: u64) -> Self {
        Self {
            pass: Pass::first(ranking, capacity, seed),
            totals: None,
            ranks: Vec::new(),
            open: Vec::new(),
            landmarks: BTreeMap::new(),
            deviations: tuning::SPAN_DEVIATIONS,
        }
    }

    pub fn is_done(&self) -> bool {
        self.totals.is_some() && self.open.is_empty()
    }

    /// What is known so far.
    pub fn finish(self) -> Found<R::Item> {
        let items = self.ranks.iter().map(|rank| self.landmarks.get(rank).cloned()).collect();
        Found { totals: self.totals.unwrap_or_default(), items }
    }

    /// Learns from the `tally` of a whole pass, and plans the next. Only the first calls `aim`.
    pub fn end_pass(&mut self, tally: Tally<R::Item>, aim: Aim) -> Result<(), Changed> {
        let Tally { counts, nans, sample } = tally;
        let starts = running_sums(&counts);
        let totals = Totals { items: starts[counts.len()], nans };
        if self.totals.is_none() {
            self.ranks = aim(totals);
            self.open.extend(self.ranks.iter().filter(|rank| (1..=totals.items).contains(rank)));
            self.open.sort_unstable();
            self.open.dedup();
        }
        if self.totals.get_or_insert(totals).items != totals.items {
            return Err(Changed);
        }
        for (cut, &rank) in self.pass.cuts().to_vec().into_iter().zip(&starts[1..]) {
            self.add_landmark(rank, cut)?;
        }
        self.open.retain(|rank| !self.landmarks.contains_key(rank));

        let mut sample = sample.items;
        let guesses = self.guess(&starts, &sample);
        let mut places = Vec::from_iter(guesses.iter().flat_map(Guess::places));
        places.sort_unstable();
        places.dedup();
        put_in_place(self.pass.ranking, &mut sample, 0, &places);

        let mut spans = Vec::new();
        for (rank, guess) in std::mem::take(&mut self.open).into_iter().zip(guesses) {
            match guess {
                Guess::Exactly(place) => self.add_landmark(rank, sample[place].clone())?,
                Guess::Within(Span { after, until }) => {
                    self.open.push(rank);
                    let edge = |place: Option<usize>, known: Option<(_, &R::Item)>| {
                        place.map(|it| &sample[it]).or(known.map(|(_, item)| item)).cloned()
                    };
                    spans.push(Span {
                        after: edge(after, self.landmarks.range(..rank).next_back()),
                        until: edge(until, self.landmarks.range(rank..).next()),
                    });
                }
            }
        }
        // Spans that would share the sample too thinly take turns.
        spans.truncate((self.pass.capacity / tuning::MIN_SAMPLE_PER_RANK).max(2));
        self.pass.restart(&spans);
        Ok(())
    }

    /// Notes the rank of `item`, unless that contradicts an earlier pass.
    fn add_landmark(&mut self, rank: u64, item: R::Item) -> Result<(), Changed> {
        let agrees = |(other_rank, other): (&u64, &R::Item)| {
            self.pass.ranking.compare(other, &item) == other_rank.cmp(&rank)
        };
        let (before, after) = (self.landmarks.range(..rank), self.landmarks.range(rank..));
        if rank == 0 || !before.rev().take(1).chain(after.take(1)).all(agrees) {
            return Err(Changed);
        }
        self.landmarks.insert(rank, item);
        Ok(())
    }

    /// Where each open rank stands in the sorted `sample`. `starts` has the number of items before each
    /// bucket, and then of all.
    fn guess(&self, starts: &[u64], sample: &[R::Item]) -> Vec<Guess> {
        let mut sampled = vec![0; starts.len() - 1];
        sample.iter().for_each(|item| sampled[self.pass.bucket_of(item)] += 1);
        let first_places = running_sums(&sampled);
        let guess = |&rank: &u64| {
            let bucket = starts.partition_point(|&start| start < rank) - 1;
            let places = first_places[bucket] as usize..first_places[bucket + 1] as usize;
            let (before, len) = (rank - starts[bucket] - 1, starts[bucket + 1] - starts[bucket]);
            Guess::new(before, len, places, self.deviations)
        };
        self.open.iter().map(guess).collect()
    }
}

/// Where a rank stands in the sorted sample.
enum Guess {
    Exactly(usize),
    /// At an open end, the sample says nothing.
    Within(Span<usize>),
}

impl Guess {
    /// For the item that has so many `before` it among `len`, whose sample has these `places`.
    fn new(before: u64, len: u64, places: Range<usize>, deviations: f64) -> Self {
        if places.len() as u64 == len {
            return Self::Exactly(places.start + before as usize);
        }
        let share = before as f64 / len as f64;
        let expected = share * places.len() as f64;
        // The added one allows for the skew of small counts.
        let margin = deviations * ((expected * (1.0 - share)).sqrt() + 1.0);
        let place = |offset: f64| {
            (0.0..places.len() as f64).contains(&offset).then(|| places.start + offset as usize)
        };
        Self::Within(Span { after: place(expected - margin), until: place(expected + margin) })
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        let places = match *self {
            Self::Exactly(place) => [Some(place), None],
            Self::Within(Span { after, until }) => [after, until],
        };
        places.into_iter().flatten()
    }
}

/// The sum of the `counts` before each one, and then of all.
fn running_sums(counts: &[u64]) -> Vec<u64> {
    let mut sums = vec![0];
    counts.iter().for_each(|count| sums.push(sums[sums.len() - 1] + count));
    sums
}

/// Gives each of the ascending `places` the item that a sort would. `items` start at place `first`.
fn put_in_place<R: Ranking>(ranking: R, items: &mut [R::Item], first: usize, places: &[usize]) {
    let (earlier, [middle, later @ ..]) = places.split_at(places.len() / 2) else { return };
    let (better, _, worse) =
        items.select_nth_unstable_by(middle - first, |left, right| ranking.compare(left, right));
    put_in_place(ranking, better, first, earlier);
    put_in_place(ranking, worse, middle + 1, later);
}

#[cfg(test)]
mod tests {
    use drtopk_kernels::key::KeyMap;

    use super::*;
    use crate::cpu::{Keys, Width};
    use crate::{DType, Entry, Query};

    fn largest_first(capacity: usize) -> Search<KeyMap<u8>> {
        Search::new(Query::largest(0).key_map(DType::U8), capacity, 0)
    }

    fn read(search: &mut Search<KeyMap<u8>>, bits: &[u8], ranks: &[u64]) -> Result<(), Changed> {
        let map = search.pass.ranking;
        let keys = Keys { bits, map, width: Width::detect(), threads: 1, exceeds_l2: false };
        search.pass.offer_words(keys, &|position| position as u64);
        let tally = search.pass.take_tally();
        search.end_pass(tally, &|_| ranks.to_vec())
    }

    fn squares() -> Vec<u8> {
        (0..3000_u32).map(|index| (index * index % 251) as u8).collect()
    }

    /// Finds `ranks` of the squares, and returns how many passes that took.
    fn passes(mut search: Search<KeyMap<u8>>, ranks: &[u64]) -> usize {
        let (values, mut passes) = (squares(), 0);
        let entry = |(&value, index)| Entry { value, index };
        let mut sorted = Vec::from_iter(values.iter().zip(0..).map(entry));
        sorted.sort_by_key(|entry| !entry.value);
        while !search.is_done() {
            read(&mut search, &values, ranks).unwrap();
            passes += 1;
        }
        let due = ranks.iter().map(|rank| sorted.get(rank.checked_sub(1)? as usize).copied());
        assert_eq!(search.finish().items, Vec::from_iter(due));
        passes
    }

    #[test]
    fn a_guess_that_misses_costs_only_passes() {
        for rank in (1..=3000).step_by(97).chain([3000]) {
            passes(Search { deviations: 0.2, ..largest_first(32) }, &[rank, 3001 - rank]);
        }
    }

    #[test]
    fn ranks_share_their_passes() {
        assert_eq!(passes(largest_first(3000), &[9, 0, 2999, 9, 3001]), 1);
        assert!(passes(largest_first(1500), &[1, 1500, 1501, 2700, 2970, 3000]) <= 3);
    }

    #[test]
    fn more_ranks_than_the_sample_holds_take_turns() {
        passes(largest_first(256), &Vec::from_iter((1..=3000).step_by(7)));
    }

    #[test]
    fn an_input_that_changes_is_refused() {
        let sevens = [7; 3000];
        for changed in [&sevens[1..], &[6; 3000]] {
            let mut search = largest_first(256);
            read(&mut search, &sevens, &[1500]).unwrap();
            assert!(read(&mut search, changed, &[1500]).is_err());
        }
    }
}
