//! The processes of `--mpi`. Without it there is one, so the rest of the command is written once.

#[cfg(feature = "mpi")]
mod mpi;

use std::io;

use anyhow::Result;
use drtopk::files::Cluster;

/// What the command needs of its processes, beyond what the library does. Every rank must make the
/// same calls in the same order, except for [`fail`](Self::fail).
pub trait World: Cluster {
    /// This process's number among those on its machine.
    fn rank_on_node(&self) -> usize;

    /// The `words` of all the ranks on this machine, end to end.
    fn gather_on_node(&self, words: &[u64]) -> Vec<u64>;

    /// Ends every rank, with one message between them. Any rank may call it, at any time. It returns
    /// only if there are no others to end.
    fn fail(&self, error: &anyhow::Error);
}

pub fn join(use_mpi: bool) -> Result<Box<dyn World>> {
    match use_mpi {
        false => Ok(Box::new(Alone)),
        #[cfg(feature = "mpi")]
        true => Ok(Box::new(mpi::Mpi::join()?)),
        #[cfg(not(feature = "mpi"))]
        true => {
            anyhow::bail!("this build has no MPI support; build drtopk again with `--features mpi`")
        }
    }
}

/// Gathers every rank's `lines` onto rank 0, in the order of the ranks. No line may hold a NUL.
pub fn gather_lines(world: &dyn World, lines: &[String]) -> io::Result<Vec<String>> {
    // A reduction may join the lists in any order, so each byte travels with its rank.
    let bytes = lines.iter().flat_map(|line| line.bytes().chain([0]));
    let own = bytes.map(|byte| (world.rank() as u64) << 8 | u64::from(byte)).collect();
    let mut all = world.reduce(own, &|left, right| [left, right].concat())?.unwrap_or_default();
    all.sort_by_key(|word| word >> 8);
    let bytes = Vec::from_iter(all.into_iter().map(|word| word as u8));
    Ok(String::from_utf8_lossy(&bytes).split_terminator('\0').map(Into::into).collect())
}

struct Alone;

impl Cluster for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn ranks(&self) -> usize {
        1
    }

    fn broadcast(&self, _: &mut Vec<u64>) -> io::Result<()> {
        Ok(())
    }

    fn reduce(
        &self,
        own: Vec<u64>,
        _: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> io::Result<Option<Vec<u64>>> {
        Ok(Some(own))
    }
}

impl World for Alone {
    fn rank_on_node(&self) -> usize {
        0
    }

    fn gather_on_node(&self, words: &[u64]) -> Vec<u64> {
        words.to_vec()
    }

    fn fail(&self, _: &anyhow::Error) {}
}
