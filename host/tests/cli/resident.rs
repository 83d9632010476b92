//! The library's calls on device memory, in a process of their own for the simulator to report on.

use std::env;

use cust::memory::{DeviceBuffer, DeviceCopy};
use drtopk::cuda::{DeviceSelection, DeviceSlice, Stream};
use drtopk::{Algorithm, Engine, Query};
use serde_json::Value;

use crate::gpu::Simulator;
use crate::sandbox::{finish, scattered};

/// Tells the test that it is the process to be reported on, and how many steps to take.
const STEPS: &str = "RESIDENT_STEPS";

#[test]
fn later_calls_neither_wait_nor_allocate() {
    if let Ok(steps) = env::var(STEPS) {
        return take_steps(steps.parse().unwrap());
    }
    let Some(Simulator(sandbox)) = Simulator::new() else { return };
    let [once, thrice] = ["1", "3"].map(|steps| {
        let mut command = sandbox.command(env::current_exe().unwrap().to_str().unwrap());
        command.args(["--exact", "resident::later_calls_neither_wait_nor_allocate"]);
        finish(command.env(STEPS, steps).env("GPU_SIM_REPORT", "report.json"), &[]).stdout();
        let report: Value = serde_json::from_slice(&sandbox.read("report.json")).unwrap();
        ["launches", "allocations", "host_syncs"].map(|name| report[name].as_u64().unwrap())
    });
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
