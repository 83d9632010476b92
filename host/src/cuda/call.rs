//! The call for a model server: the caller owns everything, so it can be captured in a graph.

use drtopk_kernels::order::KeyFormula;
use drtopk_kernels::params::{Input, Results};
use drtopk_kernels::simt::GlobalPtr;

use super::MultiGpu;
use super::launches::{self, DeviceRows};
use super::queue::{ALIGNMENT, Needs};
use super::resident::NOT_ON_ONE_GPU;
use super::{DeviceSlice, Gpu, Stream};
use crate::job::Goal;
use crate::{Element, Engine, Error, IndexType, Query};

/// No GPU holds this many, and below it no size of scratch can overflow.
const TOO_MANY_ELEMENTS: u64 = 1 << 42;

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

    /// Only the k-th best of each row, for k from 1 to `row_len`. Each row has one place in the
    /// output.
    pub fn kth(input: DeviceSlice<T>, rows: usize, row_len: usize, query: Query) -> Self {
        Self { goal: Goal::Kth, ..Self::top_k(input, rows, row_len, query) }
    }

    /// Rows start this many elements apart, and not `row_len`. They may overlap. The input starts
    /// with the row that is first in memory, which is the last row if the stride is negative, and
    /// need reach only `row_len` past the start of the row that is last in memory.
    pub fn stride(self, stride: isize) -> Self {
        Self { stride: Some(stride), ..self }
    }

    /// Gives each row a length, which the GPU reads when it runs the call. The rest of the row is
    /// never read. A negative length counts as 0, and one past `row_len` as `row_len`.
    ///
    /// A short row's winners come first, sorted or not, and its other places get the index −1 and
    /// the value 0. So does the one place of a row that has no k-th.
    pub fn lengths(self, lengths: DeviceSlice<i32>) -> Self {
        Self { lengths: Some(lengths), ..self }
    }

    /// Checks the call, and describes its rows with no addresses yet. `None` if it has nothing to write.
    fn outline(self) -> Result<Option<DeviceRows>, Error> {
        let Self { rows, row_len, query, goal, .. } = self;
        query.validate()?;
        launches::check(&query)?;
        if goal == Goal::Kth && rows > 0 && !(1..=row_len).contains(&query.k) {
            return Err(Error::KOutOfRange { k: query.k, len: row_len });
        }
        if rows == 0 || row_len == 0 || query.k == 0 {
            return Ok(None);
        }
        if rows.checked_mul(row_len).is_none_or(|len| len as u64 >= TOO_MANY_ELEMENTS) {
            return Err(Error::Unsupported("a call on a GPU takes fewer than 2^42 elements"));
        }
        let input = Input {
            values: GlobalPtr::NULL,
            starts: GlobalPtr::NULL,
            // Lengths take a little scratch. This stand-in always counts it, so that the size is the same
            // with and without them.
            lens: GlobalPtr::new(ALIGNMENT),
            stride: self.stride.map_or(row_len as u64, |stride| stride as u64),
            max_len: row_len as u64,
            formula: KeyFormula::new(query.key_map::<T::Bits>(T::DTYPE)),
        };
        let (value_bytes, results) =
            (size_of::<T>() as u32, launches::results_for(goal, query.k, row_len));
        Ok(Some(DeviceRows { count: rows as u64, value_bytes, input, floor: 0, results }))
    }

    /// Fills in the addresses, once each buffer is seen to be long enough.
    fn locate(self, mut rows: DeviceRows, out: DeviceOutput<T>) -> Result<DeviceRows, Error> {
        let distance = self.stride.map_or(self.row_len, isize::unsigned_abs);
        let last_start = (self.rows - 1).saturating_mul(distance);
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
        Ok(DeviceRows {
            results: Results { values, indices, has_narrow_indices, ..rows.results },
            ..rows
        })
    }
}

/// Where on the device the winners of a [`DeviceCall`] go, one row after another with no gaps.
/// Indices count from the start of their row.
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
    pub fn new<I: IndexType>(indices: DeviceSlice<I>) -> Self {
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

impl Engine {
    /// The bytes of scratch that [`enqueue`](Self::enqueue) needs for `call`. If that is 0, any
    /// slice will do, even a null one. This does not call the driver.
    ///
    /// The size depends on the GPU, the library's version, the type, `rows`, `row_len`, k, whether
    /// only the k-th is wanted, sorting and the paper's settings. It does not depend on the call's
    /// slices, which need not be real yet, nor on the stride, whether there are lengths, the
    /// direction, the rule for NaN or ranking by magnitude. A smaller call may need more, so for a
    /// buffer that serves several, take the most that any of them needs.
    ///
    /// # Errors
    ///
    /// If the engine is not on one GPU, the query is not valid or names the heap, a row of `row_len`
    /// has no k-th, or the rows have 2^42 elements or more. Also if the rows, subranges or winners are so
    /// many that a launch would need 2^31 blocks or more, which no CUDA grid has.
    pub fn scratch_bytes<T: Element>(&self, call: DeviceCall<T>) -> Result<usize, Error> {
        let gpu = self.only_gpu()?;
        call.outline()?.map_or(Ok(0), |rows| Ok(with_slack(gpu.needs_of(rows, &call.query)?)))
    }

    /// Has the driver compile the kernels of `call`, which its first [`enqueue`](Self::enqueue) would
    /// otherwise wait for. Before CUDA 12.3, this must be done before a capture begins.
    ///
    /// It serves every call that differs only in what the [scratch](Self::scratch_bytes) does not
    /// depend on. Another shape or k may need other kernels.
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
    /// Once [warmed up](Self::warm_up), it only queues launches and at most one memset: it never
    /// allocates, waits or touches an event. So it can be captured in a CUDA graph, and replayed on
    /// new values and new lengths, for as long as the engine lives.
    ///
    /// `scratch` may hold anything, and needs no alignment. Calls in one stream may share it. Calls
    /// with their own run side by side, from any threads. Nothing is added to [`stats`](Self::stats).
    ///
    /// # Errors
    ///
    /// As for [`warm_up`](Self::warm_up), or if a buffer is null, too short or not aligned for its
    /// type, or the indices are too narrow for the rows. A call that is refused queues nothing, but
    /// one that fails to compile or launch a kernel may have queued part of its work.
    ///
    /// # Safety
    ///
    /// Every slice must be memory of the engine's GPU, and must stay allocated until the work is done,
    /// as must the engine. The output and the scratch must overlap nothing else in the call. Until the
    /// work is done, no work in another stream may touch them, or write the input or the lengths.
    /// All of this holds again for each launch of a graph that has captured the call.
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
        let scratch = match with_slack(needs) {
            0 => 0,
            bytes => scratch.holding::<u8>(bytes, "scratch")?.address().next_multiple_of(ALIGNMENT),
        };
        // SAFETY: the lengths were checked just above, and the caller vouches for the memory.
        unsafe { gpu.enqueue_with(stream, rows, &call.query, scratch, needs) }
    }

    fn only_gpu(&self) -> Result<&Gpu, Error> {
        self.gpus.as_ref().and_then(MultiGpu::only).ok_or(NOT_ON_ONE_GPU)
    }
}

/// The bytes that hold `needs`, wherever they start.
fn with_slack(needs: Needs) -> usize {
    let bytes = if needs.total == 0 { 0 } else { needs.total + ALIGNMENT - 1 };
    usize::try_from(bytes).unwrap_or(usize::MAX)
}
