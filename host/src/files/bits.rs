//! Selecting from the bits of values whose type is known only at run time.
//!
//! An array is read as unsigned words of its type's width, and a [`KeyMap`] gives them the type's
//! order. So the code for arrays is compiled for four widths, and not for twelve types.

use drtopk_datasets::Scalar;
use drtopk_kernels::key::KeyMap;

use super::Result;
use crate::job::{Goal, Job, Layout};
use crate::merge::Merge;
use crate::{DType, Engine, Entry, Query, Selection};

/// A word that the readers can fill and the engine can rank: `u8`, `u16`, `u32` or `u64`.
pub trait Bits: crate::engine::Bits + Scalar {}

impl<W: crate::engine::Bits + Scalar> Bits for W {}

/// The best k values so far, as bits with their indices.
pub type Best<W> = Merge<KeyMap<W>>;

/// A valid query on the bits of one type.
#[derive(Clone, Copy)]
pub struct BitQuery<W> {
    pub query: Query,
    pub map: KeyMap<W>,
}

impl<W: Bits> BitQuery<W> {
    pub fn new(dtype: DType, query: Query) -> Self {
        Self { query, map: query.key_map(dtype) }
    }

    pub fn unsorted(self) -> Self {
        Self { query: self.query.unsorted(), ..self }
    }

    /// A merge that has seen nothing.
    pub fn empty(self) -> Best<W> {
        Merge::new(self.map, self.query.k)
    }

    /// The winners of each row, one row after another. For `Goal::Kth`, k must be within a row.
    pub fn select_rows(
        self,
        engine: &mut Engine,
        bits: &[W],
        row_len: usize,
        goal: Goal,
    ) -> Result<Selection<W>> {
        Ok(W::run(engine, &self.job(bits, Layout::even(bits.len(), row_len)?, goal))?)
    }

    /// Adds to `best` a run of values whose indices start at `first_index`.
    pub fn push(
        self,
        engine: &mut Engine,
        best: &mut Best<W>,
        first_index: u64,
        bits: &[W],
    ) -> Result<()> {
        let mut job = self.unsorted().job(bits, Layout::vector(bits.len()), Goal::Top);
        job.floor = best.floor(first_index);
        best.add_part(first_index, &W::run(engine, &job)?);
        Ok(())
    }

    fn job<'a>(self, bits: &'a [W], layout: Layout<'a>, goal: Goal) -> Job<'a, W> {
        Job { bits, layout, map: self.map, query: self.query, goal, floor: W::ZERO }
    }
}

pub fn collect<W>(entries: impl IntoIterator<Item = Entry<W>>) -> Selection<W> {
    let (values, indices) = entries.into_iter().map(|entry| (entry.value, entry.index)).unzip();
    Selection { values, indices }
}

/// Moves `more` to the end of `all`, with no copy if it is the first.
pub fn append<W>(all: &mut Selection<W>, mut more: Selection<W>) {
    if all.values.is_empty() {
        *all = more;
    } else {
        all.values.append(&mut more.values);
        all.indices.append(&mut more.indices);
    }
}
