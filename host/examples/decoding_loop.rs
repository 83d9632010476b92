//! A decoding loop with sparse attention: at each token, each sequence picks the earlier tokens that
//! score best. The selection is captured once in a CUDA graph, and replayed as the sequences grow.
//! It needs a driver for CUDA 11.4 or later.
//!
//! ```sh
//! cargo run --release --features cuda --example decoding_loop
//! ```

use std::error::Error;
use std::ptr;

use cust::memory::{CopyDestination, DeviceBuffer, DeviceCopy};
use cust::stream::{Stream, StreamFlags};
use cust::sys;
use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSlice};
use drtopk::{Engine, Query};

const PROMPT_LENS: [i32; 4] = [2, 700, 9000, 16_000];
const SEQUENCES: usize = PROMPT_LENS.len();
/// Every row of scores is padded to this.
const CONTEXT: usize = 16_384;
const K: usize = 4;
const STEPS: i32 = 3;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    // The application's own context, stream and memory.
    let _context = cust::quick_init()?;
    let stream = Stream::new(StreamFlags::DEFAULT, None)?;
    let mut scores = DeviceBuffer::from_slice(&vec![0_f32; SEQUENCES * CONTEXT])?;
    let mut lengths = DeviceBuffer::from_slice(&PROMPT_LENS)?;
    let picks = DeviceBuffer::from_slice(&[0_i32; SEQUENCES * K])?;

    // Whatever allocates or compiles comes before the capture.
    let engine = Engine::cuda(0)?;
    let call = DeviceCall::top_k(slice(&scores), SEQUENCES, CONTEXT, Query::largest(K));
    let call = call.lengths(slice(&lengths));
    let scratch = DeviceBuffer::from_slice(&vec![0_u8; engine.scratch_bytes(call)?])?;
    engine.warm_up(call)?;

    // SAFETY: the stream and the buffers are this GPU's. They and the engine outlive the graph, and
    // each replay is waited for.
    let graph = Graph::capture(&stream, || unsafe {
        let stream = drtopk::cuda::Stream::from_raw(stream.as_inner().cast());
        engine.enqueue(stream, call, DeviceOutput::new(slice(&picks)), slice(&scratch))
    })?;

    for step in 0..STEPS {
        // A model's own kernels would write these, in the same graph.
        let score = |place: usize| (place as f32 * (step + 1) as f32).sin();
        let host_scores = Vec::from_iter((0..SEQUENCES * CONTEXT).map(score));
        let host_lengths = PROMPT_LENS.map(|len| len + step);
        scores.copy_from(&host_scores)?;
        lengths.copy_from(&host_lengths)?;

        graph.replay(&stream)?;
        stream.synchronize()?;

        let rows = host_scores.chunks(CONTEXT).zip(host_lengths);
        for ((row, len), picks) in rows.zip(picks.as_host_vec()?.chunks(K)) {
            println!("step {step}, of {len} tokens: {picks:?}");
            assert_eq!(picks, picks_on_cpu(&row[..len as usize]));
        }
    }
    Ok(())
}

/// A sequence of fewer than `K` tokens is padded with −1.
fn picks_on_cpu(scores: &[f32]) -> Vec<i32> {
    let best = drtopk::top_k(scores, K).indices;
    best.into_iter().map(|index| index as i32).chain([-1; K]).take(K).collect()
}

fn slice<T: DeviceCopy>(buffer: &DeviceBuffer<T>) -> DeviceSlice<T> {
    DeviceSlice::new(buffer.as_device_ptr().as_raw(), buffer.len())
}

/// Captured work, ready to launch. cust has no capture, so this calls the driver.
struct Graph(sys::CUgraphExec);

impl Graph {
    fn capture(stream: &Stream, work: impl FnOnce() -> Result<(), drtopk::Error>) -> Outcome<Self> {
        let mode = sys::CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_GLOBAL;
        let (mut graph, mut executable) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the stream is alive, and the driver writes each handle to a local.
        unsafe {
            check(sys::cuStreamBeginCapture_v2(stream.as_inner(), mode))?;
            let queued = work();
            check(sys::cuStreamEndCapture(stream.as_inner(), &raw mut graph))?;
            queued?;
            check(sys::cuGraphInstantiateWithFlags(&raw mut executable, graph, 0))?;
            check(sys::cuGraphDestroy(graph))?;
        }
        Ok(Self(executable))
    }

    fn replay(&self, stream: &Stream) -> Outcome {
        // SAFETY: both handles are alive.
        check(unsafe { sys::cuGraphLaunch(self.0, stream.as_inner()) })
    }
}

impl Drop for Graph {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and is not used again.
        unsafe { sys::cuGraphExecDestroy(self.0) };
    }
}

fn check(status: sys::CUresult) -> Outcome {
    if status == sys::CUresult::CUDA_SUCCESS { Ok(()) } else { Err(format!("{status:?}").into()) }
}

#[test]
fn runs() {
    main().unwrap();
}
