//! A block's histogram of one digit. Bucket 0 is the best, and each thread owns four adjacent ones.

use super::warp;
use crate::data::{Batch, warp_in_block};
use crate::format::Vector;
use crate::params::{BLOCK, BUCKETS, WARP, WARPS};
use crate::simt::register::opaque;
use crate::simt::shared::{self, Mail, SharedPtr};
use crate::simt::thread::{sync_threads, thread_idx_x};
use crate::simt::warp::lane_id;
use crate::uint::Uint;

/// The counts of one thread's buckets.
pub type Counts<C> = [C; (BUCKETS / BLOCK) as usize];

/// A histogram in shared memory. It takes up the block's buffer.
#[derive(Clone, Copy)]
pub struct Histogram(SharedPtr<u32>);

impl Histogram {
    /// Counts what every thread's `fill` adds, and gives each thread the counts of its own buckets.
    #[inline(always)]
    pub fn count(fill: impl FnOnce(Self)) -> Counts<u32> {
        let own = shared::buffer::<Vector>().at(opaque(thread_idx_x()));
        own.store(Vector([0; 4]));
        sync_threads(); // Every bucket is empty.
        fill(Self(shared::buffer()));
        sync_threads(); // Every thread has added.
        own.load().0
    }

    /// Counts each of `buckets` unless its place in `is_counted` is 0.
    #[inline(always)]
    pub fn add(self, buckets: Batch<u32>, is_counted: Batch<u32>) {
        let counters = buckets.map(|bucket| self.0.at(bucket));
        (0..buckets.len()).for_each(|place| counters[place].increment_if(is_counted[place]));
    }
}

/// The bucket that holds the k-th best.
#[derive(Clone, Copy)]
pub struct Choice {
    pub bucket: u32,
    /// How many elements are in better buckets.
    pub above: u64,
    pub len: u64,
}

impl Choice {
    /// Finds the bucket of the `k`-th best, given the counts of each thread's `own` buckets. Every
    /// thread gets it, and the block's buffer is then free.
    #[inline(always)]
    pub fn of<C: Uint>(own: Counts<C>, k: C) -> Self {
        let (warp_sums, answer) = (Mail::Sums.open::<C>(), Mail::Choice.open::<C>());
        let own_sum = own.iter().copied().fold(C::ZERO, C::add);
        let in_warp = warp::inclusive_sum(own_sum);
        if lane_id() == WARP - 1 {
            warp_sums.at(warp_in_block()).store(in_warp);
        }
        sync_threads(); // Every warp's sum is there.
        let earlier =
            if lane_id() < warp_in_block() { warp_sums.at(lane_id()).load() } else { C::ZERO };
        let earlier = warp::broadcast(warp::reduce([earlier], (1, WARPS), C::add)[0], 0);
        let mut above = earlier + in_warp - own_sum;

        if (above < k) & (k <= above + own_sum) {
            let mut found = [C::ZERO; 3];
            for (&len, bucket) in own.iter().zip(thread_idx_x() * own.len() as u32..) {
                found = if above < k { [C::from_low(bucket), above, len] } else { found };
                above = above + len;
            }
            found.iter().zip(0..).for_each(|(&value, field)| answer.at(field).store(value));
        }
        sync_threads(); // The answer is there.
        let field = |number| u64::from_low(answer.at(number).load());
        Self { bucket: field(0) as u32, above: field(1), len: field(2) }
    }
}
