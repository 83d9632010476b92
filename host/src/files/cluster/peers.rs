//! What the ranks work out together, built on the few methods of a [`Cluster`].

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

use drtopk_datasets::{Table, Team};

use super::{Cluster, Wire};
use crate::files::bits::{self, BitQuery, Bits};
use crate::files::error::ReadResult;
use crate::files::{Error, ErrorKind, Result};
use crate::merge::{Merge, Ranking};
use crate::{Entry, Selection};

/// The ranks that share a call. Without a cluster there is one, so each algorithm is written once.
pub struct Peers<'a> {
    /// `None` if this rank is the only one.
    cluster: Option<&'a dyn Cluster>,
    merge_time: Cell<Duration>,
}

impl<'a> Peers<'a> {
    pub fn new(cluster: Option<&'a dyn Cluster>) -> Self {
        Self { cluster: cluster.filter(|cluster| cluster.ranks() > 1), merge_time: Cell::default() }
    }

    /// For work that involves no other rank.
    pub fn alone() -> Self {
        Self::new(None)
    }

    pub fn is_alone(&self) -> bool {
        self.cluster.is_none()
    }

    pub fn rank(&self) -> usize {
        self.cluster.map_or(0, Cluster::rank)
    }

    pub fn ranks(&self) -> usize {
        self.cluster.map_or(1, Cluster::ranks)
    }

    pub fn ranks_on_node(&self) -> usize {
        self.cluster.map_or(1, Cluster::ranks_on_node)
    }

    /// This rank's share of `0..len`. Rank 0's is empty only if `len` is zero.
    pub fn share(&self, len: u64) -> Range<u64> {
        let start =
            |rank: usize| (u128::from(len) * rank as u128).div_ceil(self.ranks() as u128) as u64;
        start(self.rank())..start(self.rank() + 1)
    }

    /// Replaces each number with its sum over all ranks.
    pub fn sum(&self, numbers: &mut [u64]) -> Result<()> {
        self.cluster.map_or(Ok(()), |cluster| cluster.sum(numbers).map_err(unreachable_ranks))
    }

    /// Each rank's `number`.
    pub fn gather(&self, number: u64) -> Result<Vec<u64>> {
        let mut numbers = vec![0; self.ranks()];
        numbers[self.rank()] = number;
        self.sum(&mut numbers).map(|()| numbers)
    }

    /// Whether `condition` holds on every rank.
    pub fn all(&self, condition: bool) -> Result<bool> {
        let mut exceptions = [u64::from(!condition)];
        self.sum(&mut exceptions).map(|()| exceptions == [0])
    }

    /// Given the length of this rank's part, returns the index at which it starts and the whole length.
    pub fn locate(&self, len: u64) -> Result<(u64, u64)> {
        let lens = self.gather(len)?;
        Ok((lens[..self.rank()].iter().sum(), lens.iter().sum()))
    }

    /// Rank 0's `value`.
    pub fn broadcast<T: Wire>(&self, value: T) -> Result<T> {
        let Some(cluster) = self.cluster else { return Ok(value) };
        let mut words = value.into_words();
        cluster.broadcast(&mut words).map_err(unreachable_ranks)?;
        Ok(T::take(&mut &words[..]))
    }

    /// Gives every rank the `combine` of all their values, which it takes in any order.
    pub fn combine<T: Wire>(&self, own: T, combine: impl Fn(T, T) -> T) -> Result<T> {
        let Some(cluster) = self.cluster else { return Ok(own) };
        let decode = |words: Vec<u64>| T::take(&mut &words[..]);
        let combine = |left, right| combine(decode(left), decode(right)).into_words();
        let all = cluster.reduce(own.into_words(), &combine).map_err(unreachable_ranks)?;
        let mut all = all.unwrap_or_default();
        cluster.broadcast(&mut all).map_err(unreachable_ranks)?;
        Ok(decode(all))
    }

    /// Keeps on rank 0 alone some `items` that every rank has.
    pub fn on_first<T>(&self, items: Vec<T>) -> Vec<T> {
        if self.rank() == 0 { items } else { Vec::new() }
    }

    /// Gathers every rank's items onto rank 0, in the order of the ranks.
    pub fn collect<T: Wire>(&self, own: Vec<T>) -> Result<Vec<T>> {
        let Some(cluster) = self.cluster else { return Ok(own) };
        // A reduction may combine the lists in any order, so each carries its rank.
        let words = (self.rank() as u64, own).into_words();
        let all = cluster.reduce(words, &|left, right| [left, right].concat());
        let all = all.map_err(unreachable_ranks)?.unwrap_or_default();
        let (mut words, mut parts) = (&all[..], Vec::new());
        while !words.is_empty() {
            parts.push(<(u64, Vec<T>)>::take(&mut words));
        }
        parts.sort_unstable_by_key(|&(rank, _)| rank);
        Ok(parts.into_iter().flat_map(|(_, items)| items).collect())
    }

    /// Merges each slice's best k onto rank 0. `empty` supplies k and the order, and `own` has
    /// equally many items for each of the `slices`.
    pub fn merge<R: Ranking<Item: Wire + Clone>>(
        &self,
        own: Vec<R::Item>,
        slices: usize,
        empty: &Merge<R>,
        sorted: bool,
    ) -> Result<Vec<R::Item>> {
        let Some(cluster) = self.cluster else { return Ok(own) };
        // A message is a count and then the items. To save memory, it is decoded a slice at a time.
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
        let all = cluster.reduce(own.into_words(), &combine).map_err(unreachable_ranks)?;
        Ok(all.map_or_else(Vec::new, |all| Vec::take(&mut &all[..])))
    }

    /// Merges the winners of `slices` that run through every rank's part. This rank's part starts at
    /// `first_index`.
    pub fn merge_winners<W: Bits>(
        &self,
        own: Selection<W>,
        first_index: u64,
        slices: usize,
        query: BitQuery<W>,
    ) -> Result<Selection<W>> {
        let merge = |own| self.merge(own, slices, &query.empty(), query.query.sorted);
        self.exchange(own, first_index, merge)
    }

    /// Gathers onto rank 0 the winners of slices that each lie within one rank's part.
    pub fn collect_winners<W: Bits>(&self, own: Selection<W>) -> Result<Selection<W>> {
        self.exchange(own, 0, |own| self.collect(own))
    }

    fn exchange<W: Bits>(
        &self,
        own: Selection<W>,
        first_index: u64,
        send: impl FnOnce(Vec<Entry<W>>) -> Result<Vec<Entry<W>>>,
    ) -> Result<Selection<W>> {
        if self.is_alone() {
            return Ok(own);
        }
        self.time_as_merge(|| {
            let entries = own.iter().map(|it| Entry { index: first_index + it.index, ..it });
            let entries = entries.collect();
            drop(own);
            send(entries).map(bits::collect)
        })
    }

    /// Runs `work`, and adds its time to the [`merge_time`](Self::merge_time).
    pub fn time_as_merge<R>(&self, work: impl FnOnce() -> R) -> R {
        let (start, result) = (Instant::now(), work());
        self.merge_time.update(|time| time + start.elapsed());
        result
    }

    pub fn merge_time(&self) -> Duration {
        self.merge_time.get()
    }

    /// This rank's part of `table`, or `None` on every rank if it cannot be read in parts.
    pub fn part_of(&self, table: &Table) -> Result<Option<Table>> {
        let team = Readers { peers: self, failure: Cell::new(None) };
        let part = table.part(&team);
        team.failure.take().map_or(part.or_input_error(), Err)
    }
}

fn unreachable_ranks(error: io::Error) -> Error {
    Error::plain(ErrorKind::Cluster, format!("cannot reach the other ranks: {error}"))
}

/// The ranks as readers of one table. A [`Team`] cannot fail, so a failure is kept for afterwards.
struct Readers<'a> {
    peers: &'a Peers<'a>,
    failure: Cell<Option<Error>>,
}

impl Team for Readers<'_> {
    fn member(&self) -> usize {
        self.peers.rank()
    }

    fn share(&self, len: u64) -> Range<u64> {
        self.peers.share(len)
    }

    fn gather(&self, number: u64) -> Vec<u64> {
        let numbers = self.failure.take().map_or_else(|| self.peers.gather(number), Err);
        numbers.unwrap_or_else(|error| {
            self.failure.set(Some(error));
            vec![0; self.peers.ranks()]
        })
    }
}
