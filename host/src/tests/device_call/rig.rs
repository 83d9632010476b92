//! Puts a case's rows on the device, and checks what a call made of them.

use std::any::type_name;

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use cust::context::{Context, CurrentContext};
use cust::memory::{CopyDestination, DeviceBuffer};

use crate::cuda::{DeviceCall, DeviceOutput, DeviceSlice, Stream};
use crate::tests::inputs::Random;
use crate::tests::oracle::{self, Value};
use crate::{Engine, Query};

/// Past this many elements, an input must be padding, and gets no memory.
const MOST_STORED: usize = 1 << 21;

/// Makes the GPU's context this thread's, as an application does.
pub fn context() -> Context {
    cust::quick_init().unwrap()
}

/// An allocation that ends with the slice, so the simulator faults on any overrun. It also faults
/// on a read of what was never written.
pub struct Buffer {
    memory: DeviceBuffer<u8>,
    skip: usize,
}

impl Buffer {
    /// The slice starts `skip` bytes past an aligned address.
    pub fn unwritten(skip: usize, bytes: usize) -> Self {
        // SAFETY: the host reads it only by copying bytes.
        Self { memory: unsafe { DeviceBuffer::uninitialized(skip + bytes) }.unwrap(), skip }
    }

    pub fn of<T: Pod>(skip: usize, values: &[T]) -> Self {
        let buffer = Self::unwritten(skip, size_of_val(values));
        buffer.write(0, values);
        buffer
    }

    fn address(&self) -> u64 {
        self.memory.as_device_ptr().as_raw() + self.skip as u64
    }

    pub fn slice<T>(&self) -> DeviceSlice<T> {
        DeviceSlice::new(self.address(), (self.memory.len() - self.skip) / size_of::<T>())
    }

    fn write<T: Pod>(&self, first: usize, values: &[T]) {
        let (start, bytes) = (self.skip + first * size_of::<T>(), cast_slice::<T, u8>(values));
        if !bytes.is_empty() {
            self.memory.index(start..start + bytes.len()).copy_from(bytes).unwrap();
        }
    }

    fn read<T: Pod>(&self) -> Vec<T> {
        pod_collect_to_vec(&self.memory.index(self.skip..).as_host_vec().unwrap())
    }
}

#[derive(Clone, Debug)]
pub struct Case {
    pub rows: usize,
    pub row_len: usize,
    pub stride: isize,
    pub lengths: Option<Vec<i32>>,
    pub query: Query,
    pub is_kth: bool,
    pub has_narrow_indices: bool,
    pub has_values: bool,
    /// Decides the values, and how each buffer is misaligned.
    pub seed: u64,
}

impl Case {
    /// The sorted top k of full rows that have no gaps, in any order of ranking.
    pub fn new((rows, row_len, k): (usize, usize, usize), random: &mut Random) -> Self {
        Self {
            rows,
            row_len,
            stride: row_len as isize,
            lengths: None,
            query: random.order(k),
            is_kth: false,
            has_narrow_indices: random.pick(&[true, false]),
            has_values: random.pick(&[true, true, false]),
            seed: random.below(1 << 20) as u64,
        }
    }

    /// Top-k sorted and not, and the k-th if there is one.
    pub fn goals(self) -> Vec<Self> {
        let unsorted = Self { query: self.query.unsorted(), ..self.clone() };
        let kth = (self.query.k <= self.row_len).then(|| Self { is_kth: true, ..self.clone() });
        [self, unsorted].into_iter().chain(kth).collect()
    }

    pub fn with_lengths(self, random: &mut Random) -> Self {
        let (len, k) = (self.row_len as i32, self.query.k as i32);
        let length = |_| {
            let [any, short] = [len, k].map(|bound| random.below(bound as usize + 1) as i32);
            let edge = random.pick(&[i32::MIN, -1, 0, 1, k - 1, k, k + 1, len, len + 1, i32::MAX]);
            random.pick(&[any, any, len - short / 8, short, edge, edge])
        };
        Self { lengths: Some((0..self.rows).map(length).collect()), ..self }
    }

    pub fn call<T: Value>(&self, input: DeviceSlice<T>) -> DeviceCall<T> {
        let new = if self.is_kth { DeviceCall::kth } else { DeviceCall::top_k };
        new(input, self.rows, self.row_len, self.query)
    }

    /// Asked with no address, stride or lengths, on which it must not depend.
    pub fn scratch_bytes<T: Value>(&self, engine: &Engine) -> usize {
        engine.scratch_bytes(self.call::<T>(DeviceSlice::new(0, 0))).unwrap()
    }

    /// Runs the case with scratch that is misaligned, unwritten and no longer than was asked for.
    pub fn check<T: Value>(&self, engine: &Engine) {
        let scratch = Buffer::unwritten(self.seed as usize % 256, self.scratch_bytes::<T>(engine));
        self.check_with::<T>(engine, &scratch);
    }

    pub fn check_with<T: Value>(&self, engine: &Engine, scratch: &Buffer) {
        let staged = Staged::<T>::new(self);
        staged.enqueue(engine, Stream::DEFAULT, scratch);
        staged.check();
    }

    fn places(&self) -> usize {
        if self.is_kth { 1 } else { self.query.k.min(self.row_len) }
    }

    /// The elements from the first of the input to the last.
    fn extent(&self) -> usize {
        (self.rows - 1) * self.stride.unsigned_abs() + self.row_len
    }

    /// Where a row's valid elements are in the input.
    fn span(&self, row: usize) -> std::ops::Range<usize> {
        let place = if self.stride < 0 { self.rows - 1 - row } else { row };
        let start = place * self.stride.unsigned_abs();
        let len = self.lengths.as_ref().map_or(self.row_len, |it| it[row].max(0) as usize);
        start..start + len.min(self.row_len)
    }
}

/// A case on the device. Of its input, only the rows' valid elements are written.
pub struct Staged<'a, T> {
    case: &'a Case,
    on_host: Vec<T>,
    input: Buffer,
    lengths: Option<Buffer>,
    indices: Buffer,
    values: Buffer,
}

impl<'a, T: Value> Staged<'a, T> {
    pub fn new(case: &'a Case) -> Self {
        let mut random = Random::new(case.seed);
        let on_host = random.values(case.extent().min(MOST_STORED));
        let mut skip = |size: usize| size * random.below(16);
        let input = Buffer::unwritten(skip(size_of::<T>()), size_of_val::<[T]>(&on_host));
        for span in (0..case.rows).map(|row| case.span(row)) {
            input.write(span.start, &on_host[span]);
        }
        let lengths = case.lengths.as_ref().map(|lengths| Buffer::of(skip(4), lengths));
        let [indices, values] = [if case.has_narrow_indices { 4 } else { 8 }, size_of::<T>()]
            .map(|size| Buffer::of(skip(size), &vec![0xEE_u8; size * case.rows * case.places()]));
        CurrentContext::synchronize().unwrap();
        Self { case, on_host, input, lengths, indices, values }
    }

    pub fn enqueue(&self, engine: &Engine, stream: Stream, scratch: &Buffer) {
        let input = DeviceSlice::new(self.input.address(), self.case.extent());
        let call = self.case.call::<T>(input).stride(self.case.stride);
        let call = self.lengths.as_ref().map_or(call, |lengths| call.lengths(lengths.slice()));
        let out = match self.case.has_narrow_indices {
            true => DeviceOutput::new(self.indices.slice::<i32>()),
            false => DeviceOutput::new(self.indices.slice::<i64>()),
        };
        let out = if self.case.has_values { out.values(self.values.slice()) } else { out };
        // SAFETY: the buffers are this GPU's, and freeing one waits for the work.
        let queued = unsafe { engine.enqueue(stream, call, out, scratch.slice()) };
        assert_eq!(queued, Ok(()), "{}", self.name());
    }

    /// Waits for the GPU, and compares every place with the oracle.
    pub fn check(&self) {
        let (case, name) = (self.case, self.name());
        assert_eq!(CurrentContext::synchronize(), Ok(()), "{name}");
        let indices: Vec<i64> = match case.has_narrow_indices {
            true => self.indices.read::<i32>().into_iter().map(i64::from).collect(),
            false => self.indices.read(),
        };
        let values = self.values.read::<T>();
        let outputs = indices.chunks(case.places()).zip(values.chunks(case.places()));
        for (row, (indices, values)) in outputs.enumerate() {
            let elements = &self.on_host[case.span(row)];
            let skipped = if case.is_kth { case.query.k - 1 } else { 0 };
            let best = oracle::best(elements, case.query).into_iter().skip(skipped);
            let (mut due, mut got) = (Vec::from_iter(best.map(|it| it as i64)), indices.to_vec());
            if !case.query.sorted {
                got[..due.len()].sort_unstable();
                due.sort_unstable();
            }
            due.resize(case.places(), -1);
            let first_difference = got.iter().zip(&due).enumerate().find(|(_, (a, b))| a != b);
            assert_eq!(first_difference, None, "row {row} of {name}");

            if case.has_values {
                let value = |&index| usize::try_from(index).map_or(T::zeroed(), |it| elements[it]);
                let due = Vec::from_iter(indices.iter().map(value));
                assert!(
                    cast_slice::<T, u8>(values) == cast_slice::<T, u8>(&due),
                    "values, row {row} of {name}"
                );
            }
        }
    }

    fn name(&self) -> String {
        format!("{}, {:?}", type_name::<T>(), self.case)
    }
}
