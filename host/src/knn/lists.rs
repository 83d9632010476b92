//! Each query's nearest vectors so far.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use drtopk_kernels::key::KeyMap;

use super::key::Key;
use super::memory::{lock, unlock};
use crate::merge::Merge;
use crate::plan::knn as tuning;
use crate::{DType, Engine, Entry, Query, Rows};

/// The values of its entries are [`Key`]s.
pub type List = Merge<KeyMap<u64>>;

/// All threads share the lists, so memory does not grow with the threads, and what one thread finds
/// tightens the threshold of every other.
pub struct Lists {
    lists: Vec<Mutex<List>>,
    /// A copy of each list's threshold, which takes no lock to read.
    thresholds: Vec<AtomicU64>,
}

impl Lists {
    /// The memory of an empty list.
    pub const BYTES_EACH: usize = size_of::<Mutex<List>>() + size_of::<AtomicU64>();

    pub fn new(queries: usize, query: Query) -> Self {
        let list = |_| Mutex::new(Merge::new(query.key_map(DType::F64), query.k));
        Self {
            lists: (0..queries).map(list).collect(),
            thresholds: (0..queries).map(|_| AtomicU64::new(Key::NAN.0)).collect(),
        }
    }

    /// A key that every neighbour of `query` reaches. Another thread may tighten it at any time, which
    /// only makes this one too lenient.
    pub fn threshold(&self, query: usize) -> Key {
        Key(self.thresholds[query].load(Relaxed))
    }

    /// Runs `work` on the list of `query`, under its lock.
    pub fn with<R>(&self, query: usize, work: impl FnOnce(&mut List) -> R) -> R {
        let mut list = lock(&self.lists[query]);
        let result = work(&mut list);
        // A needless store would take the cache line from the other threads.
        if let Some(kth) = list.threshold().filter(|kth| kth.value != self.threshold(query).0) {
            self.thresholds[query].store(kth.value, Relaxed);
        }
        result
    }

    pub fn absorb(&self, other: Self) {
        for (query, other) in other.lists.into_iter().enumerate() {
            self.with(query, |list| list.absorb(unlock(other)));
        }
    }

    /// The `value` of each winner, nearest first. There are so many `winners` in all.
    pub fn finish<T>(self, engine: &Engine, winners: usize, value: impl Fn(Key) -> T) -> Rows<T> {
        let (mut values, mut indices) = (Vec::with_capacity(winners), Vec::with_capacity(winners));
        let mut offsets = vec![0];
        for list in self.sort(engine, winners) {
            values.extend(list.iter().map(|entry| value(Key(entry.value))));
            indices.extend(list.iter().map(|entry| entry.index));
            offsets.push(values.len());
        }
        Rows { values, indices, offsets }
    }

    fn sort(self, engine: &Engine, winners: usize) -> Vec<Vec<Entry<u64>>> {
        let sort = |list: Mutex<List>| unlock(list).finish(true);
        match tuning::sorts_in_parallel(winners) {
            false => self.lists.into_iter().map(sort).collect(),
            true => engine.cpu.threads.map(self.lists.into_iter(), sort),
        }
    }
}
