//! Sharing slices among threads, in batches of consecutive ones.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::cpu::{SimdWord, Workspace};
use crate::plan::axis as tuning;
use crate::view::SliceSet;

/// A division of the slices into batches, and of the result into *shards*: contiguous parts, each of
/// which holds the whole answer of one batch or of several.
#[derive(Clone, Copy)]
pub struct Batches {
    slices: usize,
    per_batch: usize,
    /// A multiple of [`SliceSet::inner`], as so many slices interleave in the result.
    pub per_shard: usize,
    slice_bytes: usize,
}

impl Batches {
    /// Batches of at most `most` of `slices`, of which there is at least one.
    pub fn new(slices: &SliceSet, most: usize) -> Self {
        let per_shard = (most / slices.inner).max(1) * slices.inner;
        let slice_bytes = slices.slice_len.saturating_mul(slices.array.dtype.size());
        Self { slices: slices.count, per_batch: most.min(per_shard), per_shard, slice_bytes }
    }

    /// Calls `work` on every batch, with a `State` that each thread keeps. Batches run side by side,
    /// unless they are so few and so large that each is better given all the threads.
    pub fn for_each<W: SimdWord, State: Default>(
        self,
        workspace: &mut Workspace<W>,
        work: impl Fn(&mut Workspace<W>, &mut State, Range<usize>) + Sync,
    ) {
        let in_shard = self.per_shard.div_ceil(self.per_batch);
        let (count, next) = (self.slices.div_ceil(self.per_shard) * in_shard, AtomicUsize::new(0));
        let drain = |workspace: &mut Workspace<W>| {
            let mut state = State::default();
            while let Some(batch) = take(&next, count) {
                let shard = batch / in_shard * self.per_shard;
                let start = shard + batch % in_shard * self.per_batch;
                let end = (start + self.per_batch).min(shard + self.per_shard).min(self.slices);
                work(workspace, &mut state, start..end);
            }
        };
        let batch_bytes = self.slice_bytes.saturating_mul(self.per_batch.min(self.slices));
        if count == 1 || tuning::shares_each_batch(count, batch_bytes, workspace.threads()) {
            drain(workspace);
        } else {
            workspace.on_each_thread(count, &drain);
        }
    }
}

/// The next number below `count` that no thread has taken.
#[inline]
pub fn take(next: &AtomicUsize, count: usize) -> Option<usize> {
    Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&number| number < count)
}
