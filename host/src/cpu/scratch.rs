//! The buffers of one selection, kept for the next.

use super::candidates::Candidates;
use super::shortlist::KeptBuffers;

#[derive(Default)]
pub struct Scratch<W> {
    pub shortlist: KeptBuffers<W>,
    pub delegates: Candidates<W>,
    pub candidates: Candidates<W>,
    /// One for each part that the threads work on.
    pub lists: Vec<Candidates<W>>,
    /// One for each batch of rows.
    pub batches: Vec<Self>,
}
