//! Selecting each query's nearest vectors, from distances that exist only a batch at a time.

use anyhow::{Result, ensure};
use drtopk::{Accumulator, Engine, Entry, Selection};
use drtopk_datasets::{Block, Distances, Metric, Reader, Real, Shape, Vectors};
use indicatif::HumanBytes;
use rayon::prelude::*;

use super::{Answer, LARGE_BATCH_BYTES, SMALL_BATCH_BYTES, Selector};
use crate::input::Matrix;
use crate::output::Number;

/// The distances to a block are worked out for this many queries at a time.
const GROUP_QUERIES: usize = 128;
/// With many queries a block leaves the cache anyway, and a longer one takes fewer selections.
/// At a power of two, the queries' rows of distances would compete for the same cache sets.
const MAX_BLOCK_ROWS: usize = 2048 - 32;
const MAX_BLOCK_BYTES: usize = 4 << 20;
/// Each thread keeps its own best for every query only up to this many in all.
const MAX_WINNERS_APART: usize = 1 << 22;

/// One search of a base.
struct Search<'a, F> {
    distances: Distances<F>,
    base: &'a Reader,
    rows: u64,
    dim: usize,
    /// The size of a vector in the file.
    row_bytes: usize,
    max_block_bytes: usize,
}

impl Selector<'_> {
    /// `base` and `queries` have one dimension. Only a rank's part of a base can be empty.
    pub fn select_neighbours<F: Real + Number>(
        &mut self,
        base: Matrix,
        queries: Matrix,
        metric: Metric,
    ) -> Result<Answer<F>> {
        let Matrix { array, rows, dim } = base;
        let (first_row, all_rows) = self.cluster.locate(rows);
        let per_query = all_rows.min(self.request.k as u64);
        let advice = "ask for a smaller k, or fewer queries at a time";
        self.memory.check(per_query.saturating_mul(queries.rows), advice)?;

        // A query may be read as another type, and turned. Each thread has an accumulator for it.
        let query_bytes = (dim.saturating_mul(2 * size_of::<F>() + queries.array.dtype.size()))
            .saturating_add(size_of::<Accumulator<F>>() * (rayon::current_num_threads() + 1));
        let batch_len = (self.memory.max_held_bytes() / query_bytes as u64).max(1);
        let (name, reader) = (queries.array.name.clone(), queries.array.reader()?);
        if queries.rows > batch_len {
            let needed =
                HumanBytes(queries.rows.saturating_mul(query_bytes as u64).saturating_mul(2));
            let problem = format!("holding all of {name} needs a --memory of {needed}; raise it");
            ensure!(
                array.again().is_some(),
                "{problem}, or save the base to a file, which knn can read for each batch of queries"
            );
            ensure!(!reader.gives_vectors_at_once(), "{problem}, or save it in C order");
        }

        let batches = Vectors::new(&reader, dim, 0..queries.rows, batch_len as usize);
        let (mut batch, mut own) = (Block::default(), Selection::default());
        let (row_bytes, mut next_read) = (dim * array.dtype.size(), Some(array));
        while batches.next(&mut batch)? {
            let base = next_read.expect("a base from a pipe has one batch of queries");
            next_read = base.again();
            let search = Search {
                distances: Distances::<F>::new(metric, dim, std::mem::take(&mut batch.values)),
                base: &base.reader()?,
                rows,
                dim,
                row_bytes,
                max_block_bytes: self.memory.batch_bytes(MAX_BLOCK_BYTES),
            };
            for nearest in self.search_base(&search, per_query)? {
                own.values.extend(nearest.values);
                own.indices.extend(nearest.indices);
            }
        }

        let winners = self.merge_ranks(own, queries.rows as usize, first_row);
        let shape = Shape(vec![queries.rows, per_query]);
        Ok(Answer { winners, axis: Some(1), shape, slice_len: all_rows })
    }

    /// The nearest to each of a batch of queries.
    fn search_base<F: Real + Number>(
        &mut self,
        search: &Search<F>,
        per_query: u64,
    ) -> Result<Vec<Selection<F>>> {
        let mut best = vec![Accumulator::new(self.request.query); search.distances.queries()];
        let winners = per_query * best.len() as u64;
        let is_small = winners <= MAX_WINNERS_APART as u64 && self.each_thread_can_hold(winners);
        self.progress.restart();
        match self.suits_small_batches() && is_small {
            true => self.search_apart(search, &mut best)?,
            false => self.search_together(search, &mut best)?,
        }
        Ok(best.into_par_iter().map(Accumulator::finish).collect())
    }

    /// Each thread reads, measures and selects from its own blocks.
    fn search_apart<F: Real + Number>(
        &mut self,
        search: &Search<F>,
        total: &mut [Accumulator<F>],
    ) -> Result<()> {
        let (vectors, progress) = (search.blocks(search.block_rows()), &self.progress);
        let share = |engine: &mut Engine| {
            let (mut best, mut block, mut matrix) = (total.to_vec(), Block::default(), Vec::new());
            while vectors.next(&mut block)? {
                let rows = block.values.len() / search.dim;
                for (group, best) in best.chunks_mut(GROUP_QUERIES).enumerate() {
                    matrix.resize(best.len() * rows, F::default());
                    let mut out: Vec<&mut [F]> = matrix.chunks_mut(rows).collect();
                    search.distances.fill(&block.values, group * GROUP_QUERIES, &mut out);
                    for (best, distances) in best.iter_mut().zip(out) {
                        best.push_at(engine, block.first_row, distances)?;
                    }
                }
                progress.advance_by(rows * search.row_bytes);
            }
            Ok(best)
        };
        let mut engines = self.thread_engines()?;
        let shares: Vec<_> =
            engines.par_iter_mut().with_max_len(1).map(share).collect::<Result<_>>()?;
        for share in shares {
            total.iter_mut().zip(share).try_for_each(|(total, share)| total.merge(share))?;
        }
        self.retire(engines);
        Ok(())
    }

    /// The threads measure a large batch for the one engine.
    fn search_together<F: Real + Number>(
        &mut self,
        search: &Search<F>,
        best: &mut [Accumulator<F>],
    ) -> Result<()> {
        let (part_rows, widest) =
            (search.block_rows(), search.dim.max(best.len().min(GROUP_QUERIES)));
        let vectors = search
            .blocks((self.memory.batch_bytes(LARGE_BATCH_BYTES) / size_of::<F>()).div_ceil(widest));
        let (mut block, mut matrix) = (Block::default(), Vec::new());
        while vectors.next(&mut block)? {
            let rows = block.values.len() / search.dim;
            for (group, best) in best.chunks_mut(GROUP_QUERIES).enumerate() {
                matrix.resize(best.len() * rows, F::default());
                let mut parts: Vec<Vec<&mut [F]>> = Vec::new();
                parts.resize_with(rows.div_ceil(part_rows), Vec::new);
                for row in matrix.chunks_mut(rows) {
                    parts
                        .iter_mut()
                        .zip(row.chunks_mut(part_rows))
                        .for_each(|(part, it)| part.push(it));
                }
                (block.values.par_chunks(part_rows * search.dim).zip(parts)).for_each(
                    |(base, mut out)| search.distances.fill(base, group * GROUP_QUERIES, &mut out),
                );

                let nearest =
                    self.engine.select_rows(&matrix, rows, self.request.query.unsorted())?;
                let entry = |(&value, index)| Entry { value, index: block.first_row + index };
                for (best, (values, indices)) in best.iter_mut().zip(nearest.iter()) {
                    best.extend(values.iter().zip(indices).map(entry));
                }
            }
            self.progress.advance_by(rows * search.row_bytes);
        }
        Ok(())
    }
}

impl<F: Real> Search<'_, F> {
    fn blocks(&self, block_rows: usize) -> Vectors<'_> {
        Vectors::new(self.base, self.dim, 0..self.rows, block_rows)
    }

    /// The vectors that one thread measures at a time.
    fn block_rows(&self) -> usize {
        let bytes =
            SMALL_BATCH_BYTES.saturating_mul(self.distances.queries()).min(self.max_block_bytes);
        bytes.div_ceil(self.dim * size_of::<F>()).next_power_of_two().min(MAX_BLOCK_ROWS)
    }
}
