//! The command on a machine that it has never met: any driver or none, and any status from it.

use serde_json::Value;

use crate::gpu::Simulator;
use crate::sandbox::{DRTOPK, Sandbox, finish};

const TOP: &str = "top --generate uniform --len 5000 -k 3";

#[test]
#[cfg(target_os = "linux")]
fn without_a_driver_it_selects_on_the_cpu_and_says_why() {
    let sandbox = Sandbox::new();
    let expected = sandbox.run(&format!("{TOP} --device cpu"));
    // The loader stops at this, so a driver that is installed stays out of reach.
    sandbox.write("libcuda.so.1", b"no library");
    let run = |args: &str| {
        let mut command = sandbox.command(DRTOPK);
        finish(command.env("LD_LIBRARY_PATH", sandbox.path("")).args(args.split_whitespace()), &[])
    };
    for flags in ["", "--algorithm radix"] {
        let run = run(&format!("{TOP} {flags}"));
        assert_eq!((run.stdout(), run.stderr.as_str()), (expected.stdout(), ""));
    }
    run(&format!("{TOP} --device cuda")).assert_refused(1, "cannot load the CUDA driver");
    let devices = run("devices");
    assert_eq!(devices.column::<String>(0), ["cpu"]);
    assert!(devices.stderr.contains("libcuda.so.1"), "{}", devices.stderr);
}

#[test]
fn auto_loads_the_driver_only_for_the_papers_pipeline() {
    let Some(simulator) = Simulator::new() else { return };
    simulator.0.write("edges.txt", b"1 2\n2 3\n");
    simulator.0.run("gen normal --shape 9,4 --dtype f32 -o x.npy").stdout();
    let on_cpu = [
        TOP,
        "kth x.npy -k 2",
        "top x.npy -k 2 --no-delegates",
        "top x.npy -k 2 --algorithm heap",
        "knn x.npy --query x.npy -k 2",
        "degree edges.txt -k 1",
    ];
    for args in on_cpu {
        let (run, report) = simulator.run("", &format!("{args} --stats=json"));
        // The simulator writes a report if it is so much as loaded.
        assert!(run.stderr.contains(r#""device":"cpu""#) && report["calls"].is_null(), "{args}");
    }
    for flag in ["--algorithm sort", "--alpha 4", "--beta 1", "--no-filter"] {
        let (run, _) = simulator.run("", &format!("{TOP} {flag} --stats=json"));
        assert!(run.stderr.contains(r#""device":"cuda:0""#), "{flag}: {}", run.stderr);
    }
}

#[test]
fn stats_show_a_gpus_start_up() {
    let sandbox = Sandbox::new();
    let stats = |style| sandbox.run(&format!("{TOP} --device cuda --stats={style}")).stderr;
    assert!(serde_json::from_str::<Value>(&stats("json")).unwrap()["startup_ms"].is_f64());
    assert!(stats("text").lines().any(|line| line.starts_with("start-up ")));
}

#[test]
fn each_gpu_compiles_the_kernels_that_it_launches_once_and_no_others() {
    let Some(simulator) = Simulator::new() else { return };
    // Both GPUs are too small for their shares, so each has two lanes.
    let args = "top --generate uniform --len 2^18 -k 9 --algorithm radix --device cuda:all";
    let (run, report) = simulator.run("GPUS=2 MEMORY=256KiB", args);
    assert_eq!(run.stdout().lines().count(), 9);
    let launched = report["kernels"].as_object().unwrap().len();
    assert_eq!([&report["kernels_compiled"], &report["function_lookups"]], [2 * launched; 2]);
}

#[test]
fn a_status_is_named_in_the_drivers_words() {
    let Some(simulator) = Simulator::new() else { return };
    for (injection, words) in [
        ("cuDevicePrimaryCtxRetain:1:46", "GPU: CUDA_ERROR_DEVICE_UNAVAILABLE (the device is busy"),
        ("cuDevicePrimaryCtxRetain:1:999", "open the GPU: CUDA_ERROR_UNKNOWN (unknown error)"),
        ("cuModuleLoadDataEx:1:222", "_u32: CUDA_ERROR_UNSUPPORTED_PTX_VERSION (unsupported PTX"),
        ("cuInit:1:4294967295", "cannot start: status 4294967295"),
    ] {
        let (run, _) =
            simulator.run(&format!("INJECT={injection}"), &format!("{TOP} --device cuda"));
        run.assert_refused(1, words);
    }
}

#[test]
fn any_call_may_return_a_status_that_nobody_knows() {
    let Some(simulator) = Simulator::new() else { return };
    let args = format!("{TOP} --device cuda --stats");
    let (expected, report) = simulator.run("", &args);
    let mut refusals = 0;
    for call in 1..=report["calls"].as_u64().unwrap() {
        let mut command = simulator.0.command(DRTOPK);
        command.env("GPU_SIM_INJECT", format!("*:{call}:31337")).args(args.split_whitespace());
        let run = finish(&mut command, &[]);
        // A failure to clean up does not spoil an answer.
        if run.status == Some(0) {
            assert_eq!(run.stdout(), expected.stdout(), "call {call}");
        } else {
            run.assert_refused(1, "status 31337");
            refusals += 1;
        }
    }
    assert!(refusals > 0);
}

#[test]
fn an_allocation_that_fails_is_tried_again_smaller() {
    let Some(simulator) = Simulator::new() else { return };
    for flags in ["--len 2^18 -k 9", "--shape 64,2^12 --axis 1 -k 9"] {
        let args = format!("top --generate normal {flags} --stats=json --device");
        let expected = simulator.0.run(&format!("{args} cpu"));
        for settings in
            ["LARGEST_ALLOCATION=100KiB", "FAIL_ALLOCATION=1", "GPUS=2 FAIL_ALLOCATION=4"]
        {
            let (run, _) = simulator.run(settings, &format!("{args} cuda:all"));
            assert_eq!(run.stdout(), expected.stdout(), "{settings}");
            assert!(run.stderr.contains(r#""len":262144,"#), "{settings}: {}", run.stderr);
        }
        let (run, _) = simulator.run("LARGEST_ALLOCATION=1KiB", &format!("{args} cuda"));
        run.assert_refused(1, "out of memory");
    }
}
