//! Appending entries to a list, in no order, with one atomic for many.

use super::warp::{ballot, broadcast, count_below};
use crate::data::Batch;
use crate::format::Format;
use crate::params::List;
use crate::simt::shared::SharedPtr;
use crate::simt::warp::lane_id;
use crate::uint::Uint;

impl List {
    /// Appends the `entries` whose places are `wanted`, from a whole warp. Each store is coalesced.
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
        let count: u32 = (0..entries.len()).map(|turn| ballot(wanted(turn)).count_ones()).sum();
        if count == 0 {
            return;
        }
        let first = if lane_id() == 0 { self.lens.of(row).fetch_add(count.into()) } else { 0 };
        let first = broadcast(first, 0);
        if first + u64::from(count) > self.max_len {
            return;
        }
        // Repeating the votes costs less than the registers that would keep them.
        let (free, mut filled) = (self.entries::<F>(row).at(first), 0);
        for (turn, &entry) in entries.iter().enumerate() {
            let votes = ballot(wanted(turn));
            free.at((filled + count_below(votes)).into()).store_if(wanted(turn).into(), entry);
            filled += votes.count_ones();
        }
    }
}

/// A list in shared memory, whose user has made sure that all it appends will fit.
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
        let bytes: u32 = sizes.iter().sum();
        if bytes > 0 {
            let mut free = self.entries.at(self.len.fetch_add(bytes / size_of::<E>() as u32));
            for (&entry, &size) in batch.iter().zip(&sizes) {
                free.store_if(size, entry);
                free = free.cast::<u8>().at(size).cast();
            }
        }
    }
}
