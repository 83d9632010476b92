//! Selection along an axis, on the CPU.

use drtopk::Ranks;
use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::arguments::{self, Order};
use crate::engines::{self, Work};
use crate::error::{exception, require, tuple};
use crate::foreign::{Destination, Dims, Pair};
use crate::input::Input;

/// The input's shape, seen as slices along an axis.
struct Shape {
    lens: Dims<usize>,
    axis: Option<usize>,
}

impl Shape {
    fn new(input: &Input<'_>, axis: &Bound<'_, PyAny>) -> PyResult<Self> {
        let lens = input.shape();
        Ok(Self { axis: arguments::axis(axis, lens.len())?, lens })
    }

    /// The shape of a result that has `places` for each slice.
    fn with_places(&self, places: usize) -> Dims<usize> {
        let Some(axis) = self.axis else { return Dims::from_slice(&[places]) };
        let mut lens = Dims::from_slice(&self.lens);
        lens[axis] = places;
        lens
    }

    fn without_axis(&self) -> Dims<usize> {
        let Some(axis) = self.axis else { return Dims::new() };
        let mut lens = self.lens.clone();
        lens.remove(axis);
        lens
    }
}

#[pyfunction]
#[pyo3(signature = (x, k, axis, mode, sorted, nan, magnitude, lengths=None, out=None, /))]
#[expect(clippy::too_many_arguments, reason = "they are the public function's")]
pub fn top_k<'py>(
    x: &Bound<'py, PyAny>,
    k: &Bound<'py, PyAny>,
    axis: &Bound<'py, PyAny>,
    mode: &Bound<'py, PyAny>,
    sorted: &Bound<'py, PyAny>,
    nan: &Bound<'py, PyAny>,
    magnitude: &Bound<'py, PyAny>,
    lengths: Option<&Bound<'py, PyAny>>,
    out: Option<Pair<'py>>,
) -> PyResult<Pair<'py>> {
    let k = arguments::count(k, "k")?;
    let query = Order::parse(mode, nan)?.query(k, sorted.is_truthy()?, magnitude.is_truthy()?);
    let lengths = lengths.map(|lengths| arguments::counts(lengths, "lengths")).transpose()?;
    let input = Input::import(x)?;
    let shape = Shape::new(&input, axis)?;

    let mut slices = input.slices(shape.axis)?;
    if let Some((given, lengths)) = &lengths {
        let expected = shape.without_axis();
        require!(
            *given == expected || given[..] == [slices.count()],
            "lengths has shape {}, but must have one length for each slice: shape {}",
            tuple(given),
            tuple(&expected)
        );
        slices = slices.lengths(lengths).map_err(exception)?;
    }

    let result_shape = shape.with_places(k.min(slices.slice_len()));
    let mut destination = match out {
        None => Destination::allocate(&input.maker, input.dtype(), &result_shape)?,
        Some((values, indices)) => {
            let arrays = [Input::import_out(&values)?, Input::import_out(&indices)?];
            Destination::borrow((values, indices), arrays, input.chunks(), &result_shape)?
        }
    };
    let work = Work { reads: input.len(), results: destination.len() };
    let output = destination.output()?;
    engines::run(x.py(), work, |engine| engine.select_into(&slices, query, output))?;
    Ok(destination.into_pair())
}

/// `k` is a rank, a sequence of them, or a matrix with a row of ranks for each slice.
#[pyfunction]
#[pyo3(signature = (x, k, axis, mode, nan, /))]
pub fn kth<'py>(
    x: &Bound<'py, PyAny>,
    k: &Bound<'py, PyAny>,
    axis: &Bound<'py, PyAny>,
    mode: &Bound<'py, PyAny>,
    nan: &Bound<'py, PyAny>,
) -> PyResult<Pair<'py>> {
    let order = Order::parse(mode, nan)?;
    let (ranks_shape, numbers) = if k.is_instance_of::<PyInt>() {
        (Dims::new(), vec![arguments::count(k, "k")?])
    } else {
        arguments::counts(k, "k")?
    };
    let input = Input::import(x)?;
    let shape = Shape::new(&input, axis)?;
    let slices = input.slices(shape.axis)?;

    let ranks = if order.is_smallest { Ranks::smallest } else { Ranks::largest };
    let ranks = ranks(&numbers).nan(order.nan);
    let (ranks, result_shape) = match ranks_shape[..] {
        [] => (ranks, shape.without_axis()),
        [places] => (ranks, shape.with_places(places)),
        _ => {
            let (rows, places) = (ranks_shape[0], ranks_shape[1]);
            let count = slices.count();
            require!(
                ranks_shape.len() == 2 && rows == count,
                "k has shape {}, but there are {count} slices",
                tuple(&ranks_shape)
            );
            (ranks.per_slice(places), shape.with_places(places))
        }
    };

    let mut destination = Destination::allocate(&input.maker, input.dtype(), &result_shape)?;
    let work = Work { reads: input.len(), results: destination.len() };
    let output = destination.output()?;
    engines::run(x.py(), work, |engine| engine.kth_into(&slices, ranks, output))?;
    Ok(destination.into_pair())
}

/// For each slice, how many of its values are neither null nor NaN.
#[pyfunction]
#[pyo3(signature = (x, axis, /))]
pub fn count_numbers<'py>(
    x: &Bound<'py, PyAny>,
    axis: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let input = Input::import(x)?;
    let shape = Shape::new(&input, axis)?;
    let slices = input.slices(shape.axis)?;
    let work = Work { reads: input.len(), results: slices.count() };
    let counts = engines::run(x.py(), work, |engine| engine.count_numbers(&slices))?;
    input.maker.collect(counts.into_iter().map(|count| count as i64), &shape.without_axis())
}
