//! Appending entries to a list, in no order, with one atomic for many.

use core::array;

use super::warp::{ballot, broadcast, count_below};
use crate::data::Batch;
use crate::format::Format;
use crate::params::List;
use crate::simt::shared::SharedPtr;
use crate::simt::warp::lane_id;
use crate::uint::Uint;

impl List {
    /// Appends the `entries` whose places are `wanted`, from a whole warp. There is at most a batch
    /// of them in a lane, and each store is coalesced.
    ///
    /// What does not fit is counted and not written, which tells [`Source`](crate::params::Source)
    /// not to trust the row.
    #[inline(always)]
    pub(crate) fn append<F: Format>(
        self,
        row: u64,
        entries: &[F::Entry],
        wanted: impl Fn(usize) -> bool,
    ) {
        let votes: Batch<_> =
            array::from_fn(|turn| if turn < entries.len() { ballot(wanted(turn)) } else { 0 });
        let (starts, count) = exclusive_sums(votes.map(u32::count_ones));
        if count == 0 {
            return;
        }
        let first = if lane_id() == 0 { self.lens.of(row).fetch_add(count.into()) } else { 0 };
        let first = broadcast(first, 0);
        if first + u64::from(count) > self.max_len {
            return;
        }
        let free = self.entries::<F>(row).at(first);
        let places: Batch<_> = array::from_fn(|turn| starts[turn] + count_below(votes[turn]));
        for (turn, &entry) in entries.iter().enumerate() {
            free.at(places[turn].into()).store_if(wanted(turn).into(), entry);
        }
    }
}

/// A list in shared memory, which its user knows to have space enough.
#[derive(Clone, Copy)]
pub struct SharedList<E> {
    pub entries: SharedPtr<E>,
    pub len: SharedPtr<u32>,
}

impl<E: Uint> SharedList<E> {
    /// Appends the entries of this thread's `batch` that it `wants`. Any threads may call.
    #[inline(always)]
    pub fn append(self, batch: &Batch<E>, wants: impl Fn(E) -> bool) {
        let sizes = batch.map(|entry| if wants(entry) { size_of::<E>() as u32 } else { 0 });
        let (starts, bytes) = exclusive_sums(sizes);
        if bytes > 0 {
            let free =
                self.entries.at(self.len.fetch_add(bytes / size_of::<E>() as u32)).cast::<u8>();
            let places = starts.map(|start| free.at(start).cast::<E>());
            (0..batch.len()).for_each(|turn| places[turn].store_if(sizes[turn], batch[turn]));
        }
    }
}

/// The sum of those before each of `counts`, and the sum of all.
#[inline(always)]
fn exclusive_sums(counts: Batch<u32>) -> (Batch<u32>, u32) {
    let mut sum = 0;
    let sums = counts.map(|count| {
        sum += count;
        sum - count
    });
    (sums, sum)
}
