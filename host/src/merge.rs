//! The one merge: the best k so far, of parts that come in any order.

use std::cmp::Ordering;

use drtopk_kernels::key::{KeyIndex, KeyMap, Word};

use crate::{Entry, Selection};

/// A total order, best first.
pub trait Ranking: Copy + Send + Sync {
    /// What is ranked.
    type Item: Send + Sync;

    /// `Less` if `left` is the better.
    fn compare(self, left: &Self::Item, right: &Self::Item) -> Ordering;

    /// Whether `item` is as good as `threshold`, or better.
    #[inline]
    fn reaches(self, item: &Self::Item, threshold: &Self::Item) -> bool {
        self.compare(item, threshold).is_le()
    }

    /// Puts the best first.
    fn sort(self, items: &mut [Self::Item]) {
        items.sort_unstable_by(|left, right| self.compare(left, right));
    }
}

impl<W: Word + Send + Sync> Ranking for KeyMap<W> {
    type Item = Entry<W>;

    #[inline]
    fn compare(self, left: &Entry<W>, right: &Entry<W>) -> Ordering {
        (self.key(right.value), left.index).cmp(&(self.key(left.value), right.index))
    }

    /// Takes no branch, for callers to whom the answer comes at random.
    #[inline]
    fn reaches(self, item: &Entry<W>, threshold: &Entry<W>) -> bool {
        let rank = |entry: &Entry<W>| KeyIndex { key: self.key(entry.value), index: entry.index };
        rank(item).reaches(rank(threshold))
    }
}

/// The best k of the items that it is given.
#[derive(Clone, Debug)]
pub struct Merge<R: Ranking> {
    ranking: R,
    k: usize,
    /// Every winner so far, among at most as many others. The k-th is the worst of the first k.
    items: Vec<R::Item>,
}

impl<R: Ranking> Merge<R> {
    /// One that has seen nothing.
    pub fn new(ranking: R, k: usize) -> Self {
        Self { ranking, k, items: Vec::new() }
    }

    /// An item that k items are known to reach.
    pub fn threshold(&self) -> Option<&R::Item> {
        self.items.get(self.k.checked_sub(1)?)
    }

    /// Whether `item` could still win.
    pub fn admits(&self, item: &R::Item) -> bool {
        self.threshold().map_or(self.k > 0, |kth| !self.ranking.reaches(kth, item))
    }

    /// Takes one item.
    pub fn add(&mut self, item: R::Item) {
        if self.admits(&item) {
            self.items.push(item);
            // The first k give a threshold. After that, a trim for every k items is linear.
            if [self.k, self.k.saturating_mul(2)].contains(&self.items.len()) {
                self.trim();
            }
        }
    }

    /// Takes all that `other` holds.
    pub fn absorb(&mut self, other: Self) {
        self.extend(other.items);
    }

    /// The best k so far, in any order, which also makes the threshold exact. The caller may change
    /// whatever does not bear on their order.
    pub fn winners(&mut self) -> &mut [R::Item] {
        if self.items.len() > self.k {
            self.trim();
        }
        &mut self.items
    }

    /// The best k. If there are k, the k-th is the last, whether or not they are `sorted`.
    pub fn finish(mut self, sorted: bool) -> Vec<R::Item> {
        let ranking = self.ranking;
        let winners = self.winners();
        if sorted {
            ranking.sort(winners);
        }
        self.items
    }

    fn trim(&mut self) {
        let ranking = self.ranking;
        self.items.select_nth_unstable_by(self.k - 1, |left, right| ranking.compare(left, right));
        self.items.truncate(self.k);
    }
}

impl<R: Ranking> Extend<R::Item> for Merge<R> {
    fn extend<I: IntoIterator<Item = R::Item>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.add(item));
    }
}

impl<W: Word + Send + Sync> Merge<KeyMap<W>> {
    /// The least key that could still win, in a part that starts at `first_index`.
    pub(crate) fn floor(&self, first_index: u64) -> W {
        let Some(threshold) = self.threshold() else { return W::ZERO };
        let key = self.ranking.key(threshold.value);
        // A tie can win only from an earlier place.
        key.successor().filter(|_| threshold.index < first_index).unwrap_or(key)
    }

    /// Takes the winners of a part that starts at `first_index`.
    pub(crate) fn add_part(&mut self, first_index: u64, winners: &Selection<W>) {
        self.extend(winners.iter().map(|it| Entry { index: first_index + it.index, ..it }));
    }

    pub(crate) fn into_selection(self, sorted: bool) -> Selection<W> {
        let (values, indices) = self.finish(sorted).iter().map(|it| (it.value, it.index)).unzip();
        Selection { values, indices }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    struct Ascending;

    impl Ranking for Ascending {
        type Item = Entry<u8>;

        fn compare(self, left: &Entry<u8>, right: &Entry<u8>) -> Ordering {
            left.index.cmp(&right.index)
        }
    }

    /// Callers skip the work of making an item that is not admitted.
    #[test]
    fn only_what_beats_the_kth_is_admitted() {
        fn check(ranking: impl Ranking<Item = Entry<u8>>) {
            let entry = |index| Entry { value: 0, index };
            assert!(!Merge::new(ranking, 0).admits(&entry(0)));
            let mut merge = Merge::new(ranking, 2);
            merge.extend([5, 3].map(entry));
            assert_eq!([4, 5, 6].map(|index| merge.admits(&entry(index))), [true, false, false]);
        }
        check(Ascending);
        check(KeyMap::IDENTITY);
    }
}
