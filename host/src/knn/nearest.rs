//! The state of a search: its queries, and what it has found.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Metric;
use super::blocks::{Block, Scratch};
use super::key::Key;
use super::lists::Lists;
use super::memory::{Pool, check_allocation};
use super::real::Real;
use super::screen::Screen;
use super::vectors::Vectors;
use crate::plan::knn::{self as tuning, GROUP_QUERIES};
use crate::{DType, Engine, Entry, Error, Query, Rows};

/// A search whose distances are summed in `F`.
pub struct Nearest<F> {
    pub metric: Metric,
    /// What to select from each query's distances.
    pub selection: Query,
    pub queries: Queries<F>,
    pub lists: Lists,
    /// It is made when the first block is screened, which a short search never reaches.
    pub screen: OnceLock<Screen>,
    /// The base vectors that have been pushed.
    seen: AtomicU64,
    /// Those of them that each group of queries has finished with.
    pub finished: Vec<AtomicU64>,
    pub max_block_bytes: usize,
    pub scratch: Pool<Scratch<F>>,
}

/// A copy of the queries.
pub struct Queries<F> {
    /// One after another, and normalised for the cosine.
    pub floats: Vec<F>,
    /// The type that they came in.
    pub dtype: DType,
    pub count: usize,
    pub dim: usize,
}

impl<F> Queries<F> {
    pub fn get(&self, query: usize) -> &[F] {
        &self.floats[query * self.dim..][..self.dim]
    }
}

impl<F: Real> Nearest<F> {
    pub fn new(queries: Vectors, k: usize, metric: Metric) -> Result<Self, Error> {
        let (selection, Vectors { rows: count, dim, .. }) = (metric.nearest(k), queries);
        let element_bytes = size_of::<F>() + Screen::ELEMENT_BYTES;
        let query_bytes = dim.saturating_mul(element_bytes).saturating_add(Lists::BYTES_EACH);
        // Measuring also takes a panel of base vectors, which are as long as the queries.
        let vectors = count + count.min(1) * tuning::PANEL_REGISTERS * tuning::MAX_LANES;
        check_allocation(query_bytes.saturating_mul(vectors), count * dim)?;

        let mut floats = vec![F::default(); count * dim];
        queries.copy(metric, &mut floats);
        Ok(Self {
            metric,
            selection,
            queries: Queries { floats, dtype: queries.dtype(), count, dim },
            lists: Lists::new(count, selection),
            screen: OnceLock::new(),
            seen: AtomicU64::new(0),
            finished: (0..count.div_ceil(GROUP_QUERIES)).map(|_| AtomicU64::new(0)).collect(),
            max_block_bytes: tuning::LONG_BLOCK_MAX_BYTES,
            scratch: Pool::default(),
        })
    }

    pub fn short_block_rows(&self) -> usize {
        let Queries { count, dim, .. } = self.queries;
        tuning::short_block_rows(count, dim.saturating_mul(size_of::<F>()), self.max_block_bytes)
    }

    pub fn long_block_rows(&self) -> usize {
        let Queries { count, dim, .. } = self.queries;
        tuning::long_block_rows(count, dim, size_of::<F>(), self.max_block_bytes)
    }

    pub fn push(&self, engine: &mut Engine, first_index: u64, base: Vectors) -> Result<(), Error> {
        if self.queries.count == 0 || self.selection.k == 0 {
            return Ok(());
        }
        self.admit(base.rows as u64)?;
        let (longest, base) =
            (base.rows.min(self.long_block_rows()), Block { first_index, vectors: base });
        match engine.is_on_gpu() || tuning::prefers_long_blocks(longest, self.selection.k) {
            true => self.push_long_blocks(engine, base),
            false => self.push_short_blocks(engine, base),
        }
    }

    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        let settings = |it: &Self| (it.metric, it.selection, it.queries.dim);
        if settings(self) != settings(&other)
            || F::as_words(&self.queries.floats) != F::as_words(&other.queries.floats)
        {
            return Err(Error::SearchMismatch);
        }
        self.admit(other.seen.into_inner())?;
        self.lists.absorb(other.lists);
        Ok(())
    }

    pub fn finish(self, engine: &Engine) -> Result<Rows<F>, Error> {
        let metric = self.metric;
        self.finish_with(engine, |key| F::round_from_f64(key.distance(metric)))
    }

    /// The `value` of each query's winners, nearest first.
    pub fn finish_with<T>(
        self,
        engine: &Engine,
        value: impl Fn(Key) -> T,
    ) -> Result<Rows<T>, Error> {
        let each = self.seen.into_inner().min(self.selection.k as u64) as usize;
        let winners = self.queries.count * each;
        check_allocation(winners * (size_of::<T>() + size_of::<u64>()), winners)?;
        Ok(self.lists.finish(engine, winners, value))
    }

    /// Counts `rows` more base vectors, unless the candidates and the result could then not be held.
    fn admit(&self, rows: u64) -> Result<(), Error> {
        let (before, k) = (self.seen.load(Relaxed), self.selection.k as u64);
        let seen = before.checked_add(rows).ok_or(Error::IndexOverflow)?;
        // Each query holds up to 2k candidates, and then they stop growing.
        if before / 2 < k {
            let [winners, candidates] = [k, k.saturating_mul(2)].map(|most| {
                let each = usize::try_from(most.min(seen)).unwrap_or(usize::MAX);
                each.saturating_mul(self.queries.count)
            });
            let entries = winners.saturating_add(candidates);
            check_allocation(entries.saturating_mul(size_of::<Entry<u64>>()), winners)?;
        }
        self.seen.fetch_add(rows, Relaxed);
        Ok(())
    }
}
