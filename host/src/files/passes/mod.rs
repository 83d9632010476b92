//! Ranks that are too far from the best to hold, by [`narrowing`](crate::narrowing) to them over several
//! reads of the input on the CPU.

mod columns;
mod held;
mod kth;
mod slices;
mod vector;

use drtopk_datasets::{Array, Reader};
use drtopk_kernels::key::KeyMap;

pub use self::held::pipe_too_long;
pub use self::kth::{kth_of_columns, kth_of_slices, kth_of_vector};
pub use self::slices::Slices;
use super::cluster::Wire;
use super::error::ReadResult;
use super::{Error, ErrorKind, Peers, Result, Task};
use crate::Engine;
use crate::cpu::{Keys, Width};
use crate::merge::Ranking;
use crate::narrowing::{Aim, Changed, Found, Sample, Search, Tally};
use crate::plan::ranks::MIN_SAMPLE_PER_RANK;

/// A pass with a sample of n items narrows the search √n / 4 times, and a sample fills at least half of
/// its capacity: with this, 128 times or more.
const MAX_SAMPLE_LEN: u64 = 1 << 19;
/// This narrows it about 6 times. Slices whose samples would be smaller take turns.
const MIN_SAMPLE_LEN: u64 = 1 << 10;

/// A search for some ranks in each slice of an input.
pub struct Passes<'a> {
    pub engine: &'a mut Engine,
    pub task: &'a Task<'a>,
    pub peers: &'a Peers<'a>,
    /// How many ranks the aim gives.
    pub ranks: usize,
    pub aim: Aim<'a>,
}

/// Offers each search that is not done all of this rank's items, once.
type Read<'a, R> = &'a mut dyn FnMut(&mut Engine, &[Search<R>]) -> Result<()>;

impl Passes<'_> {
    /// The most items that every rank can hold.
    fn capacity(&self) -> Result<u64> {
        Ok(self.peers.gather(self.task.memory.max_winners())?.into_iter().min().unwrap_or(0))
    }

    /// The least sample for one slice that lets all its ranks share each pass.
    fn min_sample_len(&self) -> u64 {
        (self.ranks as u64).saturating_mul(MIN_SAMPLE_PER_RANK as u64).max(MIN_SAMPLE_LEN)
    }

    /// Searches an input that is one slice.
    fn search_one<R: Ranking<Item: Wire + Clone>>(
        &mut self,
        ranking: R,
        read: Read<R>,
    ) -> Result<Found<R::Item>> {
        let sample_len = MAX_SAMPLE_LEN.max(self.min_sample_len()).min(self.capacity()?);
        Ok(self.search(ranking, 1, sample_len, read)?.remove(0))
    }

    /// Searches so many `slices` side by side. Every rank gets what was found.
    fn search<R: Ranking<Item: Wire + Clone>>(
        &mut self,
        ranking: R,
        slices: usize,
        sample_len: u64,
        read: Read<R>,
    ) -> Result<Vec<Found<R::Item>>> {
        let (sample_len, seed) = (sample_len as usize, self.peers.rank() as u64);
        let mut searches =
            Vec::from_iter((0..slices).map(|_| Search::new(ranking, sample_len, seed)));
        while !searches.iter().all(Search::is_done) {
            self.task.meter.start_read()?;
            read(self.engine, &searches)?;
            let mut open = Vec::from_iter(searches.iter_mut().filter(|search| !search.is_done()));
            let own = Vec::from_iter(open.iter_mut().map(|search| search.pass.take_tally()));
            let tallies = self.peers.combine(own, |mut all, more| {
                all.iter_mut().zip(more).for_each(|(all, more)| all.absorb(more, sample_len));
                all
            })?;
            for (search, tally) in open.into_iter().zip(tallies) {
                search.end_pass(tally, self.aim).map_err(|Changed| {
                    let message = "the input changed between two reads; try again when nothing \
                                   is writing to it";
                    Error::plain(ErrorKind::Changed, message)
                })?;
            }
        }
        Ok(searches.into_iter().map(Search::finish).collect())
    }

    /// Counts an input of `len` values in the engine's statistics, once for all the passes.
    fn count_input(&mut self, len: u64) {
        self.engine.stats.iter_mut().for_each(|stats| stats.len += len);
    }
}

/// `bits`, for one thread to read in the order of `map`.
fn keys<W>(bits: &[W], map: KeyMap<W>, width: Width) -> Keys<'_, W> {
    Keys { bits, map, width, threads: 1, exceeds_l2: false }
}

/// Opens an array for one pass. One that can be read only once is taken from its `slot`.
fn open(slot: &mut Option<Array>) -> Result<Reader> {
    let array = slot.as_ref().and_then(Array::again).or_else(|| slot.take());
    array.expect("a pipe is read only once").reader().or_input_error()
}

impl<I: Wire> Wire for Tally<I> {
    fn put(&self, words: &mut Vec<u64>) {
        self.counts.put(words);
        words.extend([self.nans, self.sample.halvings.into()]);
        self.sample.items.put(words);
    }

    fn take(words: &mut &[u64]) -> Self {
        let (counts, nans, halvings) =
            (Wire::take(words), u64::take(words), u64::take(words) as u32);
        Self { counts, nans, sample: Sample { halvings, items: Wire::take(words) } }
    }
}
