//! Measuring every pair of a block, and selecting from the distances.

use drtopk_dtype::Primitive;
use drtopk_kernels::key::Word;

use super::blocks::{Block, pieces};
use super::distances::AllPairs;
use super::key::Key;
use super::nearest::Nearest;
use super::real::Real;
use super::rescue::Rescue;
use super::vectors::Vectors;
use crate::engine::Bits;
use crate::job::{Goal, Job, Layout};
use crate::plan::knn::GROUP_QUERIES;
use crate::{Engine, Entry, Error};

#[derive(Default)]
pub struct Scratch<F> {
    /// Base vectors that cannot be measured in place.
    copies: Vec<F>,
    /// A row of distances for each query of a group.
    matrix: Vec<F>,
}

impl<F: Real> Nearest<F> {
    /// One thread measures a short block, and selects while the distances are in its cache.
    pub fn search_exhaustively(
        &self,
        engine: &mut Engine,
        block: Block,
        queries: &[usize],
        Scratch { copies, matrix }: &mut Scratch<F>,
    ) -> Result<(), Error> {
        if queries.is_empty() {
            return Ok(());
        }
        for block in pieces(block.len(), self.short_block_rows()).map(|rows| block.slice(rows)) {
            let (floats, layout) =
                (block.vectors.floats(self.metric, copies), Layout::vector(block.len()));
            let rescue = Rescue::new(block, floats);
            for group in queries.chunks(GROUP_QUERIES) {
                matrix.resize(group.len() * block.len(), F::default());
                let mut out = Vec::from_iter(matrix.chunks_mut(block.len()));
                self.measure(block.vectors, floats, group.iter().copied(), &mut out);

                for (&query, sums) in group.iter().zip(out) {
                    let job = Job::new(sums, layout, self.selection.unsorted(), Goal::Top)?;
                    let floor = self.floor(query, block.first_index);
                    let winners = Bits::run(engine, &Job { floor, ..job })?;
                    if let Some(worst) = self.add_winners(query, block, winners.cast().iter()) {
                        let vector = self.queries.get(query);
                        self.lists.with(query, |list| rescue.run(list, vector, sums, worst));
                    }
                }
            }
        }
        Ok(())
    }

    /// The threads measure a long block together, and the engine selects from all its rows in one call.
    pub fn push_long_blocks(&self, engine: &mut Engine, base: Block) -> Result<(), Error> {
        self.scratch.lend(|scratch| {
            let Scratch { copies, matrix } = &mut scratch.exhaustive;
            for block in pieces(base.len(), self.long_block_rows()).map(|rows| base.slice(rows)) {
                for group in pieces(self.queries.count, GROUP_QUERIES) {
                    matrix.resize(group.len() * block.len(), F::default());
                    self.measure_on_threads(engine, block.vectors, group.start, matrix);
                    let winners =
                        engine.select_rows(matrix, block.len(), self.selection.unsorted())?;
                    let rows = matrix.chunks(block.len()).zip(winners.iter());
                    for (query, (sums, (values, indices))) in group.zip(rows) {
                        let entry = |(&value, &index)| Entry { value, index };
                        let winners = values.iter().zip(indices).map(entry);
                        if let Some(worst) = self.add_winners(query, block, winners) {
                            self.rescue_long_block(query, block, sums, worst, copies);
                        }
                    }
                }
            }
            Ok(())
        })
    }

    /// Fills `matrix` with a row of distances for each query from `first_query` on. Each task fills a
    /// strip of its columns.
    fn measure_on_threads(
        &self,
        engine: &Engine,
        base: Vectors,
        first_query: usize,
        matrix: &mut [F],
    ) {
        let strip_len = self.short_block_rows();
        let mut strips = Vec::from_iter(pieces(base.rows, strip_len).map(|it| (it, Vec::new())));
        for row in matrix.chunks_mut(base.rows) {
            for ((_, out), part) in strips.iter_mut().zip(row.chunks_mut(strip_len)) {
                out.push(part);
            }
        }
        engine.cpu.threads.map(strips.into_iter(), |(strip, mut out)| {
            self.scratch.lend(|scratch| {
                let floats = base.slice(strip).floats(self.metric, &mut scratch.exhaustive.copies);
                self.measure(base, floats, first_query..first_query + out.len(), &mut out);
            });
        });
    }

    fn measure(
        &self,
        Vectors { width, dim, .. }: Vectors,
        base: &[F],
        queries: impl Iterator<Item = usize>,
        out: &mut [&mut [F]],
    ) {
        let queries = &Vec::from_iter(queries.map(|query| self.queries.get(query)));
        width.run(AllPairs { metric: self.metric, dim, base, queries, out });
    }

    /// The least selection key of a sum that could still win, in a block that starts at `first_index`.
    fn floor(&self, query: usize, first_index: u64) -> <F as Primitive>::Bits {
        let Some(kth) = self.lists.with(query, |list| list.threshold().copied()) else {
            return Word::ZERO;
        };
        let map = self.selection.key_map(F::DTYPE);
        let key_of = |sum: f64| map.key(F::as_words(&[F::round_from_f64(sum)])[0]);
        let distance = Key(kth.value).distance(self.metric);
        let is_rescued = Key::of(self.metric, F::round_from_f64(distance)).is_none();
        if is_rescued && Key(kth.value) != Key::ZERO {
            // Any other sum that has overflowed or vanished in the same way may be nearer.
            return key_of(distance.max(F::MAX_SUBNORMAL));
        }
        // A tie can win only from an earlier place.
        let key = key_of(distance);
        key.successor().filter(|_| kth.index < first_index).unwrap_or(key)
    }

    /// Takes the `winners` of a selection from `block`, except those whose sums have overflowed or
    /// vanished. It returns the worst such sum.
    fn add_winners(
        &self,
        query: usize,
        block: Block,
        winners: impl Iterator<Item = Entry<F>>,
    ) -> Option<F> {
        let mut worst = None;
        self.lists.with(query, |list| {
            for Entry { value: sum, index } in winners {
                match Key::of(self.metric, sum) {
                    Some(Key(value)) => list.add(Entry { value, index: block.first_index + index }),
                    None => worst = worst.filter(|&worst| worst > sum).or(Some(sum)),
                }
            }
        });
        worst
    }

    #[cold]
    fn rescue_long_block(
        &self,
        query: usize,
        block: Block,
        sums: &[F],
        worst: F,
        copies: &mut Vec<F>,
    ) {
        for rows in pieces(block.len(), self.short_block_rows()) {
            let (block, sums) = (block.slice(rows.clone()), &sums[rows]);
            let rescue = Rescue::new(block, block.vectors.floats(self.metric, copies));
            self.lists.with(query, |list| rescue.run(list, self.queries.get(query), sums, worst));
        }
    }
}
