//! Exact nearest neighbours.
//!
//! ```text
//! for each block of the base, and each group of queries:
//!     score every pair cheaply, with a bound on the error          (screen)
//!     measure the pairs that could beat the query's k-th nearest   (shortlist)
//!     where those are many, measure every pair, and select         (exhaustive)
//!     merge what was measured                                      (lists)
//! ```
//!
//! Only `distances` works out a distance, so the answer does not depend on what the screen lets
//! through. The time is proportional to queries × vectors × dimensions. At worst the screen rules out
//! nothing, and is then tried on few blocks.

mod blocks;
mod distances;
mod exhaustive;
mod key;
mod lists;
mod memory;
mod metric;
mod nearest;
mod panel;
mod real;
mod rescue;
mod screen;
mod search;
mod shortlist;
mod vectors;

#[cfg(feature = "files")]
pub(crate) use self::key::Key;
pub use self::metric::Metric;
pub use self::search::KnnSearch;
use crate::{Engine, Error, Rows, View};

/// The nearest base vectors to each query, in the [type](Metric::distance_type) that their distances
/// were summed in.
///
/// There is a row for each query, nearest first. Its values are distances, and its indices are rows
/// of the base. Ties go to the lower index, and a NaN comes last. Squared distances that are too large
/// or too small for their type come out as infinity or zero, but in their true order.
#[derive(Clone, Debug, PartialEq)]
pub enum Neighbours {
    /// The distances are `f32`.
    F32(Rows<f32>),
    /// The distances are `f64`.
    F64(Rows<f64>),
}

impl Neighbours {
    /// The indices of every query's neighbours, one query after another.
    pub fn indices(&self) -> &[u64] {
        match self {
            Self::F32(rows) => &rows.indices,
            Self::F64(rows) => &rows.indices,
        }
    }
}

impl Engine {
    /// The `k` rows of `base` that are nearest to each row of `queries`, or all of them if there are
    /// fewer. The two may differ in type and strides. For a base that comes in blocks, see
    /// [`KnnSearch`].
    ///
    /// The engine's threads measure the distances. A GPU only selects among them.
    ///
    /// ```
    /// use drtopk::{Engine, Metric, Neighbours, View};
    ///
    /// let base = View::new(&[0_u8, 0, /**/ 3, 4, /**/ 9, 9], &[3, 2])?;
    /// let queries = View::new(&[3.0_f32, 3.0], &[1, 2])?;
    /// let Neighbours::F32(nearest) = Engine::cpu().knn(&base, &queries, 2, Metric::L2)? else {
    ///     unreachable!("these types are summed in f32");
    /// };
    /// assert_eq!(nearest.get(0), Some((&[1.0, 18.0][..], &[1, 0][..])));
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`KnnSearch::new`] and [`KnnSearch::push`].
    pub fn knn<B, Q>(
        &mut self,
        base: &View<B>,
        queries: &View<Q>,
        k: usize,
        metric: Metric,
    ) -> Result<Neighbours, Error> {
        let search = KnnSearch::new(base.dtype(), queries, k, metric)?;
        search.push(self, 0, base)?;
        search.finish(self)
    }
}
