//! The library's calls on device memory, in a process of their own for the simulator to report on.

use std::{env, ptr, thread};

use cust::context::Context;
use cust::memory::{CopyDestination, DeviceBuffer, DeviceCopy};
use cust::stream::StreamFlags;
use cust::sys::CUresult::CUDA_SUCCESS;
use cust::sys::{self, CUstreamCaptureMode};
use drtopk::cuda::{DeviceCall, DeviceOutput, DeviceSelection, DeviceSlice, Stream};
use drtopk::{Algorithm, Engine, Error, Query};
use serde_json::Value;

use crate::gpu::{Simulator, in_own_process};
use crate::sandbox::{finish, scattered};

/// Tells the test that it is the process to be reported on, and which variant of its work to do.
const VARIANT: &str = "RESIDENT_VARIANT";

/// Like [`in_own_process`], with a process for each variant of the work.
fn reports<V: Copy, const N: usize>(variants: [V; N], work: impl FnOnce(V)) -> Option<[Value; N]> {
    if let Ok(variant) = env::var(VARIANT) {
        work(variants[variant.parse::<usize>().unwrap()]);
        return None;
    }
    let Simulator(sandbox) = Simulator::new()?;
    Some(std::array::from_fn(|variant| {
        let mut command = sandbox.command(env::current_exe().unwrap().to_str().unwrap());
        command.args(["--exact", "--nocapture", thread::current().name().unwrap()]);
        command.env(VARIANT, variant.to_string()).env("GPU_SIM_REPORT", "report.json");
        finish(command.env("GPU_SIM_PTXAS", ""), &[]).stdout();
        serde_json::from_slice(&sandbox.read("report.json")).unwrap()
    }))
}

fn count(report: &Value, name: &str) -> u64 {
    report[name].as_u64().unwrap()
}

#[test]
fn later_calls_neither_wait_nor_allocate() {
    let Some(reports) = reports([1, 3], take_steps) else { return };
    let [once, thrice] =
        reports.map(|it| ["launches", "allocations", "host_syncs"].map(|name| count(&it, name)));
    let [launches, allocations, host_syncs] = once;
    assert!(launches > 0);
    assert_eq!(thrice, [3 * launches, allocations, host_syncs]);
}

/// Each step takes every method in turn, so the scratch grows during the first.
fn take_steps(steps: usize) {
    let _context = cust::quick_init().unwrap();
    let values = scattered(10_000, 500);
    let input = DeviceBuffer::from_slice(&values).unwrap();
    let [best, indices] = [(); 2].map(|()| DeviceBuffer::from_slice(&[0_u64; 1100]).unwrap());
    let out = DeviceSelection { values: slice(&best), indices: slice(&indices) };

    let (mut engine, few, many) =
        (Engine::cuda(0).unwrap(), Query::largest(9), Query::largest(1100));
    let calls = [(few, 2500), (few.algorithm(Algorithm::Bucket), 10_000), (many, 10_000)];
    for (query, row_len) in calls.repeat(steps) {
        // SAFETY: the three buffers are this GPU's, and outlive the copy below, which waits.
        unsafe { engine.enqueue_select_rows(Stream::DEFAULT, slice(&input), row_len, query, out) }
            .unwrap();
    }
    assert!(indices.as_host_vec().unwrap() == drtopk::top_k(&values, 1100).indices);
}

fn slice<T: DeviceCopy>(buffer: &DeviceBuffer<T>) -> DeviceSlice<T> {
    DeviceSlice::new(buffer.as_device_ptr().as_raw(), buffer.len())
}

const ROWS: usize = 3;
const ROW_LEN: usize = 20_000;
/// Its first kernel clears the counters, so it needs no memset.
const SAMPLED: Query = Query::largest(9);
/// Its counters start from a memset.
const RADIX: Query = Query::largest(9).algorithm(Algorithm::Radix);
/// It has more winners than one block can sort.
const MANY: Query = Query::largest(2100);

/// A model server, which owns everything that its one call needs.
struct Server {
    engine: Engine,
    query: Query,
    scores: DeviceBuffer<u64>,
    lengths: DeviceBuffer<i32>,
    picks: DeviceBuffer<i64>,
    scratch: DeviceBuffer<u8>,
    stream: cust::stream::Stream,
    _context: Context,
}

impl Server {
    fn new(query: Query) -> Self {
        let (_context, engine) = (cust::quick_init().unwrap(), Engine::cuda(0).unwrap());
        let values = scattered(ROWS * ROW_LEN, 500);
        let scores = DeviceBuffer::from_slice(&values).unwrap();
        let call = DeviceCall::top_k(slice(&scores), ROWS, ROW_LEN, query);
        let scratch = vec![0xEE; engine.scratch_bytes(call).unwrap()];
        let places = ROWS * Engine::cpu().select(&values, query).unwrap().len();
        Self {
            engine,
            query,
            scores,
            lengths: DeviceBuffer::from_slice(&[5, 20_000, 12_345]).unwrap(),
            picks: DeviceBuffer::from_slice(&vec![0; places]).unwrap(),
            scratch: DeviceBuffer::from_slice(&scratch).unwrap(),
            stream: cust::stream::Stream::new(StreamFlags::DEFAULT, None).unwrap(),
            _context,
        }
    }

    fn full_rows(&self) -> DeviceCall<u64> {
        DeviceCall::top_k(slice(&self.scores), ROWS, ROW_LEN, self.query)
    }

    fn with_lengths(&self) -> DeviceCall<u64> {
        self.full_rows().lengths(slice(&self.lengths))
    }

    fn enqueue(&self, call: DeviceCall<u64>) -> Result<(), Error> {
        let out = DeviceOutput::new(slice(&self.picks));
        // SAFETY: the stream and the buffers are this GPU's, and each test waits for the stream.
        unsafe {
            let stream = Stream::from_raw(self.stream.as_inner().cast());
            self.engine.enqueue(stream, call, out, slice(&self.scratch))
        }
    }

    /// Runs `work` during a capture in the strictest mode, and returns the graph, ready to launch.
    fn capture(&self, work: impl FnOnce()) -> sys::CUgraphExec {
        let (stream, mut graph) = (self.stream.as_inner(), ptr::null_mut());
        let (mode, mut ready) =
            (CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_GLOBAL, ptr::null_mut());
        // SAFETY: the stream is alive, and the driver writes each handle to a local.
        unsafe {
            assert_eq!(sys::cuStreamBeginCapture_v2(stream, mode), CUDA_SUCCESS);
            work();
            assert_eq!(sys::cuStreamEndCapture(stream, &raw mut graph), CUDA_SUCCESS);
            assert_eq!(sys::cuGraphInstantiateWithFlags(&raw mut ready, graph, 0), CUDA_SUCCESS);
            assert_eq!(sys::cuGraphDestroy(graph), CUDA_SUCCESS);
        }
        ready
    }

    /// Captures the call once, and checks its replays on new scores and lengths against the CPU.
    fn decode(&mut self) {
        let graph = self.capture(|| self.enqueue(self.with_lengths()).unwrap());
        let steps = [(7, [20_000, 3, 9000]), (1 << 40, [0, 19_999, 2101]), (900, [15_000, 8, 0])];
        for (bound, lengths) in steps {
            let scores = scattered(ROWS * ROW_LEN, bound);
            self.scores.copy_from(&scores).unwrap();
            self.lengths.copy_from(&lengths).unwrap();
            // SAFETY: the graph, the stream and all that the graph uses are alive.
            assert_eq!(unsafe { sys::cuGraphLaunch(graph, self.stream.as_inner()) }, CUDA_SUCCESS);
            self.stream.synchronize().unwrap();

            let (picks, mut due) = (self.picks.as_host_vec().unwrap(), Vec::new());
            for (row, len) in scores.chunks(ROW_LEN).zip(lengths) {
                let best = Engine::cpu().select(&row[..len as usize], self.query).unwrap();
                let padded = best.iter().map(|it| it.index as i64).chain(std::iter::repeat(-1));
                due.extend(padded.take(picks.len() / ROWS));
            }
            assert!(picks == due, "{:?}, {lengths:?}", self.query);
        }
        // SAFETY: the handle is not used again.
        assert_eq!(unsafe { sys::cuGraphExecDestroy(graph) }, CUDA_SUCCESS);
    }
}

#[test]
fn a_warm_call_asks_the_driver_only_for_launches_and_at_most_one_memset() {
    /// To find the thread's context, switch to the GPU's, and switch back.
    const CONTEXT_CALLS: u64 = 3;
    let variants = [(SAMPLED, false), (SAMPLED, true), (RADIX, false), (RADIX, true)];
    let reports = reports(variants, |(query, enqueues)| {
        let server = Server::new(query);
        server.engine.warm_up(server.full_rows()).unwrap();
        if enqueues {
            server.enqueue(server.with_lengths()).unwrap();
        }
        server.stream.synchronize().unwrap();
    });
    let Some(reports) = reports else { return };
    for (pair, memsets) in reports.chunks(2).zip([0, 1]) {
        let added = |name| count(&pair[1], name) - count(&pair[0], name);
        assert_eq!(["allocations", "host_syncs", "kernels_compiled"].map(added), [0; 3]);
        // Every call of the driver is counted, so none is left for an event or a wait.
        assert!(added("launches") > 0);
        assert_eq!(added("calls"), added("launches") + memsets + CONTEXT_CALLS);
        let launched = pair[1]["kernels"].as_object().unwrap().len();
        assert_eq!(pair[0]["kernels_compiled"], launched);
    }
}

#[test]
fn lengths_cost_no_launches() {
    let reports = reports([false, true], |has_lengths| {
        for server in [SAMPLED, RADIX, MANY].map(Server::new) {
            server
                .enqueue(if has_lengths { server.with_lengths() } else { server.full_rows() })
                .unwrap();
            server.stream.synchronize().unwrap();
        }
    });
    let Some([full, with_lengths]) = reports else { return };
    assert!(count(&full, "launches") > 0);
    assert_eq!(with_lengths["launches"], full["launches"]);
}

#[test]
fn a_graph_replays_on_new_values_and_lengths() {
    // This driver needs no warm-up.
    in_own_process("DRIVER_VERSION=12.3 PTXAS=", || {
        [SAMPLED, RADIX, MANY].into_iter().for_each(|query| Server::new(query).decode());
    });
}

#[test]
fn an_older_driver_captures_once_it_is_warmed_up() {
    in_own_process("DRIVER_VERSION=12.2 PTXAS=", || {
        let mut server = Server::new(RADIX);
        let spoilt = server.capture(|| {
            let error = server.enqueue(server.with_lengths()).unwrap_err();
            assert!(error.to_string().contains("warm up first"), "{error}");
        });
        // SAFETY: the handle is not used again.
        assert_eq!(unsafe { sys::cuGraphExecDestroy(spoilt) }, CUDA_SUCCESS);
        server.engine.warm_up(server.with_lengths()).unwrap();
        server.decode();
    });
}

/// A compilation between two launches would be charged to a stage's time.
#[test]
fn a_host_call_compiles_every_kernel_before_it_launches_one() {
    let Some(simulator) = Simulator::new() else { return };
    let args = "top --generate uniform --len 5000 -k 40 --algorithm radix --device cuda --stats";
    let kernels = count(&simulator.run("", args).1, "kernels_compiled");
    let (run, report) = simulator.run(&format!("INJECT=cuModuleLoadDataEx:{kernels}:222"), args);
    run.assert_refused(1, "cannot compile");
    assert!(kernels > 1 && report["launches"] == 0, "{report}");
}
