//! The buffers of one selection, kept for the next.

use super::candidates::Candidates;
use super::short::KeptBuffers;

#[derive(Default)]
pub struct Scratch<W> {
    /// For short rows.
    pub short: KeptBuffers<W>,
    /// One vector of delegates for each tile.
    pub folded: Vec<W>,
    /// Where each tile that must be read again starts.
    pub starts: Vec<usize>,
    pub delegates: Candidates<W>,
    pub candidates: Candidates<W>,
    /// One for each part that the threads work on.
    pub lists: Vec<Candidates<W>>,
    /// One for each batch of rows.
    pub batches: Vec<Self>,
}
