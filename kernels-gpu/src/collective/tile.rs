//! Entries in shared memory, on their way between threads.

use core::array;

use crate::data::{Slots, Team};
use crate::format::Format;
use crate::params::BATCH;
use crate::simt::shared::SharedPtr;
use crate::simt::thread::sync_threads;
use crate::uint::Uint;

/// A sequence of entries, of which each member of a team holds `N` in a row.
///
/// An entry of padding after each batch puts the members on different banks.
#[derive(Clone, Copy)]
pub struct Tile<E, const N: usize = { BATCH as usize }> {
    pub start: SharedPtr<E>,
    pub threads: Team,
}

impl<E: Uint, const N: usize> Tile<E, N> {
    #[inline(always)]
    pub fn get(self, place: u32) -> E {
        self.start.at(place + place / N as u32).load()
    }

    #[inline(always)]
    pub fn get_batch(self, member: u32) -> [E; N] {
        array::from_fn(|place| self.start.at(member * (N as u32 + 1)).at(place as u32).load())
    }

    #[inline(always)]
    pub fn put_batch(self, batch: [E; N]) {
        let own = self.start.at(self.threads.member * (N as u32 + 1));
        batch.iter().zip(0..).for_each(|(&entry, place)| own.at(place).store(entry));
    }

    /// Gives each thread of a block its batch of the sequence `entry(0)`, `entry(1)` and so on.
    /// Neighbouring threads call for neighbouring places, so loads are coalesced.
    #[inline(always)]
    pub fn distribute(self, entry: impl Fn(u32) -> E) -> [E; N] {
        let places = interleaved_places::<N>(self.threads);
        for (&place, &entry) in places.iter().zip(&places.map(entry)) {
            self.start.at(place + place / N as u32).store(entry);
        }
        sync_threads(); // The sequence is there.
        self.get_batch(self.threads.member)
    }

    /// Deals the first `len` entries of the same memory, where they were appended without padding, to
    /// the first `holders` of the team. They are in no order, so it does not matter who gets which.
    #[inline(always)]
    pub fn deal_appended(self, len: u32, holders: u32) -> [E; N] {
        let len = if self.threads.member < holders { len } else { 0 };
        let places = interleaved_places(Team { size: holders, ..self.threads });
        places.map(|place| if place < len { self.start.at(place).load() } else { E::ZERO })
    }

    /// Writes the first `count` entries, with coalesced stores.
    #[inline(always)]
    pub fn write_out<F: Format<Entry = E>>(self, count: u32, out: Slots<F>) {
        self.threads.for_each(count.into(), |place| out.put(place, self.get(place as u32)));
    }
}

#[inline(always)]
fn interleaved_places<const N: usize>(threads: Team) -> [u32; N] {
    array::from_fn(|round| threads.member + round as u32 * threads.size)
}
