//! The k-th value when k values are too many to hold, by reading the input several times on the CPU.

mod arrays;
mod columns;
mod search;

pub use self::arrays::{Slices, kth_of_slices, kth_of_vector};
pub use self::columns::kth_of_columns;
use self::search::{Indexed, Search};
use super::{Peers, Result, Task};
use crate::Engine;
use crate::merge::Ranking;

/// A pass with a sample of n items narrows the search √n / 4 times: with this many, 128 times.
const MAX_SAMPLE_LEN: u64 = 1 << 18;
/// A sample of this many narrows it 8 times. Slices whose samples would be smaller take turns.
const MIN_SAMPLE_LEN: u64 = 1 << 10;

/// The most items that every rank can hold.
fn capacity(task: &Task, peers: &Peers) -> Result<u64> {
    Ok(peers.gather(task.memory.max_winners())?.into_iter().min().unwrap_or(0))
}

/// Counts an input of `len` values in the engine's statistics, once for all the passes.
fn count_input(engine: &mut Engine, len: u64) {
    engine.stats.iter_mut().for_each(|stats| stats.len += len);
}

/// Finds the k-th of each of `slices` slices, which an error calls `subject`. Returns those items, and
/// the length of a slice. Each call of `read` is one pass, and offers each search this rank's items.
fn search<R: Ranking<Item: Indexed>>(
    task: &Task,
    peers: &Peers,
    ranking: R,
    slices: usize,
    subject: &str,
    read: &mut dyn FnMut(&[Search<R>]) -> Result<()>,
) -> Result<(Vec<R::Item>, u64)> {
    let sample_len = (capacity(task, peers)? / slices as u64).min(MAX_SAMPLE_LEN) as usize;
    let mut searches =
        Vec::from_iter((0..slices).map(|_| Search::new(ranking, task.k(), sample_len)));
    let mut len = 0;
    while searches.iter().any(|search| search.found.is_none()) {
        task.meter.start_read()?;
        read(&searches)?;
        for search in searches.iter_mut().filter(|search| search.found.is_none()) {
            search.end_pass(peers)?;
            len = search.len.unwrap_or(0);
            task.check_k(subject, len)?;
        }
    }
    Ok((searches.into_iter().filter_map(|search| search.found).collect(), len))
}
