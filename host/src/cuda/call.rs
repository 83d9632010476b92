//! The call for a model server: the caller owns everything, so it can be captured in a graph.

use drtopk_kernels::order::KeyFormula;
use drtopk_kernels::params::{Input, Results};
use drtopk_kernels::simt::GlobalPtr;

use super::launches::{self, Rows};
use super::queue::{ALIGNMENT, Needs};
use super::resident::NOT_ON_ONE_GPU;
use super::{DeviceSlice, Gpu, Stream};
use crate::engine::Backend;
use crate::job::Goal;
use crate::{Element, Engine, Error, Query};

/// What [`Engine::enqueue`] is to select, from rows in device memory.
///
/// ```no_run
/// use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSlice, Stream};
/// use drtopk::{Engine, Query};
/// # let [logits, lengths, tokens, scratch] = [0_u64; 4];
///
/// // The best 50 of each of 8 rows, padded to 131,072, whose lengths only the device knows.
/// let logits = DeviceSlice::<f32>::new(logits, 8 * 131_072);
/// let call = DeviceCall::top_k(logits, 8, 131_072, Query::largest(50));
/// let call = call.lengths(DeviceSlice::new(lengths, 8));
///
/// let engine = Engine::cuda(0)?;
/// let scratch = DeviceSlice::new(scratch, engine.scratch_bytes(call)?);
/// let out = DeviceOutput::new(DeviceSlice::<i32>::new(tokens, 8 * 50));
/// // SAFETY: all four addresses are of allocations that are that long, and outlive the work.
/// unsafe { engine.enqueue(Stream::DEFAULT, call, out, scratch) }?;
/// # Ok::<(), drtopk::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DeviceCall<T> {
    input: DeviceSlice<T>,
    rows: usize,
    row_len: usize,
    stride: Option<isize>,
    lengths: Option<DeviceSlice<i32>>,
    query: Query,
    goal: Goal,
}

impl<T: Element> DeviceCall<T> {
    /// The best k of each of `rows` rows of `row_len`. A vector is one row. Each row has k places in
    /// the output, or `row_len` if that is less.
    pub fn top_k(input: DeviceSlice<T>, rows: usize, row_len: usize, query: Query) -> Self {
        Self { input, rows, row_len, stride: None, lengths: None, query, goal: Goal::Top }
    }

    /// Only the k-th best of each row, counting from 1. Each row has one place in the output.
    pub fn kth(input: DeviceSlice<T>, rows: usize, row_len: usize, query: Query) -> Self {
        Self { goal: Goal::Kth, ..Self::top_k(input, rows, row_len, query) }
    }

    /// Rows start this many elements apart, and not `row_len`. They may overlap. The input starts
    /// with the row that is first in memory, which is the last row if the stride is negative.
    pub fn stride(self, stride: isize) -> Self {
        Self { stride: Some(stride), ..self }
    }

    /// Each row has only as many elements as its length says when the GPU gets to it. The rest of the
    /// row is never read. A negative length counts as 0, and one past `row_len` as `row_len`.
    ///
    /// A place that is left without a winner gets the index −1 and the value 0.
    pub fn lengths(self, lengths: DeviceSlice<i32>) -> Self {
        Self { lengths: Some(lengths), ..self }
    }

    /// The rows, with no addresses yet, or `None` if there is nothing to write.
    fn outline(self) -> Result<Option<Rows>, Error> {
        let Self { rows, row_len, query, goal, .. } = self;
        query.validate()?;
        launches::check(&query)?;
        if goal == Goal::Kth && rows > 0 && !(1..=row_len).contains(&query.k) {
            return Err(Error::KOutOfRange { k: query.k, len: row_len });
        }
        if rows == 0 || row_len == 0 || query.k == 0 {
            return Ok(None);
        }
        // No GPU has this many, and the sizes of scratch and of grids cannot overflow below it.
        if rows.saturating_mul(row_len) as u64 >= 1 << 42 {
            return Err(Error::Unsupported("a call on a GPU takes fewer than 2^42 elements"));
        }
        let input = Input {
            values: GlobalPtr::NULL,
            starts: GlobalPtr::NULL,
            // Lengths take a little scratch. Counting it always lets one size serve either way.
            lens: GlobalPtr::new(ALIGNMENT),
            stride: self.stride.map_or(row_len as u64, |stride| stride as u64),
            max_len: row_len as u64,
            formula: KeyFormula::new(query.key_map::<T>()),
        };
        let (value_bytes, results) =
            (size_of::<T>() as u32, launches::results_for(goal, query.k, row_len));
        Ok(Some(Rows { count: rows as u64, value_bytes, input, floor: 0, results }))
    }

    /// Fills in the addresses, once each buffer is seen to be long enough.
    fn locate(self, mut rows: Rows, out: DeviceOutput<T>) -> Result<Rows, Error> {
        let last_start =
            (self.rows - 1).saturating_mul(self.stride.map_or(self.row_len, isize::unsigned_abs));
        let input = self.input.holding::<T>(last_start.saturating_add(self.row_len), "input")?;
        let is_backwards = self.stride.is_some_and(isize::is_negative);
        rows.input.values = input.at(if is_backwards { last_start as u64 } else { 0 }).cast();
        rows.input.lens =
            self.lengths.map_or(Ok(GlobalPtr::NULL), |it| it.holding(self.rows, "lengths"))?;

        let places = self.rows * rows.results.places as usize;
        let (indices, has_narrow_indices) = match out.indices {
            Indices::Narrow(_) if self.row_len - 1 > i32::MAX as usize => {
                return Err(Error::Unsupported(
                    "rows of more than 2^31 elements need 64-bit indices",
                ));
            }
            Indices::Narrow(indices) => (indices.holding(places, "indices")?, true),
            Indices::Wide(indices) => (indices.holding(places, "indices")?, false),
        };
        let values = out.values.map_or(Ok(GlobalPtr::NULL), |it| it.holding(places, "values"))?;
        Ok(Rows {
            results: Results { values, indices, has_narrow_indices, ..rows.results },
            ..rows
        })
    }
}

/// Where on the device the winners of a [`DeviceCall`] go, one row after another.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DeviceOutput<T> {
    indices: Indices,
    values: Option<DeviceSlice<T>>,
}

#[derive(Clone, Copy, Debug)]
enum Indices {
    Narrow(DeviceSlice<i32>),
    Wide(DeviceSlice<i64>),
}

impl<T> DeviceOutput<T> {
    /// The indices alone.
    pub fn new<I: DeviceIndex>(indices: DeviceSlice<I>) -> Self {
        let indices = match size_of::<I>() {
            4 => Indices::Narrow(indices.cast()),
            _ => Indices::Wide(indices.cast()),
        };
        Self { indices, values: None }
    }

    /// The values too.
    pub fn values(self, values: DeviceSlice<T>) -> Self {
        Self { values: Some(values), ..self }
    }
}

/// A type of index in a [`DeviceOutput`]: `i32`, `i64` or `u64`. In the last, −1 is `u64::MAX`.
pub trait DeviceIndex: Element {}

impl DeviceIndex for i32 {}
impl DeviceIndex for i64 {}
impl DeviceIndex for u64 {}

impl Engine {
    /// The scratch that [`enqueue`](Self::enqueue) needs for `call`, which may be none.
    ///
    /// It depends on the GPU, the type, the numbers of rows and of elements, k, sorting and the
    /// paper's settings. It does not depend on the addresses, which need not be real yet, nor on the
    /// stride, the lengths, the direction, the rule for NaN or magnitudes. A smaller call may need
    /// more, so for a buffer that serves several, take the most that any of them needs.
    ///
    /// # Errors
    ///
    /// If the engine is not on one GPU, or the query is not valid, or there is no k-th element.
    pub fn scratch_bytes<T: Element>(&self, call: DeviceCall<T>) -> Result<usize, Error> {
        let gpu = self.only_gpu()?;
        call.outline()?.map_or(Ok(0), |rows| Ok(with_slack(gpu.needs_of(rows, &call.query)?)))
    }

    /// Has the driver compile the kernels of `call`, which its first [`enqueue`](Self::enqueue) would
    /// otherwise wait for. Before CUDA 12.3, a capture needs this to be done first.
    ///
    /// # Errors
    ///
    /// As for [`scratch_bytes`](Self::scratch_bytes), or if the driver fails.
    pub fn warm_up<T: Element>(&self, call: DeviceCall<T>) -> Result<(), Error> {
        let gpu = self.only_gpu()?;
        call.outline()?.map_or(Ok(()), |rows| gpu.compile_for(rows, &call.query))
    }

    /// Queues `call` in `stream`.
    ///
    /// It only queues launches and at most one memset: it never allocates, waits or touches an event.
    /// So it can be captured in a CUDA graph, and replayed on new values and new lengths, for as long
    /// as the engine lives. Calls with their own `scratch` run side by side, from any threads.
    /// `scratch` may hold anything, and needs no alignment. Nothing is added to
    /// [`stats`](Self::stats).
    ///
    /// # Errors
    ///
    /// As for [`warm_up`](Self::warm_up), or if a buffer is misaligned or too short, or the indices
    /// are too narrow for the rows.
    ///
    /// # Safety
    ///
    /// Every slice must be memory of the engine's GPU, and must stay allocated until the work is done,
    /// as must the engine. The output and the scratch must overlap nothing else in the call. Until the
    /// work is done, no work in another stream may touch them, or write the input or the lengths.
    pub unsafe fn enqueue<T: Element>(
        &self,
        stream: Stream,
        call: DeviceCall<T>,
        out: DeviceOutput<T>,
        scratch: DeviceSlice<u8>,
    ) -> Result<(), Error> {
        let gpu = self.only_gpu()?;
        let Some(outline) = call.outline()? else { return Ok(()) };
        let (rows, needs) = (call.locate(outline, out)?, gpu.needs_of(outline, &call.query)?);
        let scratch = scratch.holding::<u8>(with_slack(needs), "scratch")?.address();
        // SAFETY: the lengths were checked just above, and the caller vouches for the memory.
        unsafe {
            gpu.enqueue_with(stream, rows, &call.query, scratch.next_multiple_of(ALIGNMENT), needs)
        }
    }

    fn only_gpu(&self) -> Result<&Gpu, Error> {
        let gpu = match &self.backend {
            Backend::Cuda(fleet) => fleet.only(),
            Backend::Cpu(_) => None,
        };
        gpu.ok_or(NOT_ON_ONE_GPU)
    }
}

/// The bytes that hold `needs`, wherever they start.
fn with_slack(needs: Needs) -> usize {
    let bytes = if needs.total == 0 { 0 } else { needs.total + ALIGNMENT - 1 };
    usize::try_from(bytes).unwrap_or(usize::MAX)
}
