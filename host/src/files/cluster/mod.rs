//! Sharing one call among processes.
//!
//! The ranks hold consecutive parts of the input. Each selects from its own part as if that were all.
//! Their winners, with indices moved up by the length of the parts before, are merged onto rank 0.

mod peers;
mod wire;

use std::io;

pub use self::peers::Peers;
pub use self::wire::Wire;

/// Processes that share the work of a call, such as those of an MPI job. Each is a *rank*.
///
/// Every rank makes the same call, with its own engine, and only rank 0 gets the winners. Several
/// files are dealt out in order, so a rank needs only its own. A single file is cut into equal parts
/// where its format allows, and otherwise rank 0 reads it all.
///
/// The methods are called on the caller's thread, in the same order on every rank. If a call fails on
/// one rank, the others may be waiting for it: end them, or make their methods return an error.
///
/// ```
/// use std::io;
///
/// use drtopk::files::{self, Cluster, Distribution, Input, Options};
/// use drtopk::{DType, Engine, Query};
///
/// /// The smallest cluster.
/// struct Alone;
///
/// impl Cluster for Alone {
///     fn rank(&self) -> usize { 0 }
///
///     fn ranks(&self) -> usize { 1 }
///
///     fn broadcast(&self, _: &mut Vec<u64>) -> io::Result<()> { Ok(()) }
///
///     fn reduce(
///         &self,
///         own: Vec<u64>,
///         _: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
///     ) -> io::Result<Option<Vec<u64>>> {
///         Ok(Some(own))
///     }
/// }
///
/// let input = Input::generated(Distribution::Ascending, DType::U32, &[1000], 0);
/// let options = Options::new().cluster(&Alone);
/// let best = files::top_k(&mut Engine::cpu(), &input, Query::largest(2), &options)?;
/// assert_eq!(best.indices, [999, 998]);
/// # Ok::<(), files::Error>(())
/// ```
pub trait Cluster {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn ranks(&self) -> usize;

    /// The number of processes on this machine, which share its free memory.
    fn ranks_on_node(&self) -> usize {
        1
    }

    /// Replaces `words` with rank 0's, whose length may differ.
    ///
    /// # Errors
    ///
    /// If the other ranks cannot be reached.
    fn broadcast(&self, words: &mut Vec<u64>) -> io::Result<()>;

    /// Combines every rank's words, two lists at a time, in any order and on any ranks. Rank 0 gets
    /// the result, and the others `None`.
    ///
    /// # Errors
    ///
    /// If the other ranks cannot be reached.
    fn reduce(
        &self,
        own: Vec<u64>,
        combine: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> io::Result<Option<Vec<u64>>>;

    /// Replaces each number with its sum over all ranks. By default this reduces and broadcasts.
    ///
    /// # Errors
    ///
    /// If the other ranks cannot be reached.
    fn sum(&self, numbers: &mut [u64]) -> io::Result<()> {
        let add = |left: Vec<u64>, right: Vec<u64>| {
            left.iter().zip(right).map(|(left, right)| left.wrapping_add(right)).collect()
        };
        let mut sums = self.reduce(numbers.to_vec(), &add)?.unwrap_or_default();
        self.broadcast(&mut sums)?;
        numbers.copy_from_slice(&sums);
        Ok(())
    }
}
