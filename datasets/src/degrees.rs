//! Counting the edges at each vertex of an edge list.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use rayon::prelude::*;

use crate::table::Body;
use crate::table::text::{Edges, Sides, Vertex};
use crate::{Error, Problem, Setting, Table};

/// Which of a vertex's edges count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The edges that leave the vertex.
    Out,
    /// The edges that reach the vertex.
    In,
    /// All its edges, so a loop counts twice.
    Both,
}

impl Direction {
    /// Every direction.
    pub const ALL: &[Self] = &[Self::Out, Self::In, Self::Both];

    /// `out`, `in` or `both`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Out => "out",
            Self::In => "in",
            Self::Both => "both",
        }
    }
}

/// Which degrees to count, and the bounds on memory.
#[derive(Clone, Copy)]
pub struct DegreeOptions<'a> {
    /// The columns of an edge's ends, if they are not the usual ones.
    pub columns: Option<[&'a str; 2]>,
    /// Which edges count.
    pub direction: Direction,
    /// Lower ids are left out.
    pub first_id: u64,
    /// Roughly the most vertices to hold in memory. The highest ids are left for another count.
    pub max_vertices: usize,
    /// The size of a block of text.
    pub chunk_bytes: usize,
}

/// The degree of every vertex that an edge touches, in a range of ids.
pub struct Degrees {
    /// In ascending order.
    pub ids: Vec<u64>,
    /// One for each id.
    pub degrees: Vec<u64>,
    /// Where to start another count, if higher ids were left out.
    pub next_id: Option<u64>,
    padded: HashMap<u64, usize>,
}

/// One thread's share of the count.
#[derive(Default)]
struct Tally {
    degrees: HashMap<u64, u64>,
    /// The digits in each id that was written with leading zeros.
    padded: HashMap<u64, usize>,
}

impl Tally {
    fn add(&mut self, vertex: Vertex, edges: u64) {
        *self.degrees.entry(vertex.id).or_default() += edges;
        if let Some(digits) = vertex.padded_to {
            self.pad(vertex.id, digits);
        }
    }

    fn pad(&mut self, id: u64, digits: usize) {
        let widest = self.padded.entry(id).or_default();
        *widest = digits.max(*widest);
    }

    /// The id that is no less than three quarters of the ids in this tally.
    fn upper_quartile(&self) -> u64 {
        let mut ids: Vec<u64> = self.degrees.keys().copied().collect();
        *ids.select_nth_unstable((self.degrees.len() - 1) / 4 * 3).1
    }

    fn drop_above(&mut self, last_id: u64) {
        self.degrees.retain(|&id, _| id <= last_id);
        self.padded.retain(|&id, _| id <= last_id);
    }
}

impl Degrees {
    /// Reads `table` once, and tells `progress` of each block's size. Each thread stops when
    /// `progress` tells it to, and the count then fails with [`Problem::Cancelled`].
    pub fn count(
        table: Table,
        options: DegreeOptions,
        progress: &(dyn Fn(usize) -> ControlFlow<()> + Sync),
    ) -> Result<Self, Error> {
        let named = |name| table.named(Setting::Columns, name);
        let ends = match options.columns {
            Some([from, to]) => Some([named(from)?, named(to)?]),
            None => None,
        };
        let edges = match table.body {
            Body::Text(text) => text.edges(ends, options.chunk_bytes),
            _ => Err(Problem::NotEdges("it is not text")),
        };
        let degrees = edges.and_then(|edges| Self::tally(&edges, options, progress));
        degrees.map_err(|problem| problem.of(&table.name))
    }

    fn tally(
        edges: &Edges,
        options: DegreeOptions,
        progress: &(dyn Fn(usize) -> ControlFlow<()> + Sync),
    ) -> Result<Self, Problem> {
        let direction = match (edges.sides(), options.direction) {
            (Sides::Symmetric, _) => Direction::Both,
            (Sides::Bipartite, Direction::Both) => return Err(Problem::Bipartite),
            (_, direction) => direction,
        };
        // The ids on the other side of a bipartite graph are not vertices of this side.
        let lists_both_ends = edges.sides() != Sides::Bipartite;
        let [at_source, at_target] = [Direction::In, Direction::Out].map(|not| direction != not);
        let (threads, last_id) = (rayon::current_num_threads(), AtomicU64::new(u64::MAX));
        let share = |_| {
            let (mut tally, mut text, mut block) = (Tally::default(), Vec::new(), Vec::new());
            while edges.next(&mut text, &mut block)? {
                // The range only ever narrows, so no edge of an id that stays in it is missed.
                let ids = options.first_id..=last_id.load(Relaxed);
                for &[source, target] in &block {
                    for (vertex, counts) in [(source, at_source), (target, at_target)] {
                        if ids.contains(&vertex.id) && (counts || lists_both_ends) {
                            tally.add(vertex, counts.into());
                        }
                    }
                }
                while tally.degrees.len() > (options.max_vertices / threads).max(1) {
                    last_id.fetch_min(tally.upper_quartile(), Relaxed);
                    tally.drop_above(last_id.load(Relaxed));
                }
                if progress(text.len()).is_break() {
                    return Err(Problem::Cancelled);
                }
            }
            Ok(tally)
        };
        let tallies = (0..threads).into_par_iter().with_max_len(1).map(share);
        let tallies: Vec<Tally> = tallies.collect::<Result<_, Problem>>()?;

        let (mut shares, mut all, last_id) = (Vec::new(), Tally::default(), last_id.into_inner());
        for mut tally in tallies {
            tally.drop_above(last_id);
            shares.extend(tally.degrees);
            tally.padded.into_iter().for_each(|(id, digits)| all.pad(id, digits));
        }
        shares.par_sort_unstable();
        let total =
            |shares: &[(u64, u64)]| (shares[0].0, shares.iter().map(|it| it.1).sum::<u64>());
        let (ids, degrees) = shares.chunk_by(|a, b| a.0 == b.0).map(total).unzip();
        Ok(Self { ids, degrees, next_id: last_id.checked_add(1), padded: all.padded })
    }

    /// An id as it was written, if that was with leading zeros.
    pub fn padded(&self, id: u64) -> Option<String> {
        let (width, digits) = (self.padded.get(&id)?, id.to_string());
        Some("0".repeat(width - digits.len()) + &digits)
    }
}
