//! Measuring the blocks of a base, and keeping each query's nearest vectors.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use drtopk_dtype::Primitive;
use drtopk_kernels::key::KeyMap;

use super::Metric;
use super::distances::Distances;
use super::memory::{Pool, check_allocation, lock, unlock};
use super::vectors::{Real, Vectors};
use crate::cpu::Width;
use crate::engine::Bits;
use crate::job::{Goal, Job, Layout};
use crate::merge::Merge;

use crate::plan::knn::{self as tuning, GROUP_QUERIES};
use crate::{Engine, Entry, Error, Query, Rows};

/// A search whose distances are summed in `F`.
pub struct Nearest<F: Real> {
    metric: Metric,
    /// What to select from each query's distances.
    query: Query,
    dim: usize,
    /// One after another, and normalised for the cosine.
    queries: Vec<F>,
    /// Each query's nearest so far. All threads share them, so memory does not grow with the threads,
    /// and what one thread finds raises the threshold of every other.
    best: Vec<Mutex<Merge<KeyMap<<F as Primitive>::Bits>>>>,
    /// The base vectors that have been pushed.
    seen: AtomicU64,
    /// For base vectors that cannot be measured in place.
    blocks: Pool<F>,
    /// For a row of distances from each query of a group.
    matrices: Pool<F>,
}

impl<F: Real> Nearest<F> {
    pub fn new(queries: Vectors, k: usize, metric: Metric) -> Result<Self, Error> {
        let (query, Vectors { rows, dim, .. }) = (metric.nearest(k), queries);
        let list = || Mutex::new(Merge::new(query.key_map(F::DTYPE), k));
        let query_bytes = dim.saturating_mul(size_of::<F>()).saturating_add(size_of_val(&list()));
        // Measuring also takes a panel of base vectors, which are as long as the queries.
        let vectors = rows + rows.min(1) * tuning::PANEL_REGISTERS * tuning::MAX_LANES;
        check_allocation(query_bytes.saturating_mul(vectors), rows * dim)?;

        let mut floats = Vec::new();
        queries.copy(0..rows, metric, &mut floats);
        let (best, (seen, blocks, matrices)) =
            ((0..rows).map(|_| list()).collect(), Default::default());
        Ok(Self { metric, query, dim, queries: floats, best, seen, blocks, matrices })
    }

    pub fn block_rows(&self, on_gpu: bool, max_bytes: usize) -> usize {
        let (queries, size) = (self.best.len(), size_of::<F>());
        match on_gpu {
            true => tuning::gpu_block_rows(queries, self.dim, size, max_bytes),
            false => tuning::thread_block_rows(queries, self.dim.saturating_mul(size), max_bytes),
        }
    }

    /// Whether the CPU would take so many `rows` in long blocks, as a GPU does.
    fn prefers_long_blocks(&self, rows: usize) -> bool {
        let longest = self.block_rows(true, tuning::GPU_BLOCK_MAX_BYTES);
        tuning::prefers_long_blocks(rows.min(longest), self.query.k)
    }

    pub fn push(&self, engine: &mut Engine, first_index: u64, base: Vectors) -> Result<(), Error> {
        if self.best.is_empty() || self.query.k == 0 {
            return Ok(());
        }
        self.admit(base.rows as u64)?;
        match engine.is_on_gpu() || self.prefers_long_blocks(base.rows) {
            true => self.push_long_blocks(engine, first_index, base),
            false => self.push_short_blocks(engine, first_index, base),
        }
    }

    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        if (self.metric, self.query, self.dim) != (other.metric, other.query, other.dim)
            || F::as_words(&self.queries) != F::as_words(&other.queries)
        {
            return Err(Error::SearchMismatch);
        }
        self.admit(other.seen.into_inner())?;
        for (own, other) in self.best.iter().zip(other.best) {
            lock(own).absorb(unlock(other));
        }
        Ok(())
    }

    pub fn finish(self, engine: &Engine) -> Result<Rows<F>, Error> {
        let Self { query, best, seen, .. } = self;
        let winners = best.len() * seen.into_inner().min(query.k as u64) as usize;
        check_allocation(winners * (size_of::<F>() + size_of::<u64>()), winners)?;

        let sort = |best: Mutex<Merge<_>>| unlock(best).finish(true);
        let lists: Vec<_> = match tuning::sorts_in_parallel(winners) {
            false => best.into_iter().map(sort).collect(),
            true => engine.cpu.threads.map(best.into_iter(), sort),
        };
        let (mut values, mut indices) = (Vec::with_capacity(winners), Vec::with_capacity(winners));
        let mut offsets = vec![0];
        for list in lists {
            values.extend(list.iter().map(|entry| entry.value));
            indices.extend(list.iter().map(|entry| entry.index));
            offsets.push(values.len());
        }
        Ok(Rows { values: F::from_words(values), indices, offsets })
    }

    /// Counts `rows` more base vectors, unless the candidates and the result could then not be held.
    fn admit(&self, rows: u64) -> Result<(), Error> {
        let (before, k) = (self.seen.load(Relaxed), self.query.k as u64);
        let seen = before.checked_add(rows).ok_or(Error::IndexOverflow)?;
        // Each query holds up to 2k candidates, and then they stop growing.
        if before / 2 < k {
            let [winners, candidates] = [k, k.saturating_mul(2)].map(|most| {
                let each = usize::try_from(most.min(seen)).unwrap_or(usize::MAX);
                each.saturating_mul(self.best.len())
            });
            let entries = winners.saturating_add(candidates);
            check_allocation(entries.saturating_mul(size_of::<Entry<F>>()), winners)?;
        }
        self.seen.fetch_add(rows, Relaxed);
        Ok(())
    }

    /// Each task is one group of queries and one short block. Its thread measures, and selects while
    /// the distances are in its cache.
    fn push_short_blocks(
        &self,
        engine: &mut Engine,
        first_index: u64,
        base: Vectors,
    ) -> Result<(), Error> {
        let block_rows = self.block_rows(false, tuning::THREAD_BLOCK_MAX_BYTES);
        let groups = self.best.len().div_ceil(GROUP_QUERIES);
        let tasks = base.rows.div_ceil(block_rows).saturating_mul(groups);
        let queue = Mutex::new(0..tasks);
        let next = || lock(&queue).next().map(|task| (task / groups, task % groups));

        let work = |engine: &mut Engine| {
            let (mut buffer, mut matrix) = (self.blocks.lend(), self.matrices.lend());
            let mut task = next();
            // A block is converted once for all the groups that this thread takes with it.
            while let Some((block, _)) = task {
                let rows = piece(base.rows, block_rows, block);
                let first_index = first_index + rows.start as u64;
                let floats = base.floats(rows, self.metric, &mut buffer.floats);
                while let Some((_, group)) = task.filter(|task| task.0 == block) {
                    self.select_from_block(engine, group, first_index, floats, &mut matrix.floats)?;
                    task = next();
                }
            }
            Ok(())
        };
        match tuning::useful_threads(base.rows.saturating_mul(self.queries.len())).min(tasks) {
            ..=1 => work(engine),
            most => engine.with_workers(most, work).into_iter().collect(),
        }
    }

    fn select_from_block(
        &self,
        engine: &mut Engine,
        group: usize,
        first_index: u64,
        base: &[F],
        matrix: &mut Vec<F>,
    ) -> Result<(), Error> {
        let (queries, rows) = (piece(self.best.len(), GROUP_QUERIES, group), base.len() / self.dim);
        matrix.resize(queries.len() * rows, F::default());
        let mut out: Vec<&mut [F]> = matrix.chunks_mut(rows).collect();
        self.measure(engine.cpu.width, queries.clone(), base, &mut out);

        for (best, distances) in self.best[queries].iter().zip(out) {
            let job = Job::new(distances, Layout::vector(rows), self.query.unsorted(), Goal::Top)?;
            // Another thread may raise the floor meanwhile, which only makes this one too lenient.
            let floor = lock(best).floor(first_index);
            let winners = Bits::run(engine, &Job { floor, ..job })?;
            lock(best).add_part(first_index, &winners);
        }
        Ok(())
    }

    /// The threads measure a long block together, and the engine selects from all its rows in one call.
    fn push_long_blocks(
        &self,
        engine: &mut Engine,
        first_index: u64,
        base: Vectors,
    ) -> Result<(), Error> {
        let block_rows = self.block_rows(true, tuning::GPU_BLOCK_MAX_BYTES);
        let matrix = &mut self.matrices.lend().floats;
        for rows in pieces(base.rows, block_rows) {
            let first_index = first_index + rows.start as u64;
            for queries in pieces(self.best.len(), GROUP_QUERIES) {
                self.measure_on_threads(engine, queries.clone(), base, rows.clone(), matrix);
                let nearest = engine.select_rows(matrix, rows.len(), self.query.unsorted())?;
                for (best, (values, indices)) in self.best[queries].iter().zip(nearest.iter()) {
                    let entry = |(&value, index)| Entry { value, index: first_index + index };
                    lock(best).extend(F::as_words(values).iter().zip(indices).map(entry));
                }
            }
        }
        Ok(())
    }

    /// Fills `matrix` with the distances from each of `queries` to some `rows` of `base`. Each task
    /// fills a strip of its columns.
    fn measure_on_threads(
        &self,
        engine: &Engine,
        queries: Range<usize>,
        base: Vectors,
        rows: Range<usize>,
        matrix: &mut Vec<F>,
    ) {
        let strip_len = self.block_rows(false, tuning::THREAD_BLOCK_MAX_BYTES);
        let mut strips = Vec::from_iter(pieces(rows.len(), strip_len).map(|it| (it, Vec::new())));
        matrix.resize(queries.len() * rows.len(), F::default());
        for row in matrix.chunks_mut(rows.len()) {
            strips
                .iter_mut()
                .zip(row.chunks_mut(strip_len))
                .for_each(|((_, out), it)| out.push(it));
        }
        engine.cpu.threads.map(strips.into_iter(), |(strip, mut out)| {
            let buffer = &mut self.blocks.lend().floats;
            let own = rows.start + strip.start..rows.start + strip.end;
            let floats = base.floats(own, self.metric, buffer);
            self.measure(engine.cpu.width, queries.clone(), floats, &mut out);
        });
    }

    fn measure(&self, width: Width, queries: Range<usize>, base: &[F], out: &mut [&mut [F]]) {
        let Self { metric, dim, .. } = *self;
        let queries = &self.queries[queries.start * dim..queries.end * dim];
        width.run(Distances { metric, dim, base, queries, out });
    }
}

/// One of the pieces of `piece_len` that `0..len` is cut into. The last may be shorter.
fn piece(len: usize, piece_len: usize, number: usize) -> Range<usize> {
    let start = number * piece_len;
    start..start + piece_len.min(len - start)
}

fn pieces(len: usize, piece_len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len.div_ceil(piece_len)).map(move |number| piece(len, piece_len, number))
}
