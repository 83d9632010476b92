//! The search over a base that comes in blocks: its checks, and its choice of float.

use std::fmt;

use super::nearest::Nearest;
use super::vectors::Vectors;
use super::{Metric, Neighbours};
use crate::cpu::Width;
use crate::view::Array;
use crate::{DType, Engine, Error, Rows, View};

/// Finds the nearest neighbours of some queries in a base that arrives in blocks.
///
/// The answer is the one that [`Engine::knn`] gives on the whole base, however it is cut and in
/// whatever order the blocks come. The search holds the queries and a 16-bit copy of them, at
/// most 2k candidates for each, and a few megabytes for each thread. On a GPU, or for a k of 65,536 or
/// more, it also holds up to 64 MiB of distances. Threads that have engines of their own may push into
/// one search at the same time.
///
/// ```
/// use drtopk::{DType, Engine, KnnSearch, Metric, View};
///
/// let mut engine = Engine::cpu();
/// let queries = View::new(&[1.0_f32, 0.0], &[1, 2])?;
/// let search = KnnSearch::new(DType::I8, &queries, 2, Metric::Cosine)?;
///
/// search.push(&mut engine, 0, &View::new(&[0_i8, 5, /**/ 4, 4], &[2, 2])?)?;
/// search.push(&mut engine, 2, &View::new(&[-1_i8, 0, /**/ 7, 1], &[2, 2])?)?;
/// assert_eq!(search.finish(&engine)?.indices(), [3, 1]);
/// # Ok::<(), drtopk::Error>(())
/// ```
pub struct KnnSearch {
    base: DType,
    dim: usize,
    nearest: Typed,
}

enum Typed {
    F32(Nearest<f32>),
    F64(Nearest<f64>),
}

/// Evaluates `$body` with `$nearest` bound to the search, whichever float it sums in.
macro_rules! typed {
    ($typed:expr, $nearest:ident => $body:expr) => {
        match $typed {
            Typed::F32($nearest) => $body,
            Typed::F64($nearest) => $body,
        }
    };
}

impl KnnSearch {
    /// A search for the `k` nearest to each row of `queries`, among vectors of the type `base`. It
    /// copies the queries.
    ///
    /// # Errors
    ///
    /// If `queries` does not have two axes, its rows are empty, it has a validity bitmap, or its
    /// copy cannot be allocated.
    pub fn new<Q>(base: DType, queries: &View<Q>, k: usize, metric: Metric) -> Result<Self, Error> {
        Self::untyped(base, &queries.array, k, metric)
    }

    fn untyped(base: DType, queries: &Array, k: usize, metric: Metric) -> Result<Self, Error> {
        let queries = Vectors::new(queries, "queries", Width::detect())?;
        let nearest = match metric.distance_type(base, queries.dtype(), queries.dim) {
            DType::F32 => Typed::F32(Nearest::new(queries, k, metric)?),
            _ => Typed::F64(Nearest::new(queries, k, metric)?),
        };
        Ok(Self { base, dim: queries.dim, nearest })
    }

    /// Takes a block of the base, whose first row is row `first_index` of the whole. A row that is
    /// given twice counts twice.
    ///
    /// # Errors
    ///
    /// If `block` does not have two axes, the base's type and the queries' dimension, if it has a
    /// validity bitmap, if the indices overflow, or if the result has become too large to allocate.
    /// The search is then unchanged. If a GPU fails, the search may have taken part of the block.
    pub fn push<B>(
        &self,
        engine: &mut Engine,
        first_index: u64,
        block: &View<B>,
    ) -> Result<(), Error> {
        self.push_untyped(engine, first_index, &block.array)
    }

    fn push_untyped(
        &self,
        engine: &mut Engine,
        first_index: u64,
        block: &Array,
    ) -> Result<(), Error> {
        let block = Vectors::new(block, "base", engine.cpu.width)?;
        Error::check_dtype(block.dtype(), self.base)?;
        if block.dim != self.dim {
            return Err(Error::Dimension { base: block.dim, queries: self.dim });
        }
        first_index.checked_add(block.rows as u64).ok_or(Error::IndexOverflow)?;
        typed!(&self.nearest, nearest => nearest.push(engine, first_index, block))
    }

    /// Takes all that `other` has seen. Indices are kept as they are.
    ///
    /// # Errors
    ///
    /// If the two differ in their queries, k, metric or base type, or if the result has become too
    /// large to allocate. The search is then unchanged.
    pub fn merge(&mut self, other: Self) -> Result<(), Error> {
        match (&mut self.nearest, other.nearest) {
            _ if self.base != other.base => Err(Error::SearchMismatch),
            (Typed::F32(own), Typed::F32(other)) => own.merge(other),
            (Typed::F64(own), Typed::F64(other)) => own.merge(other),
            _ => Err(Error::SearchMismatch),
        }
    }

    /// The `k` nearest to each query, of all that was seen. The engine's threads sort them.
    ///
    /// # Errors
    ///
    /// If the result cannot be allocated.
    pub fn finish(self, engine: &Engine) -> Result<Neighbours, Error> {
        match self.nearest {
            Typed::F32(nearest) => nearest.finish(engine).map(Neighbours::F32),
            Typed::F64(nearest) => nearest.finish(engine).map(Neighbours::F64),
        }
    }
}

#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "only `files` asks"))]
impl KnnSearch {
    /// Makes a block of the base take about `max_bytes` or less, as floats and as distances.
    pub(crate) fn limit_blocks(&mut self, max_bytes: usize) {
        typed!(&mut self.nearest, nearest => nearest.max_block_bytes = max_bytes);
    }

    /// The rows that are worth pushing at once: a long block for a whole engine, or a short one for a
    /// thread of the CPU.
    pub(crate) fn block_rows(&self, is_long: bool) -> usize {
        typed!(&self.nearest, nearest => match is_long {
            true => nearest.long_block_rows(),
            false => nearest.short_block_rows(),
        })
    }

    /// [`finish`](Self::finish), with the bits of a `Key` for each distance. Merging
    /// results needs these, since distances that have overflowed or vanished tie.
    pub(crate) fn finish_as_keys(self, engine: &Engine) -> Result<Rows<u64>, Error> {
        typed!(self.nearest, nearest => nearest.finish_with(engine, |key| key.0))
    }
}

impl fmt::Debug for KnnSearch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut search = formatter.debug_struct("KnnSearch");
        search.field("base", &self.base).field("dim", &self.dim).finish_non_exhaustive()
    }
}
