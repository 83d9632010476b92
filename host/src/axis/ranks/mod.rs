//! The values at several ranks of each slice.

mod finder;
mod findings;
mod sample;
mod search;
mod wanted;
mod window;

use self::search::Search;
pub use self::search::summarize;
pub use self::wanted::{Counts, Wanted};
use super::output::Buffers;
use super::top::{select_on_gpu, uploadable_rows};
use super::writer::{NO_INDEX, Writer};
use crate::element::with_word;
use crate::engine::Bits;
use crate::job::Goal;
use crate::view::SliceSet;
use crate::{Engine, Entry, Error, Nan, Query};

/// Which ranks to find, counting from 1. They may come in any order, and repeat.
///
/// ```
/// use drtopk::{Engine, Ranks, View};
///
/// let latencies = [31, 12, 97, 45, 20];
/// let all = View::from(&latencies[..]).flat();
/// let found = Engine::cpu().kth_along(&all, Ranks::smallest(&[1, 3, 5]))?;
/// assert_eq!(found.values, [12, 31, 97]);
/// assert_eq!(found.indices, [1, 0, 2]);
/// # Ok::<(), drtopk::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Ranks<'a> {
    ranks: &'a [usize],
    per_slice: Option<usize>,
    /// Its k is not used.
    order: Query,
}

impl<'a> Ranks<'a> {
    /// Rank 1 is the largest value.
    pub const fn largest(ranks: &'a [usize]) -> Self {
        Self { ranks, per_slice: None, order: Query::largest(0) }
    }

    /// Rank 1 is the smallest value.
    pub const fn smallest(ranks: &'a [usize]) -> Self {
        Self { ranks, per_slice: None, order: Query::smallest(0) }
    }

    /// Sets where NaN ranks, as [`Query::nan`] does.
    pub const fn nan(self, nan: Nan) -> Self {
        Self { order: self.order.nan(nan), ..self }
    }

    /// Ranks by absolute value, as [`Query::magnitude`] does.
    pub const fn magnitude(self) -> Self {
        Self { order: self.order.magnitude(), ..self }
    }

    /// Gives each slice ranks of its own: the list holds `count` for the first slice, then `count` for
    /// the second, and so on.
    pub const fn per_slice(self, count: usize) -> Self {
        Self { per_slice: Some(count), ..self }
    }

    /// The places that each slice has in the result.
    pub(super) fn places(self) -> usize {
        self.per_slice.unwrap_or(self.ranks.len())
    }

    fn of_slice(self, slice: usize) -> &'a [usize] {
        self.per_slice.map_or(self.ranks, |count| &self.ranks[slice * count..][..count])
    }
}

pub fn kth(
    engine: &mut Engine,
    slices: &SliceSet,
    ranks: Ranks,
    buffers: Buffers,
) -> Result<(), Error> {
    let (places, len) = (ranks.places(), slices.slice_len);
    if ranks.per_slice.is_some() {
        Error::check_len("list of ranks", ranks.ranks.len(), slices.count.saturating_mul(places))?;
    }
    if let Some(&k) = ranks.ranks.iter().find(|k| !(1..=len).contains(k)) {
        return Err(Error::KOutOfRange { k, len });
    }
    buffers.check(slices, places)?;
    if slices.count == 0 || places == 0 {
        return Ok(());
    }
    with_word!(slices.array.dtype, W => kth_of_words::<W>(engine, slices, ranks, buffers))
}

fn kth_of_words<W: Bits>(
    engine: &mut Engine,
    slices: &SliceSet,
    ranks: Ranks,
    buffers: Buffers,
) -> Result<(), Error> {
    if let (&[k], Some(rows)) = (ranks.ranks, uploadable_rows::<W>(engine, slices)) {
        return select_on_gpu(
            engine,
            slices,
            rows,
            (Query { k, ..ranks.order }, Goal::Kth),
            buffers,
        );
    }
    let wanted = Wanted {
        order: ranks.order,
        places: ranks.places(),
        counts_nans: false,
        ranks: &|slice, _, out| out.copy_from_slice(ranks.of_slice(slice)),
    };
    Search::<W>::run(engine, slices, wanted, |search, workspace| {
        let writer = Writer::new(buffers, wanted.places, slices.inner, search.batches);
        search.batches.for_each(workspace, |workspace, (staging, state), batch| {
            writer.fill(batch.clone(), staging, &mut |mut out| {
                search.in_batch(workspace, state, batch.clone(), &mut |_, found| {
                    let mut out = out.split_off(found.len());
                    for (place, entry) in found.iter().enumerate() {
                        let entry = entry.unwrap_or(Entry { value: W::ZERO, index: NO_INDEX });
                        out.set(place, entry.value, entry.index);
                    }
                });
            });
        });
    });
    Ok(())
}

pub fn count_numbers(engine: &mut Engine, slices: &SliceSet) -> Result<Vec<usize>, Error> {
    let wanted =
        Wanted { order: Query::largest(0), places: 0, counts_nans: true, ranks: &|_, _, _| () };
    let count =
        |counts: Counts, _: &[Option<u64>], out: &mut [u64]| out[0] = counts.numbers() as u64;
    Ok(summarize(engine, slices, wanted, 1, &count)?.into_iter().map(|it| it as usize).collect())
}
