//! Reading every element of a row, a batch to a thread.
//!
//! Loads are coalesced, and are whole vectors wherever the row is aligned. Which thread gets which
//! element is left open, since an entry carries its index.

use core::array;

use super::place::for_each_step;
use super::{Row, Team};
use crate::filter::Filter;
use crate::format::{Format, Vector};
use crate::params::{BATCH, WARP};
use crate::simt::GlobalPtr;
use crate::simt::register::opaque;
use crate::simt::warp::{FULL_MASK, lane_id, warp_vote_ballot};
use crate::uint::Uint;

/// The entries that a thread holds at a time. A place with no element holds 0.
///
/// Every loop over a batch is unrolled, so it lives in registers. Loops take it by reference, since
/// an array's own iterator would move it to local memory.
pub type Batch<E> = [E; BATCH as usize];

/// The greatest of a batch, by a tree of three levels.
#[inline(always)]
pub fn greatest<T: Uint>(batch: Batch<T>) -> T {
    let [a, b, c, d] = array::from_fn(|place| batch[place].max(batch[place + 4]));
    a.max(c).max(b.max(d))
}

/// A batch of entries, from as few loads of 16 bytes as hold it.
#[inline(always)]
pub fn load_wide<E: Uint>(load: impl Fn(u32) -> u128) -> Batch<E> {
    let per_load = u128::BITS / E::BITS;
    let loaded: Batch<_> = array::from_fn(|place| match place as u32 % per_load {
        0 => load(place as u32 / per_load),
        _ => 0,
    });
    array::from_fn(|place| {
        let within = place as u32 % per_load;
        E::from_low(loaded[place - within as usize] >> (within * E::BITS))
    })
}

impl<F: Format> Row<F> {
    /// This thread's batch of the elements that its team reads from `first` on.
    #[inline(always)]
    pub fn batch(self, first: u64, threads: Team) -> Batch<F::Entry> {
        match self.is_list {
            true => self.list_batch(first, threads),
            false => self.load(first, threads, None).entries(self),
        }
    }

    /// Shares the row among `warps`. Between them, the batches that they `visit` hold every entry
    /// that reaches `threshold`, and maybe others. The lanes of a warp visit together.
    #[inline(always)]
    pub fn for_each_batch(
        self,
        warps: Team,
        threshold: F::Entry,
        visit: impl FnMut(&Batch<F::Entry>),
    ) {
        self.for_each_batch_from(0, warps, threshold, visit);
    }

    /// As [`for_each_batch`](Self::for_each_batch), for the elements from `start` on.
    #[inline(always)]
    pub fn for_each_batch_from(
        self,
        start: u64,
        warps: Team,
        threshold: F::Entry,
        mut visit: impl FnMut(&Batch<F::Entry>),
    ) {
        const SPAN: u32 = WARP * BATCH;
        let first = start + u64::from(opaque(warps.member) * SPAN);
        let lanes = Team { member: opaque(lane_id()), size: WARP };
        let needs_filter = !self.is_list & (first < self.len);
        let filter = if needs_filter {
            Filter::reaching(self.formula, F::key(threshold))
        } else {
            Filter::NONE
        };
        for_each_step(first, warps.size * SPAN, self.len, |first| {
            let batch = if self.is_list {
                self.list_batch(first, lanes)
            } else {
                let loaded = self.load(first, lanes, Some(filter));
                if self.batches_use_vectors && warp_vote_ballot(FULL_MASK, loaded.may_pass) == 0 {
                    return;
                }
                loaded.entries(self)
            };
            visit(&batch);
        });
    }

    #[inline(always)]
    fn list_batch(self, first: u64, threads: Team) -> Batch<F::Entry> {
        let start = self.entries().at(first);
        if (first + u64::from(BATCH * threads.size) <= self.len)
            & start.address().is_multiple_of(16)
        {
            let own = start.cast::<u128>().at(threads.member.into());
            return load_wide(|number| own.at((number * threads.size).into()).load());
        }
        let left = self.len_from(first, threads).saturating_sub(threads.member);
        load_within(
            start.at(threads.member.into()),
            array::from_fn(|place| place as u32 * threads.size),
            left,
        )
    }

    /// The first half of [`batch`](Self::batch), for a row of the input.
    #[inline(always)]
    pub fn load(self, first: u64, threads: Team, filter: Option<Filter<F>>) -> Loaded<F> {
        let (len, start) = (self.len_from(first, threads), self.values().at(first));
        let is_whole = len == BATCH * threads.size;
        let is_aligned = start.address().is_multiple_of(Self::VECTOR_BYTES);
        let takes_vectors = self.batches_use_vectors & is_whole & is_aligned;
        let (own, gap) = match takes_vectors {
            true => (threads.member * F::VECTOR_LEN as u32, 1),
            false => (threads.member, threads.size),
        };
        let mut loaded = Loaded {
            values: [F::Key::ZERO; _],
            may_pass: true,
            index: first + u64::from(own),
            left: len.saturating_sub(own),
            gap,
            threads: threads.size,
            is_whole,
        };

        let address = |place| start.at(own.into()).at(loaded.offset(place).into());
        if takes_vectors {
            let vectors: Batch<Vector> = array::from_fn(|place| match place % F::VECTOR_LEN {
                0 => address(place).load_vector::<F>(),
                _ => Vector([0; 4]),
            });
            let passes = |filter: Filter<F>| {
                let firsts =
                    (0..BATCH as usize / F::VECTOR_LEN).map(|number| number * F::VECTOR_LEN);
                firsts.fold(false, |any, first| any | filter.passes_any(vectors[first]))
            };
            loaded.may_pass = filter.is_none_or(passes);
            loaded.values = array::from_fn(|place| {
                vectors[place - place % F::VECTOR_LEN].value::<F>(place % F::VECTOR_LEN)
            });
        } else {
            let offsets = array::from_fn(|place| loaded.offset(place));
            loaded.values =
                load_within(start.at(own.into()), offsets, loaded.left).map(F::Key::from_high);
        }
        loaded
    }

    /// How many elements the team's batches hold.
    #[inline(always)]
    fn len_from(self, first: u64, threads: Team) -> u32 {
        self.len.saturating_sub(first).min((BATCH * threads.size).into()) as u32
    }
}

/// The integers at these `offsets` from `start`, and 0 for those from `len` on.
#[inline(always)]
fn load_within<T: Uint>(start: GlobalPtr<T>, offsets: Batch<u32>, len: u32) -> Batch<T> {
    offsets.map(|offset| if offset < len { start.at(offset.into()).load() } else { T::ZERO })
}

/// A batch of raw values, and their indices.
#[derive(Clone, Copy)]
pub struct Loaded<F: Format> {
    values: Batch<F::Key>,
    /// False if none passes the filter.
    pub may_pass: bool,
    /// The index of the first value.
    index: u64,
    /// The elements from there to the end of the team's batches.
    left: u32,
    /// The difference in index from one value to the next, within each run of a vector's length.
    gap: u32,
    threads: u32,
    is_whole: bool,
}

impl<F: Format> Loaded<F> {
    #[inline(always)]
    pub fn entries(self, row: Row<F>) -> Batch<F::Entry> {
        let keys = row.formula.keys(self.values);
        let entries = array::from_fn(|place| F::entry(keys[place], self.index, self.offset(place)));
        match self.is_whole {
            true => entries,
            false => array::from_fn(|place| {
                if self.offset(place) < self.left { entries[place] } else { F::Entry::ZERO }
            }),
        }
    }

    #[inline(always)]
    fn offset(self, place: usize) -> u32 {
        let within = place % F::VECTOR_LEN;
        within as u32 * self.gap + (place - within) as u32 * self.threads
    }
}
