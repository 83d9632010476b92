//! Which ranks a search looks for.

use crate::Query;

/// What is known of a slice.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Its elements that are not null.
    pub values: usize,
    /// Those of them that are NaN, if [`Wanted::counts_nans`].
    pub nans: usize,
}

impl Counts {
    pub fn numbers(self) -> usize {
        self.values - self.nans
    }
}

pub type RankRule<'a> = &'a (dyn Fn(usize, Counts, &mut [usize]) + Sync);

/// The ranks to find, which may depend on what a slice holds.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// Its k is not used.
    pub order: Query,
    /// How many ranks each slice has.
    pub places: usize,
    pub counts_nans: bool,
    /// Writes the ranks of the slice with this number, where 0 asks for nothing. For a long slice it is
    /// called twice, first with estimated counts.
    pub ranks: RankRule<'a>,
}
