//! Counting the edges at each vertex of an edge list.
//!
//! If any id is a name, all are, and `7` is then not `007`. That may show only at the last edge of a
//! pipe. So each spelling is counted apart, and they are joined at the end if all are numbers.
//!
//! Each vertex has a *key*: its id if that is a number, and otherwise a hash of its name. A count
//! takes the keys in a range, which narrows until they fit in memory.

mod counter;
mod tally;

use std::ops::ControlFlow;

use foldhash::HashMap;

pub use self::counter::DegreeCounter;
use crate::{Error, Note, Table};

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
    /// Vertices with lower keys are left out.
    pub first_id: u64,
    /// Roughly the most vertices to hold in memory, where a name counts as several. The highest keys
    /// are left for another count.
    pub max_vertices: usize,
    /// The size of a block of text.
    pub chunk_bytes: usize,
}

/// Is told of each block's size, and may stop the count.
type Progress<'a> = &'a (dyn Fn(usize) -> ControlFlow<()> + Sync);

/// The degree of every vertex that an edge touches, in a range of keys.
#[derive(Default)]
pub struct Degrees {
    /// In ascending order. A graph of names has none.
    pub ids: Vec<u64>,
    /// The vertices of a graph of names, in the order of their bytes.
    pub names: Option<Vec<Box<str>>>,
    /// One for each id or name.
    pub degrees: Vec<u64>,
    /// Where to start another count, if higher keys were left out.
    pub next_id: Option<u64>,
    /// Points out a name that came after ids that looked like numbers.
    pub note: Option<Note>,
    /// The digits in each id that was written with leading zeros.
    padded: HashMap<u64, u8>,
}

impl Degrees {
    /// Counts one table in one process, as [`DegreeCounter`] does.
    pub fn count(table: Table, options: DegreeOptions, progress: Progress) -> Result<Self, Error> {
        let mut counter = DegreeCounter::new(options, 0, 1);
        counter.read(table, progress)?;
        counter.finish()
    }

    /// An id as it was written, if that was with leading zeros.
    pub fn padded(&self, id: u64) -> Option<String> {
        self.padded.get(&id).map(|&width| format!("{id:00$}", width.into()))
    }

    /// The memory that a name takes, in vertices with numbers for ids.
    pub fn size_of_name(name: &str) -> usize {
        2 + name.len() / 64
    }
}
