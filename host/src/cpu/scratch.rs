//! The buffers of one selection, kept for the next.

use super::candidates::Candidates;
use super::short::KeptRoom;

#[derive(Default)]
pub struct Scratch<W> {
    /// For short rows.
    pub room: KeptRoom<W>,
    pub folded: Vec<W>,
    /// Where the tiles stand that are read again.
    pub starts: Vec<usize>,
    pub delegates: Candidates<W>,
    pub candidates: Candidates<W>,
    /// One for each part that the threads work on.
    pub lists: Vec<Candidates<W>>,
    /// One for each batch of rows.
    pub batches: Vec<Self>,
}
