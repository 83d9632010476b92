//! The library's accumulator, for a type that the first chunk decides.

use std::any::Any;
use std::sync::{Mutex, MutexGuard, PoisonError};

use drtopk::{DType, Element, Entry, Query};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use crate::arguments::{self, Order};
use crate::element::with_element;
use crate::engines::{self, Work};
use crate::error::{exception, require};
use crate::foreign::{Array, Destination, Maker, Pair};
use crate::input::Input;

#[pyclass(frozen, module = "drtopk._native")]
pub struct Accumulator {
    #[pyo3(get)]
    k: usize,
    query: Query,
    state: Mutex<State>,
}

struct State {
    best: Box<dyn Best>,
    /// Until it has seen a value, any chunk may change the type.
    has_values: bool,
    next_index: u64,
}

#[pymethods]
impl Accumulator {
    #[new]
    fn new(
        k: &Bound<'_, PyAny>,
        mode: &Bound<'_, PyAny>,
        nan: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let k = arguments::count(k, "k")?;
        let query = Order::parse(mode, nan)?.query(k, true, false);
        let state = State { best: empty(DType::F64, query), has_values: false, next_index: 0 };
        Ok(Self { k, query, state: Mutex::new(state) })
    }

    fn push(&self, chunk: &Bound<'_, PyAny>, start: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let (py, input) = (chunk.py(), Input::import(chunk)?);
        let start = start.map(|start| arguments::count(start, "start")).transpose()?;
        let mut state = self.lock(py);
        let (mut first, end) = state.span(start, input.len())?;
        if let Some(best) = state.admit(input.dtype(), input.len() > 0, self.query)? {
            for array in input.chunks() {
                best.push(py, first, array, self.k)?;
                first += array.len() as u64;
            }
        }
        state.next_index = end;
        Ok(())
    }

    /// Takes winners whose `indices` count from `start`. The next chunk begins `len` after that.
    fn push_winners(
        &self,
        values: &Bound<'_, PyAny>,
        indices: &Bound<'_, PyAny>,
        start: Option<&Bound<'_, PyAny>>,
        len: usize,
    ) -> PyResult<()> {
        let (py, input) = (values.py(), Input::import(values)?);
        let (_, indices) = arguments::counts(indices, "indices")?;
        require!(indices.len() == input.len(), "there must be an index for each value");
        let start = start.map(|start| arguments::count(start, "start")).transpose()?;
        let mut state = self.lock(py);
        let (first, end) = state.span(start, len)?;
        if let Some(best) = state.admit(input.dtype(), input.len() > 0, self.query)? {
            best.extend(&input.chunks()[0], first, &indices)?;
        }
        state.next_index = end;
        Ok(())
    }

    fn merge(&self, py: Python<'_>, other: &Self) -> PyResult<()> {
        require!(!std::ptr::eq(self, other), "an accumulator cannot merge with itself");
        require!(self.query == other.query, "only accumulators of the same k, mode and nan merge");
        // One lock at a time, since another thread may be merging the other way.
        let other = other.snapshot(py);
        let mut state = self.lock(py);
        if let Some(best) = state.admit(other.best.dtype(), other.has_values, self.query)? {
            best.merge(other.best)?;
        }
        state.next_index = state.next_index.max(other.next_index);
        Ok(())
    }

    /// The winners so far as NumPy arrays, and the index that follows the last chunk.
    fn result<'py>(&self, py: Python<'py>) -> PyResult<(Pair<'py>, u64)> {
        let State { best, next_index, .. } = self.snapshot(py);
        Ok((best.finish(py)?, next_index))
    }
}

impl Accumulator {
    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, State> {
        self.state.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
    }

    fn snapshot(&self, py: Python<'_>) -> State {
        let state = self.lock(py);
        State { best: state.best.duplicate(), ..*state }
    }
}

impl State {
    /// The first index of a chunk, and the one after its last.
    fn span(&self, start: Option<usize>, len: usize) -> PyResult<(u64, u64)> {
        let first = start.map_or(self.next_index, |start| start as u64);
        match first.checked_add(len as u64) {
            Some(end) if end < i64::MAX as u64 => Ok((first, end)),
            _ => Err(PyOverflowError::new_err("the chunk's indices do not fit in an int64")),
        }
    }

    /// Where values of `dtype` go, or `None` if there are none and they leave the type as it is.
    fn admit(
        &mut self,
        dtype: DType,
        has_values: bool,
        query: Query,
    ) -> PyResult<Option<&mut dyn Best>> {
        let held = self.best.dtype();
        match (self.has_values, has_values) {
            (true, false) => return Ok(None),
            (true, true) if held != dtype => {
                let message = format!("the accumulator holds {held} values, but these are {dtype}");
                return Err(PyTypeError::new_err(message));
            }
            (true, true) => {}
            // This is the type of a new accumulator and of an empty list, and so says nothing.
            (false, false) if dtype == DType::F64 => return Ok(None),
            (false, _) => (self.best, self.has_values) = (empty(dtype, query), has_values),
        }
        Ok(Some(&mut *self.best))
    }
}

fn empty(dtype: DType, query: Query) -> Box<dyn Best> {
    with_element!(dtype, T => Box::new(drtopk::Accumulator::<T>::new(query)))
}

/// A [`drtopk::Accumulator`] of any type.
trait Best: Any + Send {
    fn dtype(&self) -> DType;
    fn duplicate(&self) -> Box<dyn Best>;
    fn push(&mut self, py: Python<'_>, first: u64, chunk: &Array, k: usize) -> PyResult<()>;
    fn extend(&mut self, values: &Array, first: u64, indices: &[usize]) -> PyResult<()>;
    /// `other` must be of the same type.
    fn merge(&mut self, other: Box<dyn Best>) -> PyResult<()>;
    fn finish(self: Box<Self>, py: Python<'_>) -> PyResult<Pair<'_>>;
}

impl<T: Element> Best for drtopk::Accumulator<T> {
    fn dtype(&self) -> DType {
        T::DTYPE
    }

    fn duplicate(&self) -> Box<dyn Best> {
        Box::new(self.clone())
    }

    fn push(&mut self, py: Python<'_>, first: u64, chunk: &Array, k: usize) -> PyResult<()> {
        let work = Work { reads: chunk.len(), results: k.min(chunk.len()) };
        let view = chunk.typed_view()?;
        engines::run(py, work, |engine| self.push_view(engine, Some(first), &view))
    }

    fn extend(&mut self, values: &Array, first: u64, indices: &[usize]) -> PyResult<()> {
        let entry = |(&value, &index)| Entry { value, index: first + index as u64 };
        Extend::extend(self, values.elements()?.iter().zip(indices).map(entry));
        Ok(())
    }

    fn merge(&mut self, other: Box<dyn Best>) -> PyResult<()> {
        let other = (other as Box<dyn Any>).downcast().expect("the types were compared");
        Self::merge(self, *other).map_err(exception)
    }

    fn finish(self: Box<Self>, py: Python<'_>) -> PyResult<Pair<'_>> {
        let best = py.detach(|| Self::finish(*self));
        let maker = Maker::NumPy { py, like: None };
        let mut destination = Destination::allocate(&maker, T::DTYPE, &[best.len()])?;
        destination.write(0, &best.values, &best.indices);
        Ok(destination.into_pair())
    }
}
