//! The ranks of `--mpi`. Without it there is one, so the rest of the command is written once.
//!
//! The ranks hold consecutive parts of the input. Each selects from its own as if that were all,
//! and the winners, with their indices moved up by what came before, are merged towards rank 0.

#[cfg(feature = "mpi")]
mod mpi;
mod wire;

use std::ops::Range;

use anyhow::Result;
use drtopk::internal::{Merge, Ranking};
use drtopk_datasets::Team;

pub use self::wire::Wire;

/// Where this process stands.
#[derive(Clone, Copy)]
pub struct Place {
    pub rank: usize,
    pub ranks: usize,
    /// The same, among the ranks on this machine.
    pub local_rank: usize,
    pub local_ranks: usize,
}

/// Every rank must make the same calls, in the same order.
pub trait Cluster {
    fn place(&self) -> Place;

    /// Replaces each number with its sum over all ranks.
    fn sum(&self, numbers: &mut [u64]);

    /// The `words` of all the ranks on this machine, end to end.
    fn gather_on_node(&self, words: &[u64]) -> Vec<u64>;

    /// Replaces `words` with rank 0's.
    fn copy_from_first(&self, words: &mut Vec<u64>);

    /// Combines every rank's words, two at a time. Only rank 0 gets the result.
    fn reduce(
        &self,
        own: Vec<u64>,
        combine: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> Option<Vec<u64>>;

    /// Ends every rank, with one message between them. Any one may call it, at any time. It returns
    /// only if there are no others to end.
    fn fail(&self, error: &anyhow::Error);
}

pub fn join(use_mpi: bool) -> Result<Box<dyn Cluster>> {
    match use_mpi {
        false => Ok(Box::new(Alone)),
        #[cfg(feature = "mpi")]
        true => Ok(Box::new(mpi::World::join()?)),
        #[cfg(not(feature = "mpi"))]
        true => {
            anyhow::bail!("this build has no MPI support; build drtopk again with `--features mpi`")
        }
    }
}

pub struct Alone;

impl Cluster for Alone {
    fn place(&self) -> Place {
        Place { rank: 0, ranks: 1, local_rank: 0, local_ranks: 1 }
    }

    fn sum(&self, _: &mut [u64]) {}

    fn gather_on_node(&self, words: &[u64]) -> Vec<u64> {
        words.to_vec()
    }

    fn copy_from_first(&self, _: &mut Vec<u64>) {}

    fn reduce(
        &self,
        own: Vec<u64>,
        _: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> Option<Vec<u64>> {
        Some(own)
    }

    fn fail(&self, _: &anyhow::Error) {}
}

impl dyn Cluster + '_ {
    pub fn is_alone(&self) -> bool {
        self.place().ranks == 1
    }

    /// This rank's share of `0..len`. Rank 0 has one unless `len` is zero.
    pub fn share(&self, len: u64) -> Range<u64> {
        let Place { rank, ranks, .. } = self.place();
        let start = |rank: usize| (u128::from(len) * rank as u128).div_ceil(ranks as u128) as u64;
        start(rank)..start(rank + 1)
    }

    /// Each rank's `number`.
    pub fn gather(&self, number: u64) -> Vec<u64> {
        let mut numbers = vec![0; self.place().ranks];
        numbers[self.place().rank] = number;
        self.sum(&mut numbers);
        numbers
    }

    /// Whether `condition` holds on every rank.
    pub fn all(&self, condition: bool) -> bool {
        let mut exceptions = [u64::from(!condition)];
        self.sum(&mut exceptions);
        exceptions == [0]
    }

    /// Given the length of this rank's part: the index at which it starts, and the whole length.
    pub fn locate(&self, len: u64) -> (u64, u64) {
        let lens = self.gather(len);
        (lens[..self.place().rank].iter().sum(), lens.iter().sum())
    }

    /// Rank 0's `value`.
    pub fn broadcast<T: Wire>(&self, value: T) -> T {
        if self.is_alone() {
            return value;
        }
        let mut words = Vec::new();
        value.put(&mut words);
        self.copy_from_first(&mut words);
        T::take(&mut &words[..])
    }

    /// Every rank's items, in the order of the ranks. Ranks other than 0 get nothing.
    pub fn collect<T: Wire>(&self, own: Vec<T>) -> Vec<T> {
        // A node's ranks need not be neighbours, so the tree does not keep their order.
        let mut words = Vec::new();
        (self.place().rank as u64, own).put(&mut words);
        let all = self.reduce(words, &|left, right| [left, right].concat()).unwrap_or_default();
        let (mut words, mut parts) = (&all[..], Vec::new());
        while !words.is_empty() {
            parts.push(<(u64, Vec<T>)>::take(&mut words));
        }
        parts.sort_unstable_by_key(|&(rank, _)| rank);
        parts.into_iter().flat_map(|(_, items)| items).collect()
    }

    /// The best of all ranks' winners, as `empty` finishes them. `own` has equally many for each of
    /// `slices`. Ranks other than 0 get nothing.
    pub fn merge<R: Ranking<Item: Wire + Clone>>(
        &self,
        own: Vec<R::Item>,
        slices: usize,
        empty: &Merge<R>,
        sorted: bool,
    ) -> Vec<R::Item> {
        if self.is_alone() {
            return own;
        }
        // A message is a `Vec` of items, and is never unpacked whole on the way.
        let combine = |left: Vec<u64>, right: Vec<u64>| {
            let (mut sides, mut merged) = ([&left[1..], &right[1..]], vec![0]);
            for _ in 0..slices {
                let mut best = empty.clone();
                for (words, count) in sides.iter_mut().zip([left[0], right[0]]) {
                    best.extend((0..count / slices as u64).map(|_| R::Item::take(words)));
                }
                for item in best.finish(sorted) {
                    item.put(&mut merged);
                    merged[0] += 1;
                }
            }
            merged
        };
        let mut words = Vec::new();
        own.put(&mut words);
        drop(own);
        self.reduce(words, &combine).map_or_else(Vec::new, |all| Vec::take(&mut &all[..]))
    }
}

impl Team for &dyn Cluster {
    fn member(&self) -> usize {
        self.place().rank
    }

    fn share(&self, len: u64) -> Range<u64> {
        (**self).share(len)
    }

    fn gather(&self, number: u64) -> Vec<u64> {
        (**self).gather(number)
    }
}
