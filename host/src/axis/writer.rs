//! Writing each batch's answers into a result that all the threads share.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, cast_slice_mut};
use drtopk_kernels::key::KeyMap;

use super::batches::Batches;
use super::output::{Buffers, Indices};
use crate::cpu::{List, SimdWord};
use crate::merge::Merge;

/// The index of a place that no value fills.
pub const NO_INDEX: u64 = u64::MAX;

/// One array of a result. Along the last axis a batch has its shard to itself, and writes in place.
/// Along another, slices interleave, so a batch works in a buffer and then locks its shard to copy.
pub struct Shards<'a, U> {
    shards: Vec<Mutex<&'a mut [U]>>,
    per_shard: usize,
    inner: usize,
    places: usize,
}

impl<'a, U: Pod> Shards<'a, U> {
    /// `result` has so many `places`, not 0, for each slice, and `inner` slices interleave in it.
    pub fn new(result: &'a mut [U], places: usize, inner: usize, batches: Batches) -> Self {
        let per_shard = batches.per_shard;
        let shards = result.chunks_mut(per_shard * places).map(Mutex::new).collect();
        Self { shards, per_shard, inner, places }
    }

    /// Has `work` write the answers of a `batch`, one slice's after another.
    #[inline]
    pub fn fill(&self, batch: Range<usize>, buffer: &mut Vec<U>, work: impl FnOnce(&mut [U])) {
        let mut shard = (self.inner == 1).then(|| self.lock(&batch));
        work(match &mut shard {
            Some(shard) => shard,
            None => resized(buffer, batch.len() * self.places),
        });
        if shard.is_none() {
            self.scatter(batch, buffer, |item| item);
        }
    }

    /// Copies the `answers` of a `batch`, which lie one slice's after another, to their places.
    fn scatter<V: Copy>(&self, batch: Range<usize>, answers: &[V], convert: impl Fn(V) -> U) {
        let (mut shard, inner, places) = (self.lock(&batch), self.inner, self.places);
        if inner == 1 {
            return shard.iter_mut().zip(answers).for_each(|(to, &item)| *to = convert(item));
        }
        for (slice, answer) in (batch.start % self.per_shard..).zip(answers.chunks_exact(places)) {
            let first = slice / inner * places * inner + slice % inner;
            let targets = shard[first..].iter_mut().step_by(inner);
            targets.zip(answer).for_each(|(to, &item)| *to = convert(item));
        }
    }

    fn lock(&self, batch: &Range<usize>) -> MutexGuard<'_, &'a mut [U]> {
        self.shards[batch.start / self.per_shard].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The values and the indices of a result.
pub struct Writer<'a, W> {
    values: Shards<'a, W>,
    indices: IndexShards<'a>,
}

enum IndexShards<'a> {
    Narrow(Shards<'a, u32>),
    Wide(Shards<'a, u64>),
}

/// Where a thread puts answers that it cannot write in place.
#[derive(Default)]
pub struct Staging<W> {
    values: Vec<W>,
    indices: Vec<u64>,
}

impl<'a, W: SimdWord> Writer<'a, W> {
    /// As for [`Shards::new`]. The buffers have been checked.
    pub fn new(buffers: Buffers<'a>, places: usize, inner: usize, batches: Batches) -> Self {
        let indices = match buffers.indices {
            Indices::Narrow(it) => IndexShards::Narrow(Shards::new(it, places, inner, batches)),
            Indices::Wide(it) => IndexShards::Wide(Shards::new(it, places, inner, batches)),
        };
        Self {
            values: Shards::new(cast_slice_mut(buffers.values), places, inner, batches),
            indices,
        }
    }

    /// Has `work` write the answers of a `batch`, one slice's after another.
    pub fn fill(
        &self,
        batch: Range<usize>,
        staging: &mut Staging<W>,
        work: &mut dyn FnMut(List<W>),
    ) {
        self.values.fill(batch.clone(), &mut staging.values, |bits| match &self.indices {
            IndexShards::Wide(shards) => {
                shards.fill(batch, &mut staging.indices, |indices| work(List { bits, indices }));
            }
            IndexShards::Narrow(shards) => {
                let indices = resized(&mut staging.indices, bits.len());
                work(List { bits, indices });
                shards.scatter(batch, indices, |index| index as u32);
            }
        });
    }
}

impl<W: SimdWord> Staging<W> {
    /// A list of `len` places, with any contents.
    pub fn list(&mut self, len: usize) -> List<'_, W> {
        List { bits: resized(&mut self.values, len), indices: resized(&mut self.indices, len) }
    }
}

/// Fills `out` with the winners of `best`, and pads it.
pub fn write_merged<W: SimdWord>(best: Merge<KeyMap<W>>, is_sorted: bool, mut out: List<W>) {
    let winners = best.finish(is_sorted);
    for (place, winner) in winners.iter().enumerate() {
        out.set(place, winner.value, winner.index);
    }
    pad(out, winners.len());
}

/// Marks the places of `list` from `filled` on as empty.
#[inline]
pub fn pad<W: SimdWord>(list: List<W>, filled: usize) {
    if filled < list.len() {
        list.bits[filled..].fill(W::ZERO);
        list.indices[filled..].fill(NO_INDEX);
    }
}

/// `buffer`, with `len` elements of any value.
#[inline]
pub fn resized<U: Pod>(buffer: &mut Vec<U>, len: usize) -> &mut [U] {
    buffer.resize(len, U::zeroed());
    buffer
}
