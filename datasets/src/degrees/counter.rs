//! One read of a graph's edges, on all threads.

use std::hash::BuildHasher;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::quality::FixedState;
use rayon::prelude::*;

use super::tally::{Tally, join_ids, join_names};
use super::{DegreeOptions, Degrees, Direction, Progress};
use crate::note::Guess;
use crate::table::Body;
use crate::table::text::{Cell, EdgeBlock, Edges, End, Meaning, Sides};
use crate::{Error, Flaw, Note, Problem, Setting, Table};

/// Counts the edges of any number of tables as one graph, on the threads of the current pool.
pub struct DegreeCounter<'a> {
    options: DegreeOptions<'a>,
    share: Share,
    last_key: AtomicU64,
    /// One for each thread.
    tallies: Vec<Tally>,
    has_names: bool,
    late_name: Option<Note>,
    /// The first cell that is no id, which is an error unless the graph turns out to have names.
    refusal: Option<Error>,
}

/// One of several equal shares of the keys.
#[derive(Clone, Copy)]
struct Share {
    member: u64,
    members: u64,
}

impl Share {
    /// Ids are often consecutive or evenly spaced, so they are dealt out by Fibonacci hashing.
    #[inline(always)]
    fn has(self, key: u64) -> bool {
        ((key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) * self.members) >> 32 == self.member
    }
}

/// The first name and the first cell that is no id, of those that one thread met in one table.
#[derive(Default)]
struct Firsts {
    /// Its line, and the name too unless it is in the table's first edge.
    name: Option<(u64, Option<String>)>,
    flaw: Option<(u64, Flaw)>,
}

impl Firsts {
    /// The key of a cell in the edge at `position`.
    fn key(&mut self, edges: &Edges, block: &EdgeBlock, position: usize, cell: Cell) -> u64 {
        let spelling = block.spelling(cell);
        match edges.meaning(&spelling) {
            Meaning::Id(id) => return id,
            Meaning::Name if self.name.is_none() => {
                let is_late = !block.is_first || position > 0;
                self.name = Some((block.line_of(cell), is_late.then(|| spelling.to_string())));
            }
            Meaning::NoId(flaw) if self.flaw.is_none() => {
                self.flaw = Some((block.line_of(cell), flaw));
            }
            _ => {}
        }
        // Every read, and every process of a team, must give a name the same key.
        FixedState::default().hash_one(&spelling)
    }
}

impl<'a> DegreeCounter<'a> {
    /// One of several processes that each read all the edges, and count a share of the vertices.
    pub fn new(options: DegreeOptions<'a>, member: usize, members: usize) -> Self {
        Self {
            options,
            share: Share { member: member as u64, members: members as u64 },
            last_key: AtomicU64::new(u64::MAX),
            tallies: (0..rayon::current_num_threads()).map(|_| Tally::default()).collect(),
            has_names: false,
            late_name: None,
            refusal: None,
        }
    }

    /// Reads `table` once, and tells `progress` of each block's size. Each thread stops when
    /// `progress` tells it to, and the count then fails with [`Problem::Cancelled`].
    pub fn read(&mut self, table: Table, progress: Progress) -> Result<(), Error> {
        let named = |name| table.named(Setting::Columns, name);
        let ends = match self.options.columns {
            Some([from, to]) => Some([named(from)?, named(to)?]),
            None => None,
        };
        let edges = match table.body {
            Body::Text(text) => text.edges(ends, self.options.chunk_bytes),
            _ => Err(Problem::NotEdges("it is not delimited text")),
        };
        let mut tallies = std::mem::take(&mut self.tallies);
        let max_size = (self.options.max_vertices / tallies.len()).max(1);
        let firsts: Result<Vec<Firsts>, Problem> = edges.and_then(|edges| {
            let threads = tallies.par_iter_mut().with_max_len(1);
            threads.map(|tally| self.drain(&edges, tally, max_size, progress)).collect()
        });
        self.tallies = tallies;
        self.record(firsts.map_err(|problem| problem.of(&table.name))?, table.name);
        Ok(())
    }

    /// Counts one thread's blocks.
    fn drain(
        &self,
        edges: &Edges,
        tally: &mut Tally,
        max_size: usize,
        progress: Progress,
    ) -> Result<Firsts, Problem> {
        let worth = worth_of_ends(edges.sides(), self.options.direction)?;
        let (mut block, mut firsts, share) = (EdgeBlock::default(), Firsts::default(), self.share);
        while edges.next(&mut block)? {
            // The range only ever narrows, so no edge of a key that stays in it is missed.
            let keys = self.options.first_id..=self.last_key.load(Relaxed);
            let is_own = |key| keys.contains(&key) && share.has(key);
            for (position, ends) in block.edges.iter().enumerate() {
                for (&end, worth) in ends.iter().zip(worth) {
                    match (end, worth) {
                        (End::Id(id, form), Some(worth)) if is_own(id) => {
                            tally.add_id(id, form, worth);
                        }
                        (End::Id(..), _) => {}
                        (End::Other(cell), _) => {
                            let spelling = block.spelling(cell);
                            if !tally.add_known(&spelling, worth.unwrap_or(0)) {
                                let key = firsts.key(edges, &block, position, cell);
                                if let Some(worth) = worth.filter(|_| is_own(key)) {
                                    tally.insert(&spelling, key, worth);
                                }
                            }
                        }
                    }
                }
            }
            while tally.size() > max_size
                && let Some(quartile) = tally.upper_quartile()
            {
                tally.drop_above(self.last_key.fetch_min(quartile, Relaxed).min(quartile));
            }
            if progress(block.bytes()).is_break() {
                return Err(Problem::Cancelled);
            }
        }
        Ok(firsts)
    }

    /// Keeps the earliest of what the threads met in the table called `input`.
    fn record(&mut self, firsts: Vec<Firsts>, input: String) {
        let (names, flaws): (Vec<_>, Vec<_>) =
            firsts.into_iter().map(|it| (it.name, it.flaw)).unzip();
        if let Some((line, flaw)) = flaws.into_iter().flatten().min_by_key(|&(line, _)| line) {
            self.refusal.get_or_insert(flaw.at(line).of(&input));
        }
        if let Some((line, name)) = names.into_iter().flatten().min().filter(|_| !self.has_names) {
            self.has_names = true;
            self.late_name = name.map(|name| Note { input, guess: Guess::LateName { line, name } });
        }
    }

    /// The degrees in all the tables that were read.
    pub fn finish(mut self) -> Result<Degrees, Error> {
        let last_key = self.last_key.into_inner();
        self.tallies.iter_mut().for_each(|tally| tally.drop_above(last_key));
        let degrees = match self.refusal {
            _ if self.has_names => join_names(self.tallies),
            Some(refusal) => return Err(refusal),
            None => join_ids(self.tallies),
        };
        Ok(Degrees { next_id: last_key.checked_add(1), note: self.late_name, ..degrees })
    }
}

/// What an edge adds to the degrees of its source and its target. The other side of a bipartite
/// graph gets `None`, since its ids are not vertices of the side that is ranked.
fn worth_of_ends(sides: Sides, direction: Direction) -> Result<[Option<u64>; 2], Problem> {
    Ok(match (sides, direction) {
        (Sides::Symmetric, _) | (Sides::Directed, Direction::Both) => [Some(1), Some(1)],
        (Sides::Directed, Direction::Out) => [Some(1), Some(0)],
        (Sides::Directed, Direction::In) => [Some(0), Some(1)],
        (Sides::Bipartite, Direction::Out) => [Some(1), None],
        (Sides::Bipartite, Direction::In) => [None, Some(1)],
        (Sides::Bipartite, Direction::Both) => return Err(Problem::Bipartite),
    })
}
