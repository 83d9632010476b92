//! An answer, as the output formats see it.

use drtopk::files::Answer;

/// What the winners are, which names their columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    /// Values, with their indices and perhaps labels.
    Values,
    /// Vertices. Their labels are their ids as written.
    Vertices,
}

pub struct Listing<'a> {
    pub answer: &'a Answer,
    pub subject: Subject,
}

impl Listing<'_> {
    /// The number of winners in all.
    pub fn len(&self) -> usize {
        self.answer.indices.len()
    }

    /// The number of winners in each slice.
    pub fn per_slice(&self) -> usize {
        self.answer.shape[self.answer.axis.unwrap_or(0)] as usize
    }
}
