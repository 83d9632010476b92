//! Measuring the pairs that the screen has passed.

use super::blocks::Block;
use super::distances::{Pair, SomePairs};
use super::key::Key;
use super::nearest::Nearest;
use super::real::Real;
use super::vectors::Vectors;
use crate::{Entry, Metric};

/// Pairs of a query and a vector of one block.
#[derive(Default)]
pub struct Shortlist<F> {
    /// Those of each query are together.
    pairs: Vec<Pair<F>>,
    /// The vectors that some pair has needed, if they cannot be measured in place.
    copies: Vec<F>,
    /// Where among the copies each row of the block is.
    places: Vec<Option<u32>>,
}

impl<F: Real> Shortlist<F> {
    pub fn start_block(&mut self) {
        self.copies.clear();
        self.places.clear();
    }

    pub fn extend(&mut self, query: usize, rows: impl Iterator<Item = usize>) {
        self.pairs.extend(rows.map(|row| Pair { query, row, place: row, sum: F::default() }));
    }

    /// Measures the pairs, and moves them to their queries' lists.
    pub fn settle(&mut self, search: &Nearest<F>, block: Block) {
        let (Nearest { metric, queries, lists, .. }, Vectors { width, dim, .. }) =
            (search, block.vectors);
        let (metric, in_place) = (*metric, block.vectors.in_place(*metric));
        if in_place.is_none() {
            self.copy_vectors(metric, block.vectors);
        }
        let (base, pairs) = (in_place.unwrap_or(&self.copies), &mut self.pairs);
        width.run(SomePairs { metric, dim, base, queries: &queries.floats, pairs });

        let entry = |&Pair { query, row, place, sum }: &Pair<F>| {
            let rescue =
                || Key::rescue(width, sum, [&base[place * dim..][..dim], queries.get(query)]);
            let Key(value) = Key::of(metric, sum).unwrap_or_else(rescue);
            Entry { value, index: block.first_index + row as u64 }
        };
        for pairs in pairs.chunk_by(|left, right| left.query == right.query) {
            lists.with(pairs[0].query, |list| list.extend(pairs.iter().map(entry)));
        }
        pairs.clear();
    }

    fn copy_vectors(&mut self, metric: Metric, vectors: Vectors) {
        self.places.resize(vectors.rows, None);
        for pair in &mut self.pairs {
            pair.place = *self.places[pair.row].get_or_insert_with(|| {
                let start = self.copies.len();
                self.copies.resize(start + vectors.dim, F::default());
                vectors.row(pair.row).copy(metric, &mut self.copies[start..]);
                (start / vectors.dim) as u32
            }) as usize;
        }
    }
}
