//! The nearest-neighbour search, in steps, so that Ctrl-C can end it.

use std::ops::Range;

use drtopk::{KnnSearch, Metric, Neighbours};
use pyo3::prelude::*;

use crate::arguments;
use crate::engines::{self, Work};
use crate::error::{exception, require, tuple};
use crate::foreign::{Array, Destination, Pair};
use crate::input::Input;

/// The multiplications between two looks for a signal: a fraction of a second on one core.
const STEP: usize = 1 << 31;
/// The queries are taken in batches that leave a block of the base this many rows. A shorter block
/// would spend more of its time on the queries' winners than on distances.
const FEWEST_ROWS: usize = 256;
/// With few or short queries, selecting and converting cost more than the multiplications do.
const LEAST_COST_OF_A_PAIR: usize = 32;
const LEAST_QUERIES: usize = 8;

#[pyfunction]
#[pyo3(signature = (base, queries, k, metric, /))]
pub fn knn<'py>(
    base: &Bound<'py, PyAny>,
    queries: &Bound<'py, PyAny>,
    k: &Bound<'py, PyAny>,
    metric: &Bound<'py, PyAny>,
) -> PyResult<Pair<'py>> {
    let py = base.py();
    let (k, metric) = (arguments::count(k, "k")?, arguments::metric(metric)?);
    let (base_input, queries_input) = (Input::import(base)?, Input::import(queries)?);
    let (base, queries) = (&base_input.chunks()[0], &queries_input.chunks()[0]);
    require!(
        base.shape().len() == 2,
        "base has shape {}, but must be a matrix",
        tuple(base.shape())
    );
    let (rows, dim) = (base.shape()[0], base.shape()[1]);
    require!(
        queries_input.chunks().len() == 1 && matches!(queries.shape(), [.., last] if *last == dim),
        "queries has shape {}, but the vectors of base have {dim} elements",
        tuple(&queries_input.shape())
    );
    require!(queries.shape().len() <= 2, "queries must be a vector or a matrix");
    require!(!base.has_nulls() && !queries.has_nulls(), "knn takes no masked or null values");

    // The result comes first, so that one that is too large fails before the search grows to it.
    let (k, dtype) = (k.min(rows), base.dtype());
    let shape = [&queries.shape()[..queries.shape().len() - 1], &[k]].concat();
    let distance_type = metric.distance_type(dtype, queries.dtype(), dim);
    let mut destination = Destination::allocate(&base_input.maker, distance_type, &shape)?;

    let queries = queries.as_matrix();
    let batch_len = (STEP / FEWEST_ROWS / dim.max(LEAST_COST_OF_A_PAIR)).max(1);
    for batch in steps(queries.shape()[0], batch_len) {
        let place = batch.start * k;
        match search(py, base, &queries.rows(batch), k, metric)? {
            Neighbours::F32(rows) => destination.write(place, &rows.values, &rows.indices),
            Neighbours::F64(rows) => destination.write(place, &rows.values, &rows.indices),
        }
    }
    Ok(destination.into_pair())
}

fn search(
    py: Python<'_>,
    base: &Array,
    queries: &Array,
    k: usize,
    metric: Metric,
) -> PyResult<Neighbours> {
    let (count, dim, dtype) = (queries.shape()[0], queries.shape()[1], base.dtype());
    let queries = queries.view()?;
    let search = py.detach(|| KnnSearch::new(dtype, &queries, k, metric)).map_err(exception)?;

    let cost_of_a_row = count.max(LEAST_QUERIES).saturating_mul(dim.max(LEAST_COST_OF_A_PAIR));
    for rows in steps(base.shape()[0], (STEP / cost_of_a_row).max(1)) {
        let (first, block) = (rows.start as u64, base.rows(rows));
        let work = Work { reads: block.len().saturating_mul(count), results: 0 };
        let block = block.view()?;
        engines::run(py, work, |engine| search.push(engine, first, &block))?;
        py.check_signals()?;
    }
    engines::run(py, Work { reads: 0, results: count * k }, |engine| search.finish(engine))
}

/// Cuts `0..len` into ranges of `step`.
fn steps(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(step).map(move |start| start..len.min(start.saturating_add(step)))
}
