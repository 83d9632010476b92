//! One pass of a search: counting the items between its cuts, and sampling some of them.

use std::array::from_fn;
use std::hint::select_unpredictable;
use std::iter::zip;
use std::sync::{Mutex, MutexGuard};

use drtopk_kernels::key::KeyMap;

use super::Span;
use super::sample::{Random, Sample};
use crate::Entry;
use crate::cpu::{Keys, SimdWord, Split};
use crate::merge::Ranking;
use crate::plan::ranks as tuning;

/// A thread takes the tally's lock once for this many sampled items.
const PICKS_PER_LOCK: usize = 256;
/// So many binary searches fit in the registers.
const SEARCHES_AT_ONCE: usize = 8;

/// Its cuts divide the order into *buckets*. Each cut is the worst item of the bucket before it.
pub struct Pass<R: Ranking> {
    pub(super) ranking: R,
    /// The most items in the sample.
    pub capacity: usize,
    cuts: Vec<R::Item>,
    is_sampled: Vec<bool>,
    is_first: bool,
    so_far: Mutex<(Tally<R::Item>, Random)>,
}

/// What a pass has found.
pub struct Tally<I> {
    /// The items in each bucket.
    pub counts: Vec<u64>,
    /// Only the first pass counts them.
    pub nans: u64,
    pub sample: Sample<I>,
}

impl<I> Tally<I> {
    fn empty(buckets: usize, halvings: u32) -> Self {
        Self { counts: vec![0; buckets], nans: 0, sample: Sample::empty(halvings) }
    }

    /// Adds what the same pass found among `other` items.
    pub fn absorb(&mut self, other: Self, capacity: usize) {
        self.counts.iter_mut().zip(other.counts).for_each(|(total, count)| *total += count);
        self.nans += other.nans;
        self.sample.absorb(other.sample, capacity);
    }
}

/// Some items whose values lie side by side. Most are counted by their keys, and never made.
pub struct Run<'a, W, I> {
    pub keys: Keys<'a, W>,
    /// The key of an item from any run, if one ranks it exactly among these.
    pub key_of: &'a dyn Fn(&I) -> Option<W>,
    /// Makes the item at a position.
    pub item: &'a dyn Fn(usize) -> I,
    /// Adds to a sampled item what does not bear on its rank.
    pub complete: &'a dyn Fn(&mut I),
}

impl<R: Ranking<Item: Clone>> Pass<R> {
    /// One that samples everything.
    pub(super) fn first(ranking: R, capacity: usize, seed: u64) -> Self {
        let so_far = Mutex::new((Tally::empty(1, 0), Random::new(seed)));
        Self { ranking, capacity, cuts: Vec::new(), is_sampled: vec![true], is_first: true, so_far }
    }

    /// Becomes a pass that samples these `spans`, which may overlap.
    pub(super) fn restart(&mut self, spans: &[Span<R::Item>]) {
        let ranking = self.ranking;
        self.cuts = spans.iter().flat_map(|it| [&it.after, &it.until]).flatten().cloned().collect();
        ranking.sort(&mut self.cuts);
        self.cuts.dedup_by(|left, right| ranking.compare(left, right).is_eq());
        (self.is_sampled, self.is_first) = (vec![false; self.cuts.len() + 1], false);
        for Span { after, until } in spans {
            let first = after.as_ref().map_or(0, |cut| self.bucket_of(cut) + 1);
            let last = until.as_ref().map_or(self.cuts.len(), |cut| self.bucket_of(cut));
            self.is_sampled[first.min(last)..=last].fill(true);
        }
        self.lock().0 = Tally::empty(self.is_sampled.len(), 0);
    }

    pub fn take_tally(&mut self) -> Tally<R::Item> {
        std::mem::replace(&mut self.lock().0, Tally::empty(0, 0))
    }

    pub(super) fn cuts(&self) -> &[R::Item] {
        &self.cuts
    }

    #[inline]
    pub(super) fn bucket_of(&self, item: &R::Item) -> usize {
        self.cuts.partition_point(|cut| !self.ranking.reaches(item, cut))
    }

    fn lock(&self) -> MutexGuard<'_, (Tally<R::Item>, Random)> {
        self.so_far.lock().expect("no reader panics")
    }

    /// Takes some items one by one, from any thread. None may be NaN.
    #[cfg(feature = "files")]
    pub fn offer_each(
        &self,
        len: usize,
        item: &dyn Fn(usize) -> R::Item,
        complete: &dyn Fn(&mut R::Item),
    ) {
        let mut share = Share::new(self, item, complete);
        (0..len).for_each(|position| share.add(self.bucket_of(&item(position)), position));
        share.hand_in();
    }

    /// Takes a run of items, from any thread.
    pub fn offer<W: SimdWord>(&self, run: Run<W, R::Item>) {
        let Run { keys, key_of, item, complete } = run;
        let mut share = Share::new(self, item, complete);
        if self.is_first {
            share.tally.nans = keys.count_nans() as u64;
            share.add_all(keys.len());
        } else if let Some(cuts) = self.cuts.iter().map(key_of).collect::<Option<Vec<W>>>() {
            share.add_by_keys(keys, &cuts);
        } else {
            (0..keys.len()).for_each(|at| share.add(self.bucket_of(&item(at)), at));
        }
        share.hand_in();
    }
}

impl<W: SimdWord> Pass<KeyMap<W>> {
    /// Takes some values, with the `index` of each position.
    pub fn offer_words(&self, keys: Keys<W>, index: &dyn Fn(usize) -> u64) {
        self.offer(Run {
            keys,
            key_of: &|entry| Some(keys.map.key(entry.value)),
            item: &|at| Entry { value: keys.bits[at], index: index(at) },
            complete: &|_| (),
        });
    }
}

/// What one thread has found, and not yet added to the pass's tally.
struct Share<'a, R: Ranking> {
    pass: &'a Pass<R>,
    item: &'a dyn Fn(usize) -> R::Item,
    complete: &'a dyn Fn(&mut R::Item),
    tally: Tally<R::Item>,
    random: Random,
    /// How many items of the sampled buckets on the next one to pick is.
    gap: u64,
}

impl<'a, R: Ranking<Item: Clone>> Share<'a, R> {
    fn new(
        pass: &'a Pass<R>,
        item: &'a dyn Fn(usize) -> R::Item,
        complete: &'a dyn Fn(&mut R::Item),
    ) -> Self {
        let (halvings, mut random) = {
            let (tally, seeds) = &mut *pass.lock();
            (tally.sample.halvings, Random::new(seeds.next()))
        };
        let tally = Tally::empty(pass.is_sampled.len(), halvings);
        Self { pass, item, complete, tally, gap: random.gap(halvings), random }
    }

    /// Counts the item at `position`, and perhaps samples it.
    #[inline]
    fn add(&mut self, bucket: usize, position: usize) {
        self.tally.counts[bucket] += 1;
        self.gap -= u64::from(self.pass.is_sampled[bucket]);
        if self.gap == 0 {
            self.pick(position);
        }
    }

    /// Adds a run of `len` items to a pass with one bucket.
    fn add_all(&mut self, len: usize) {
        self.tally.counts[0] += len as u64;
        let mut passed = 0;
        while self.gap <= (len - passed) as u64 {
            passed += self.gap as usize;
            self.pick(passed - 1);
        }
    }

    /// Adds a run, given the keys of the `cuts`. If few buckets are sampled, a vector scan counts what
    /// lies in the others.
    fn add_by_keys<W: SimdWord>(&mut self, keys: Keys<W>, cuts: &[W]) {
        // A *gap* is a bucket that is not sampled, and whose two ends differ in key.
        let is_gap = |&bucket: &usize| {
            let ends_tie = bucket > 0 && cuts.get(bucket) == Some(&cuts[bucket - 1]);
            !self.pass.is_sampled[bucket] && !ends_tie
        };
        let gaps = Vec::from_iter((0..=cuts.len()).filter(is_gap));
        if !tuning::scans_each_span(keys.len(), gaps.len()) {
            return self.add_by_search(keys, cuts, keys.len(), &|position| position);
        }

        // The splits lie between the gaps, from the key that ends one to the key that starts the next.
        let highs =
            [Some(W::MAX)].into_iter().chain(gaps.iter().map(|&gap| cuts.get(gap).copied()));
        let lows = gaps.iter().map(|gap| Some(cuts[gap.checked_sub(1)?])).chain([Some(W::ZERO)]);
        let split = |(low, high): (Option<W>, Option<W>)| {
            low.zip(high).map_or_else(Split::default, |(low, high)| Split::about(low..=high))
        };
        let mut splits = Vec::from_iter(lows.zip(highs).map(split));
        keys.split(&mut splits);
        for (&gap, (earlier, later)) in gaps.iter().zip(zip(&splits, &splits[1..])) {
            let end = if later.range.is_some() { later.above } else { keys.len() };
            self.tally.counts[gap] +=
                end.saturating_sub(earlier.above + earlier.inside.len()) as u64;
        }
        for Split { inside, .. } in &splits {
            self.add_by_search(keys, cuts, inside.len(), &|number| inside[number]);
        }
    }

    /// Adds `len` items of a run, from each one's `position`.
    #[inline]
    fn add_by_search<W: SimdWord>(
        &mut self,
        keys: Keys<W>,
        cuts: &[W],
        len: usize,
        position: &impl Fn(usize) -> usize,
    ) {
        for first in (0..len).step_by(SEARCHES_AT_ONCE) {
            let batch = from_fn(|it| keys.map.key(keys.bits[position((first + it).min(len - 1))]));
            for (number, (key, bucket)) in (first..len).zip(zip(batch, count_above(cuts, batch))) {
                let bucket = match cuts.get(bucket) == Some(&key) {
                    true => self.pass.bucket_of(&(self.item)(position(number))),
                    false => bucket,
                };
                self.add(bucket, position(number));
            }
        }
    }

    #[inline(never)]
    fn pick(&mut self, position: usize) {
        let (mut item, picks) = ((self.item)(position), &mut self.tally.sample);
        (self.complete)(&mut item);
        picks.items.push(item);
        if picks.items.len() == PICKS_PER_LOCK {
            let all = &mut self.pass.lock().0.sample;
            all.absorb(std::mem::replace(picks, Sample::empty(0)), self.pass.capacity);
            picks.halvings = all.halvings;
        }
        self.gap = self.random.gap(picks.halvings);
    }

    fn hand_in(self) {
        self.pass.lock().0.absorb(self.tally, self.pass.capacity);
    }
}

/// How many of the descending `cuts` are above each of `keys`. The binary searches advance together, so
/// that none waits for its own loads.
#[inline]
fn count_above<W: Ord + Copy>(
    cuts: &[W],
    keys: [W; SEARCHES_AT_ONCE],
) -> [usize; SEARCHES_AT_ONCE] {
    let (mut counts, mut undecided) = ([0; SEARCHES_AT_ONCE], cuts.len());
    while undecided > 0 {
        let step = undecided.div_ceil(2);
        for (count, key) in counts.iter_mut().zip(keys) {
            *count = select_unpredictable(cuts[*count + step - 1] > key, *count + step, *count);
        }
        undecided -= step;
    }
    counts
}
