//! Calls that are refused, calls with nothing to do, and absurd sizes. None touches memory.

use crate::cuda::{DeviceCall, DeviceOutput, DeviceSlice, Stream};
use crate::tests::methods;
use crate::{Algorithm, Device, Engine, Error, Query};

const QUERY: Query = Query::largest(5);

/// A slice that passes every check, however much is asked of it.
fn ample<T>() -> DeviceSlice<T> {
    DeviceSlice::new(256, usize::MAX)
}

fn out() -> DeviceOutput<f32> {
    DeviceOutput::new(ample::<i32>()).values(ample())
}

fn enqueue(
    engine: &Engine,
    call: DeviceCall<f32>,
    out: DeviceOutput<f32>,
    scratch: DeviceSlice<u8>,
) -> Result<(), Error> {
    // SAFETY: every call in this file is refused, or has nothing to do.
    unsafe { engine.enqueue(Stream::DEFAULT, call, out, scratch) }
}

/// The error on which all three entry points agree.
#[track_caller]
fn refusal(engine: &Engine, call: DeviceCall<f32>) -> Error {
    let error = engine.scratch_bytes(call).unwrap_err();
    assert_eq!(engine.warm_up(call).as_ref(), Err(&error));
    assert_eq!(enqueue(engine, call, out(), ample()).as_ref(), Err(&error));
    error
}

#[test]
fn a_call_that_cannot_run_is_refused() {
    let engine = Engine::cuda(0).unwrap();
    let top = |rows, row_len, query| DeviceCall::top_k(ample(), rows, row_len, query);
    let says = |engine: &Engine, call, words| {
        let error = refusal(engine, call);
        assert!(matches!(error, Error::Unsupported(it) if it.contains(words)), "{error}");
    };
    says(&Engine::cpu(), top(1, 9, QUERY), "one GPU");
    if Device::gpus().unwrap().len() > 1 {
        says(&Engine::cuda_several(&[0, 1]).unwrap(), top(1, 9, QUERY), "one GPU");
    }
    says(&engine, top(1, 9, QUERY.algorithm(Algorithm::Heap)), "heap");
    for (rows, row_len) in [(1 << 21, 1 << 21), (1, usize::MAX), (usize::MAX, usize::MAX)] {
        says(&engine, top(rows, row_len, QUERY), "2^42");
    }
    says(&engine, top(1 << 31, 9, QUERY.algorithm(Algorithm::Radix)), "CUDA grid");
    assert_eq!(refusal(&engine, top(1, 9, QUERY.alpha(0))), Error::Alpha(0));
    for (k, len) in [(0, 9), (10, 9), (1, 0)] {
        let kth = DeviceCall::kth(ample(), 2, len, Query::largest(k));
        assert_eq!(refusal(&engine, kth), Error::KOutOfRange { k, len });
    }
    let narrow = enqueue(&engine, top(1, (1 << 31) + 1, QUERY), out(), ample());
    assert!(matches!(narrow, Err(Error::Unsupported(it)) if it.contains("64-bit indices")));
}

/// Slices that cannot hold `len`: short, null, at the end of all addresses, and misaligned.
fn unfit<T>(len: usize) -> Vec<DeviceSlice<T>> {
    let misaligned = (size_of::<T>() > 1).then_some((257, len));
    let slices = [(256, len - 1), (0, len), (u64::MAX - 7, len)].into_iter().chain(misaligned);
    slices.map(|(address, len)| DeviceSlice::new(address, len)).collect()
}

#[test]
fn an_unfit_buffer_is_named() {
    let engine = Engine::cuda(0).unwrap();
    let names = |what, len, call, out, scratch| {
        assert_eq!(enqueue(&engine, call, out, scratch), Err(Error::DeviceBuffer { what, len }));
    };
    let top = |input| DeviceCall::top_k(input, 3, 9000, QUERY);
    let call = top(ample());
    for (stride, len) in [(9000, 27_000), (0, 9000), (-10_000, 29_000)] {
        for input in unfit(len) {
            names("input", len, top(input).stride(stride), out(), ample());
        }
    }
    for stride in [isize::MIN, isize::MAX] {
        names("input", usize::MAX, call.stride(stride), out(), ample());
    }
    for lengths in unfit(3) {
        names("lengths", 3, call.lengths(lengths), out(), ample());
    }
    let narrow = unfit::<i32>(15).into_iter().map(DeviceOutput::new);
    for out in narrow.chain(unfit::<u64>(15).into_iter().map(DeviceOutput::new)) {
        names("indices", 15, call, out, ample());
    }
    for values in unfit(15) {
        names("values", 15, call, out().values(values), ample());
    }
    let bytes = engine.scratch_bytes(call).unwrap();
    for scratch in unfit(bytes) {
        names("scratch", bytes, call, out(), scratch);
    }
}

#[test]
fn a_call_with_nothing_to_write_needs_no_memory() {
    let (engine, input) = (Engine::cuda(0).unwrap(), DeviceSlice::new(0, 0));
    let out = DeviceOutput::new(DeviceSlice::<i64>::new(0, 0));
    for call in [
        DeviceCall::top_k(input, 0, usize::MAX, QUERY),
        DeviceCall::top_k(input, usize::MAX, 0, QUERY),
        DeviceCall::top_k(input, 3, 9, Query::largest(0)),
        DeviceCall::kth(input, 0, 9, QUERY),
    ] {
        assert_eq!((engine.scratch_bytes(call), engine.warm_up(call)), (Ok(0), Ok(())));
        assert_eq!(enqueue(&engine, call, out, DeviceSlice::new(0, 0)), Ok(()));
    }
}

/// Tests are built with overflow checks, so any sum that wrapped would panic.
#[test]
fn the_largest_calls_have_a_size_of_scratch() {
    let engine = Engine::cuda(0).unwrap();
    for rows in [1, 3, 80, 1 << 16, 1 << 31, (1 << 42) - 1] {
        let row_len = ((1 << 42) - 1) / rows;
        let ks = (0..=usize::ilog2(row_len)).map(|log| 1 << log).chain([row_len]);
        for query in ks.flat_map(|k| {
            [methods(Query::largest(k)), vec![Query::largest(k).alpha(32).beta(32)]].concat()
        }) {
            let sizes = [
                engine.scratch_bytes(DeviceCall::<u8>::top_k(ample(), rows, row_len, query)),
                engine.scratch_bytes(DeviceCall::<f64>::top_k(ample(), rows, row_len, query)),
                engine.scratch_bytes(DeviceCall::<f32>::kth(ample(), rows, row_len, query)),
            ];
            let may_outgrow_a_grid = rows * query.k >= 1 << 31 || query != Query::largest(query.k);
            let is_sound = |size: &Result<usize, Error>| match size {
                Ok(bytes) => *bytes < 1 << 56,
                Err(error) => may_outgrow_a_grid && error.to_string().contains("CUDA grid"),
            };
            assert!(sizes.iter().all(is_sound), "{rows} rows, {query:?}: {sizes:?}");
        }
    }
}
