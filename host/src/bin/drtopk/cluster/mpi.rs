//! A cluster over MPI.

use std::io;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result};
use drtopk::files::Cluster;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::point_to_point::MatchedReceiveVec;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Count, Tag, Threading};

use super::World;
use crate::{failure, signals};

const WINNERS: Tag = 1;
const FAILURE: Tag = 2;
/// MPI counts in an `int`, so a long message travels in pieces. Each is 1 MiB.
const PIECE_WORDS: usize = 1 << 17;
/// This many pieces are on their way at once.
const PIECES_IN_FLIGHT: usize = 64;
const WATCH_INTERVAL: Duration = Duration::from_millis(20);
/// How long a rank that has failed waits for rank 0 to end it, before it prints its own error.
const PATIENCE: Duration = Duration::from_secs(3);

/// The fields drop in this order, and MPI ends with the last.
pub struct Mpi {
    watcher: Option<(Sender<()>, JoinHandle<()>)>,
    /// The ranks on this machine.
    node: SimpleCommunicator,
    /// The first rank of each machine, if this is one.
    leaders: Option<SimpleCommunicator>,
    universe: Universe,
}

impl Mpi {
    pub fn join() -> Result<Self> {
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Multiple).context("cannot start MPI")?;
        let world = universe.world();
        // Both splits keep the world's order, so rank 0 is the first in each.
        let node = world.split_shared(world.rank());
        let leaders = world.split_by_color(if node.rank() == 0 {
            Color::with_value(0)
        } else {
            Color::undefined()
        });
        let watcher =
            (world.rank() == 0 && threading == Threading::Multiple).then(watch_for_failures);
        Ok(Self { watcher, node, leaders, universe })
    }
}

/// Rank 0 may be reading for hours, or waiting for the very rank that failed, so a thread listens.
fn watch_for_failures() -> (Sender<()>, JoinHandle<()>) {
    let (running, stopped) = mpsc::channel();
    let watch = move || {
        let world = SimpleCommunicator::world();
        while stopped.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
            if let Some(probed) = world.any_process().immediate_matched_probe_with_tag(FAILURE) {
                let (report, status) = probed.matched_receive_vec::<u8>();
                abort(status.source_rank(), &report);
            }
        }
    };
    (running, thread::spawn(watch))
}

/// `report` is the exit status, and then the message.
fn abort(rank: i32, report: &[u8]) -> ! {
    static FIRST: Mutex<()> = Mutex::new(());
    let _only_one = FIRST.lock();
    failure::say(format_args!("error: rank {rank}: {}", String::from_utf8_lossy(&report[1..])));
    signals::remove_temporary();
    SimpleCommunicator::world().abort(report[0].into())
}

impl Drop for Mpi {
    fn drop(&mut self) {
        if thread::panicking() {
            // The others would wait for this rank for ever.
            self.universe.world().abort(1);
        }
        // Rank 0 must go on listening until no rank can fail any more.
        self.universe.world().barrier();
        if let Some((running, watcher)) = self.watcher.take() {
            drop(running);
            let _ = watcher.join();
        }
    }
}

/// MPI ends the job itself if a call fails, so none of these returns an error.
impl Cluster for Mpi {
    fn rank(&self) -> usize {
        self.universe.world().rank() as usize
    }

    fn ranks(&self) -> usize {
        self.universe.world().size() as usize
    }

    fn ranks_on_node(&self) -> usize {
        self.node.size() as usize
    }

    fn broadcast(&self, words: &mut Vec<u64>) -> io::Result<()> {
        let (world, mut len) = (self.universe.world(), words.len() as u64);
        let first = world.process_at_rank(0);
        first.broadcast_into(&mut len);
        words.resize(len as usize, 0);
        words.chunks_mut(PIECE_WORDS).for_each(|piece| first.broadcast_into(piece));
        Ok(())
    }

    fn reduce(
        &self,
        own: Vec<u64>,
        combine: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
    ) -> io::Result<Option<Vec<u64>>> {
        let of_node = reduce_up_a_tree(&self.node, own, combine).zip(self.leaders.as_ref());
        Ok(of_node.and_then(|(words, leaders)| reduce_up_a_tree(leaders, words, combine)))
    }

    fn sum(&self, numbers: &mut [u64]) -> io::Result<()> {
        let own = numbers.to_vec();
        self.universe.world().all_reduce_into(&own[..], numbers, SystemOperation::sum());
        Ok(())
    }
}

impl World for Mpi {
    fn rank_on_node(&self) -> usize {
        self.node.rank() as usize
    }

    fn gather_on_node(&self, words: &[u64]) -> Vec<u64> {
        let mut lens = vec![0; self.node.size() as usize];
        self.node.all_gather_into(&(words.len() as Count), &mut lens[..]);
        let starts = Vec::from_iter((0..lens.len()).map(|rank| lens[..rank].iter().sum::<Count>()));
        let mut all = vec![0; lens.iter().sum::<Count>() as usize];
        self.node
            .all_gather_varcount_into(words, &mut PartitionMut::new(&mut all[..], lens, starts));
        all
    }

    fn fail(&self, error: &anyhow::Error) {
        let world = self.universe.world();
        let report = [&[failure::status(error)], failure::describe(error).as_bytes()].concat();
        if world.rank() > 0 {
            // Sending might block if rank 0 is not listening, so the request is never waited for.
            let report: &'static [u8] = report.clone().leak();
            let root = world.process_at_rank(0);
            let mut request =
                root.immediate_send_with_tag(mpi::request::StaticScope, report, FAILURE).test();
            for _ in 0..PATIENCE.as_millis() / WATCH_INTERVAL.as_millis() {
                thread::sleep(WATCH_INTERVAL);
                request = request.or_else(mpi::request::Request::test);
            }
            std::mem::forget(request);
        }
        if world.size() > 1 {
            abort(world.rank(), &report);
        }
    }
}

/// A binomial tree: in round r, each rank with bit r set sends to the rank without it, and is done.
/// So no rank receives more than log₂ ranks messages.
fn reduce_up_a_tree(
    ranks: &SimpleCommunicator,
    mut words: Vec<u64>,
    combine: &dyn Fn(Vec<u64>, Vec<u64>) -> Vec<u64>,
) -> Option<Vec<u64>> {
    let rank = ranks.rank();
    for bit in (0..i32::BITS - 1).map(|round| 1 << round).take_while(|&bit| bit < ranks.size()) {
        if rank & bit != 0 {
            send(ranks, rank - bit, &[words.len() as u64]);
            send(ranks, rank - bit, &words);
            return None;
        } else if rank + bit < ranks.size() {
            let len = receive(ranks, rank + bit, 1)[0];
            words = combine(words, receive(ranks, rank + bit, len as usize));
        }
    }
    Some(words)
}

/// Messages between two ranks with one tag never overtake each other, so the pieces need no numbers.
fn send(ranks: &SimpleCommunicator, to: i32, words: &[u64]) {
    let to = ranks.process_at_rank(to);
    for pieces in words.chunks(PIECE_WORDS * PIECES_IN_FLIGHT) {
        mpi::request::scope(|scope| {
            let post = |piece| to.immediate_send_with_tag(scope, piece, WINNERS);
            let requests: Vec<_> = pieces.chunks(PIECE_WORDS).map(post).collect();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

fn receive(ranks: &SimpleCommunicator, from: i32, len: usize) -> Vec<u64> {
    let (from, mut words) = (ranks.process_at_rank(from), vec![0; len]);
    for pieces in words.chunks_mut(PIECE_WORDS * PIECES_IN_FLIGHT) {
        mpi::request::scope(|scope| {
            let post = |piece| from.immediate_receive_into_with_tag(scope, piece, WINNERS);
            let requests: Vec<_> = pieces.chunks_mut(PIECE_WORDS).map(post).collect();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
    words
}
