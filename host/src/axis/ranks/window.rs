//! One window of a long slice's order, and the elements in it.

use std::ops::{Range, RangeInclusive};

use drtopk_kernels::key::KeyIndex;

use crate::Entry;
use crate::axis::tiled::{Tile, Tiled};
use crate::cpu::{SimdWord, Split, Workspace};
use crate::plan::ranks as tuning;

/// The elements from `best` to `worst`, both included.
#[derive(Clone, Copy)]
pub struct Window<W> {
    pub best: KeyIndex<W>,
    pub worst: KeyIndex<W>,
    pub expected_len: usize,
}

impl<W: SimdWord> Window<W> {
    /// Whether an element at `index` is better than the window, whatever its key.
    fn is_beaten_at(&self, index: u64) -> bool {
        self.best.key == W::ZERO && index < self.best.index
    }

    /// The keys that put an element at `index` in the window. Greater ones are better than it. `None` if
    /// all keys are on one side.
    pub fn keys_at(&self, index: u64) -> Option<RangeInclusive<W>> {
        let Self { best, worst, .. } = *self;
        let low = if index <= worst.index { worst.key } else { worst.key.successor()? };
        (!self.is_beaten_at(index))
            .then(|| low..=best.key - W::truncate((index < best.index).into()))
    }
}

/// The elements in a window.
pub struct Contents<W> {
    window: Window<W>,
    /// How many elements are better than all of these.
    before: usize,
    words: Vec<W>,
    /// Where the words came from.
    pieces: Vec<Piece>,
    /// The words' indices, but only if the tiles are not in index order, and so cannot break ties.
    indices: Option<Vec<u64>>,
    /// If so, the words have been dropped.
    has_overflowed: bool,
}

/// A piece of a tile that gave a window some words. If it gave a key, it gave all that it has of it.
struct Piece {
    tile: usize,
    /// Where in the tile it starts.
    start: usize,
    /// Where its words are, among the window's.
    places: Range<usize>,
}

impl<W: SimdWord> Contents<W> {
    pub fn new(window: Window<W>, tiled: &Tiled<W>) -> Self {
        Self {
            window,
            before: 0,
            // Growing would copy the words, and for a moment hold them twice.
            words: Vec::with_capacity(window.expected_len * 9 / 8),
            pieces: Vec::new(),
            indices: (!tiled.is_in_index_order()).then(Vec::new),
            has_overflowed: false,
        }
    }

    /// Takes the `split` of a `piece` of `tile`.
    pub fn add(&mut self, tile: Tile<W>, piece: Range<usize>, split: &Split<W>) {
        let is_beaten = self.window.is_beaten_at(tile.index(piece.start));
        self.before += if is_beaten { piece.len() } else { split.above };
        let positions = split.inside.iter().map(|position| piece.start + position);
        let places = self.words.len()..self.words.len() + positions.len();
        self.has_overflowed |= places.end > tuning::window_limit(self.window.expected_len);
        if self.has_overflowed {
            (self.words, self.pieces, self.indices) = Default::default();
        } else if !places.is_empty() {
            self.pieces.push(Piece { tile: tile.number, start: piece.start, places });
            self.words.extend(positions.clone().map(|at| tile.keys.bits[at]));
            if let Some(indices) = &mut self.indices {
                indices.extend(positions.map(|at| tile.index(at)));
            }
        }
    }

    /// Ends the read.
    pub fn finish(mut self) -> Self {
        self.pieces.sort_unstable_by_key(|piece| (piece.tile, piece.start));
        self
    }

    /// The element at a `rank` of the slice, if it is among these.
    pub fn at_rank(
        &self,
        workspace: &Workspace<W>,
        tiled: &Tiled<W>,
        rank: usize,
    ) -> Option<Entry<W>> {
        let rank =
            rank.checked_sub(self.before).filter(|it| (1..=self.words.len()).contains(it))?;
        let keys = workspace.copied(&self.words).on_one_thread();
        let (key, mut nth) = keys.kth_key_and_tie(rank);
        if let Some(indices) = &self.indices {
            let mut ties = [Split::about(key..=key)];
            keys.split(&mut ties);
            let place = *ties[0].inside.select_nth_unstable_by_key(nth - 1, |&it| indices[it]).1;
            return Some(Entry { value: self.words[place], index: indices[place] });
        }
        for piece in &self.pieces {
            let ties = keys.slice(piece.places.clone()).tally(key).equal;
            if nth <= ties {
                return Some(tiled.revisit(workspace, piece.tile, |tile| {
                    let rest = tile.keys.slice(piece.start..tile.keys.len());
                    tile.entry(piece.start + rest.position(key, nth))
                }));
            }
            nth -= ties;
        }
        None
    }
}
