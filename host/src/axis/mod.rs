//! Selection along any axis of a [`View`](crate::View), without a copy of the whole.
//!
//! | A slice that is | is read |
//! |---|---|
//! | contiguous, with no nulls | in place |
//! | short | from a transposed copy of it and its neighbours (`reader`) |
//! | long, and beside its neighbours in memory | in place, a vector of slices at a time (`columns`) |
//! | long otherwise | a tile at a time (`tiled`) |

mod batches;
mod columns;
mod interpolation;
mod output;
mod quantiles;
mod ranks;
mod reader;
mod tiled;
mod top;
mod writer;

pub use self::interpolation::Interpolation;
#[cfg(feature = "files")]
pub use self::interpolation::Place;
pub use self::output::{IndexType, Output};
pub use self::quantiles::Quantiles;
pub use self::ranks::Ranks;
use crate::cpu::memory::try_zeros;
use crate::{Element, Engine, Error, Query, Selection, Slices};

/// Calls on [`Slices`]. An engine on a GPU uploads contiguous rows for a top-k or for one rank, and
/// does all else on the host's threads.
impl Engine {
    /// The best k of each slice. Each has `min(k, slices.slice_len())` places in the result, whose
    /// shape is [`Slices::result_shape`]. Where nulls or lengths leave a slice with fewer values, the
    /// places after its winners hold the value 0 and the index `u64::MAX`.
    ///
    /// See [`View`](crate::View) for an example.
    ///
    /// # Errors
    ///
    /// If the query is not valid, or the result cannot be allocated.
    pub fn select_along<T: Element>(
        &mut self,
        slices: &Slices<T>,
        query: Query,
    ) -> Result<Selection<T>, Error> {
        let places = slices.count() * query.k.min(slices.slice_len());
        allocated(places, |output| self.select_into(slices, query, output))
    }

    /// [`select_along`](Self::select_along), into the caller's buffers.
    ///
    /// See [`Output`] for an example.
    ///
    /// # Errors
    ///
    /// If the query is not valid, or `output` does not fit the result. Nothing is written then.
    pub fn select_into<T>(
        &mut self,
        slices: &Slices<T>,
        query: Query,
        output: Output<T>,
    ) -> Result<(), Error> {
        top::select(self, &slices.set, query, output.buffers)
    }

    /// The value at each of `ranks` in each slice. The ranks share their reads of the input. Each has
    /// one place in the result, whose shape is [`Slices::result_shape`]. Where nulls or lengths leave a
    /// slice with too few values for a rank, its place holds the value 0 and the index `u64::MAX`.
    ///
    /// See [`Ranks`] for an example.
    ///
    /// # Errors
    ///
    /// If a rank is zero or past [`Slices::slice_len`], or the result cannot be allocated.
    pub fn kth_along<T: Element>(
        &mut self,
        slices: &Slices<T>,
        ranks: Ranks,
    ) -> Result<Selection<T>, Error> {
        let places = slices.count().saturating_mul(ranks.places());
        allocated(places, |output| self.kth_into(slices, ranks, output))
    }

    /// [`kth_along`](Self::kth_along), into the caller's buffers.
    ///
    /// # Errors
    ///
    /// If a rank is zero or past [`Slices::slice_len`], or `output` does not fit the result. Nothing is
    /// written then.
    pub fn kth_into<T>(
        &mut self,
        slices: &Slices<T>,
        ranks: Ranks,
        output: Output<T>,
    ) -> Result<(), Error> {
        ranks::kth(self, &slices.set, ranks, output.buffers)
    }

    /// The quantiles of each slice, with one place for each probability in a result whose shape is
    /// [`Slices::result_shape`]. They share their reads of the input. Nulls are left out, and a slice
    /// with no values gives NaN.
    ///
    /// See [`Quantiles`] for an example.
    ///
    /// # Errors
    ///
    /// If a probability is not from 0 to 1, or the result cannot be allocated.
    pub fn quantiles<T>(
        &mut self,
        slices: &Slices<T>,
        quantiles: Quantiles,
    ) -> Result<Vec<f64>, Error> {
        quantiles::find(self, &slices.set, quantiles)
    }

    /// For each slice, how many of its values are neither null nor NaN.
    ///
    /// ```
    /// use drtopk::{Engine, View};
    ///
    /// let readings = [1.5, f32::NAN, 2.5, /* second row */ f32::NAN, f32::NAN, 0.0];
    /// let rows = View::new(&readings, &[2, 3])?.along(1)?;
    /// assert_eq!(Engine::cpu().count_numbers(&rows)?, [2, 1]);
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the result cannot be allocated.
    pub fn count_numbers<T>(&mut self, slices: &Slices<T>) -> Result<Vec<usize>, Error> {
        ranks::count_numbers(self, &slices.set)
    }
}

/// A result of so many `places`, which `fill` writes.
fn allocated<T: Element>(
    places: usize,
    fill: impl FnOnce(Output<T>) -> Result<(), Error>,
) -> Result<Selection<T>, Error> {
    let (mut values, mut indices) = (T::from_words(try_zeros(places)?), try_zeros(places)?);
    fill(Output::new(&mut values, &mut indices))?;
    Ok(Selection { values, indices })
}
