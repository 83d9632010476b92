//! The library inside an application that has streams, captures and memory of its own.

use std::{ptr, thread};

use cust::context::Context;
use cust::memory::DeviceBuffer;
use cust::stream::StreamFlags;
use cust::sys::CUresult::{CUDA_ERROR_NOT_READY, CUDA_SUCCESS};
use cust::sys::{self, CUstream, CUstreamCaptureMode};
use drtopk::cuda::{DeviceSelection, DeviceSlice, Stream};
use drtopk::{Engine, Error, Query};

use crate::gpu::in_own_process;
use crate::sandbox::scattered;

const K: usize = 9;
const LEGACY: CUstream = ptr::without_provenance_mut(1);
const PER_THREAD: CUstream = ptr::without_provenance_mut(2);

struct Application {
    values: Vec<u64>,
    /// The values, the winners, and their indices.
    buffers: [DeviceBuffer<u64>; 3],
    stream: cust::stream::Stream,
    _context: Context,
}

impl Application {
    fn new() -> Self {
        let (_context, values) = (cust::quick_init().unwrap(), scattered(10_000, 500));
        let buffers =
            [&values[..], &[0; K], &[0; K]].map(|it| DeviceBuffer::from_slice(it).unwrap());
        let stream = cust::stream::Stream::new(StreamFlags::DEFAULT, None).unwrap();
        Self { values, buffers, stream, _context }
    }

    fn enqueue(&self, engine: &mut Engine, stream: CUstream) -> Result<(), Error> {
        let slice =
            |it: &DeviceBuffer<u64>| DeviceSlice::new(it.as_device_ptr().as_raw(), it.len());
        let [input, values, indices] = self.buffers.each_ref().map(slice);
        let out = DeviceSelection::<u64> { values, indices };
        // SAFETY: the stream and the buffers are this GPU's, and freeing a buffer waits.
        unsafe {
            engine.enqueue_select(Stream::from_raw(stream.cast()), input, Query::largest(K), out)
        }
    }

    fn assert_has_winners(&self) {
        assert_eq!(self.buffers[2].as_host_vec().unwrap(), drtopk::top_k(&self.values, K).indices);
    }

    fn select_on_host(&self, engine: &mut Engine, len: usize) {
        let values = &self.values[..len];
        // Rows this short need no scratch, so the memory grows with the input alone.
        let best =
            |engine: &mut Engine| engine.select_rows(values, values.len() / 2, Query::largest(K));
        assert_eq!(best(engine), best(&mut Engine::cpu()));
    }

    /// Runs `work` during a capture in the strictest mode, which must survive it.
    fn capture(&self, work: impl FnOnce()) {
        let (stream, mut graph) = (self.stream.as_inner(), ptr::null_mut());
        let mode = CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_GLOBAL;
        // SAFETY: the stream is alive, and the driver writes one handle, to a local.
        unsafe {
            assert_eq!(sys::cuStreamBeginCapture_v2(stream, mode), CUDA_SUCCESS);
            work();
            assert_eq!(sys::cuStreamEndCapture(stream, &raw mut graph), CUDA_SUCCESS);
            assert_eq!(sys::cuGraphDestroy(graph), CUDA_SUCCESS);
        }
    }
}

#[test]
fn enqueueing_into_a_capture_is_refused_and_leaves_it_valid() {
    in_own_process("", || {
        let (application, mut engine) = (Application::new(), Engine::cuda(0).unwrap());
        let stream = application.stream.as_inner();
        // Before the engine has scratch, and after.
        for _ in 0..2 {
            application.capture(|| {
                for stream in [stream, ptr::null_mut(), LEGACY] {
                    let error = application.enqueue(&mut engine, stream).unwrap_err();
                    assert!(error.to_string().contains("during a graph capture"), "{error}");
                }
            });
            application.enqueue(&mut engine, stream).unwrap();
            application.assert_has_winners();
        }
    });
}

#[test]
fn an_engine_may_live_and_work_beside_a_capture() {
    in_own_process("", || {
        let application = Application::new();
        application.capture(|| {
            let mut engine = Engine::cuda(0).unwrap();
            application.select_on_host(&mut engine, 100);
            application.select_on_host(&mut engine, 10_000);
            application.enqueue(&mut engine, PER_THREAD).unwrap();
            // These lanes run on threads of their own.
            engine.limit_device_memory(96 << 10);
            let values = scattered(1 << 16, 500);
            let select = || engine.select(&values, Query::largest(K));
            let winners = thread::scope(|scope| scope.spawn(select).join().unwrap());
            assert_eq!(winners, Ok(drtopk::top_k(&values, K)));
        });
        application.assert_has_winners();
    });
}

#[test]
fn the_special_stream_handles_work() {
    in_own_process("", || {
        for stream in [LEGACY, PER_THREAD] {
            let (application, mut engine) = (Application::new(), Engine::cuda(0).unwrap());
            application.enqueue(&mut engine, stream).unwrap();
            // This overwrites the scratch, in streams that are not ordered with those by themselves.
            application.select_on_host(&mut engine, 10);
            application.assert_has_winners();
        }
    });
}

#[test]
fn a_host_call_does_not_wait_for_the_legacy_stream() {
    in_own_process("", || {
        let (application, mut engine) = (Application::new(), Engine::cuda(0).unwrap());
        application.select_on_host(&mut engine, 1000);
        // SAFETY: the buffer has more than one byte.
        unsafe {
            let address = application.buffers[1].as_device_ptr().as_raw();
            assert_eq!(sys::cuMemsetD8Async(address, 0, 1, LEGACY), CUDA_SUCCESS);
            application.select_on_host(&mut engine, 1000);
            // The simulator runs only what is waited for.
            assert_eq!(sys::cuStreamQuery(LEGACY), CUDA_ERROR_NOT_READY);
        }
    });
}

#[test]
fn the_oldest_driver_is_enough() {
    in_own_process("DRIVER_VERSION=11.0", || {
        let (application, mut engine) = (Application::new(), Engine::cuda(0).unwrap());
        application.enqueue(&mut engine, LEGACY).unwrap();
        application.assert_has_winners();
        application.select_on_host(&mut engine, 10_000);
    });
}

#[test]
fn the_applications_own_calls_get_the_drivers_status() {
    in_own_process("INJECT=cuCtxSynchronize:1:802", || {
        let _engine = Engine::cuda(0).unwrap();
        // SAFETY: it takes no arguments.
        assert_eq!(unsafe { sys::cuCtxSynchronize() }, sys::CUresult::CUDA_ERROR_SYSTEM_NOT_READY);
    });
}

/// Selects from 8 KB, and then from more and more, up to 80 KB.
fn select_from_growing_rows(limit: usize) {
    let (values, mut engine) = (scattered(10_000, 500), Engine::cuda(0).unwrap());
    engine.limit_device_memory(limit);
    for values in (1000..=10_000).step_by(100).map(|len| &values[..len]) {
        // Rows this short need no scratch, so the memory grows with the input alone.
        let best =
            |engine: &mut Engine| engine.select_rows(values, values.len() / 2, Query::largest(K));
        assert_eq!(best(&mut engine), best(&mut Engine::cpu()));
    }
}

#[test]
fn growing_rows_seldom_allocate_and_keep_within_the_limit() {
    const LIMIT: usize = 100 << 10;
    let Some(report) = in_own_process("", || select_from_growing_rows(LIMIT)) else { return };
    // In 91 calls, device memory and each of two pinned buffers double up to five times.
    assert!(report["allocations"].as_u64().unwrap() <= 18, "{report}");
    assert!(report["peak_device_bytes"].as_u64().unwrap() <= LIMIT as u64, "{report}");
}

#[test]
fn memory_that_cannot_double_grows_by_what_is_needed() {
    let settings = "LARGEST_ALLOCATION=100KiB";
    let Some(report) = in_own_process(settings, || select_from_growing_rows(usize::MAX)) else {
        return;
    };
    // Cutting the rows into pieces would have left the peak lower.
    assert!(report["peak_device_bytes"].as_u64().unwrap() >= 80_000, "{report}");
}
