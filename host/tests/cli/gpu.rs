//! The GPU back end's failures and its traffic, which only the simulator can stage and count.

use std::{env, thread};

use serde_json::Value;

use crate::sandbox::{DRTOPK, Run, Sandbox, finish, skip};

pub struct Simulator(pub Sandbox);

impl Simulator {
    pub fn new() -> Option<Self> {
        let sandbox = Sandbox::new();
        let is_simulated = sandbox.run("devices").stdout().contains("Simulated");
        if !is_simulated {
            skip("this GPU is real");
        }
        is_simulated.then_some(Self(sandbox))
    }

    /// Runs `drtopk` with settings such as `SEED=1`, and checks that it leaked nothing.
    #[track_caller]
    pub fn run(&self, settings: &str, args: &str) -> (Run, Value) {
        self.run_program(DRTOPK, settings, args)
    }

    #[track_caller]
    fn run_program(&self, program: &str, settings: &str, args: &str) -> (Run, Value) {
        let mut command = self.0.command(program);
        for (name, value) in settings.split_whitespace().filter_map(|it| it.split_once('=')) {
            command.env(format!("GPU_SIM_{name}"), value);
        }
        self.0.write("report.json", br#"{"leaks": {}}"#);
        let run =
            finish(command.env("GPU_SIM_REPORT", "report.json").args(args.split_whitespace()), &[]);
        let report: Value = serde_json::from_slice(&self.0.read("report.json")).unwrap();
        assert!(report["leaks"].as_object().unwrap().values().all(|count| count == 0), "{report}");
        (run, report)
    }

    /// The report on `top`, once its answer has been checked against the CPU's.
    #[track_caller]
    fn count(&self, settings: &str, flags: &str) -> Value {
        let (run, report) = self.run(settings, &format!("top --device cuda --generate {flags}"));
        let on_cpu = self.0.run(&format!("top --device cpu --generate {flags}"));
        let lines = |run: &Run| {
            let mut lines: Vec<String> = run.stdout().lines().map(Into::into).collect();
            if flags.contains("--unsorted") {
                lines.sort_unstable();
            }
            lines
        };
        assert!(lines(&run) == lines(&on_cpu), "{settings} {flags}");
        assert_eq!(report["host_syncs"], 0, "{flags}");
        report
    }
}

/// Runs the calling test again, in a process where it does `work` on a simulator with these settings.
/// A capture restricts a whole process, and a report covers one. Only the parent gets the report.
#[track_caller]
pub fn in_own_process(settings: &str, work: impl FnOnce()) -> Option<Value> {
    if env::var("GPU_SIM_REPORT").is_ok_and(|path| path == "report.json") {
        work();
        return None;
    }
    let (tests, args) = (env::current_exe().unwrap(), thread::current().name().unwrap().to_owned());
    let (run, report) =
        Simulator::new()?.run_program(tests.to_str().unwrap(), settings, &(args + " --exact"));
    assert_eq!(run.status, Some(0), "{}{}", String::from_utf8_lossy(&run.bytes), run.stderr);
    assert_eq!(report["faults"], 0, "{}", run.stderr);
    Some(report)
}

const SMALL: &str = "top --generate uniform --len 5000 -k 40 --algorithm radix";

#[test]
fn a_missing_or_unfit_gpu_is_refused_when_named_and_passed_over_otherwise() {
    let Some(simulator) = Simulator::new() else { return };
    let expected = simulator.0.run(&format!("{SMALL} --device cpu"));
    for (settings, words) in [
        ("GPUS=0", "there is no GPU cuda:0"),
        ("DRIVER_VERSION=10.2", "update it"),
        ("COMPUTE_CAPABILITY=6.1", "compute capability 6.1"),
    ] {
        simulator.run(settings, &format!("{SMALL} --device cuda")).0.assert_refused(1, words);
        assert_eq!(simulator.run(settings, SMALL).0.stdout(), expected.stdout());
    }
    simulator.run("GPUS=2", &format!("{SMALL} --device cuda:2")).0.assert_refused(1, "sees 2");
}

#[test]
fn the_device_flag_chooses_the_gpu() {
    let Some(simulator) = Simulator::new() else { return };
    assert_eq!(
        simulator.run("GPUS=2", "devices").0.column::<String>(0),
        ["cpu", "cuda:0", "cuda:1"]
    );
    for (flag, used, idle) in [("", 0, 1), ("--device cuda:1", 1, 0)] {
        let (run, report) = simulator.run("GPUS=2", &format!("{SMALL} --stats=json {flag}"));
        assert!(run.stderr.contains(&format!(r#""device":"cuda:{used}""#)), "{}", run.stderr);
        assert!(
            report["devices"][used]["launches"] != 0 && report["devices"][idle]["launches"] == 0
        );
    }
}

#[test]
fn heap_runs_only_on_the_cpu() {
    let Some(simulator) = Simulator::new() else { return };
    let heap = "top --generate constant --len 9 -k 1 --algorithm heap";
    assert_eq!(simulator.run("", heap).0.stdout(), "0\t1\n");
    simulator.run("", &format!("{heap} --device cuda")).0.assert_refused(1, "only on the CPU");
}

#[test]
fn every_failed_allocation_or_launch_is_one_error_and_no_leak() {
    let Some(simulator) = Simulator::new() else { return };
    let args = format!("{SMALL} --device cuda");
    let (_, report) = simulator.run("", &args);
    for (setting, count, words) in [
        ("FAIL_ALLOCATION", "allocations", "out of memory"),
        ("FAIL_LAUNCH", "launches", "LAUNCH_FAILED"),
        ("REFUSE_LAUNCH", "launches", "cannot launch"),
    ] {
        for nth in 1..=report[count].as_u64().unwrap() {
            simulator.run(&format!("{setting}={nth}"), &args).0.assert_refused(1, words);
        }
    }
    simulator.run("MEMORY=4KiB", &args).0.assert_refused(1, "out of memory");
}

#[test]
fn the_answer_holds_under_any_schedule_and_on_any_size_of_gpu() {
    let Some(simulator) = Simulator::new() else { return };
    for (seed, multiprocessors) in [(1, 1), (2, 3), (3, 132)] {
        let settings = format!("SEED={seed} MULTIPROCESSORS={multiprocessors}");
        for how in [
            "-k 5",
            "-k 200",
            "-k 3000",
            "-k 200 --alpha 3",
            "-k 200 --algorithm bucket --no-delegates",
        ] {
            simulator.count(&settings, &format!("normal --len 150001 {how}"));
        }
    }
}

/// Counts repeat exactly, so unlike times they can be asserted. This is a sixteenth of the size in
/// the docs, on a sixteenth of the GPU.
#[test]
fn the_input_is_read_about_once() {
    let Some(simulator) = Simulator::new() else { return };
    let others = ["normal", "custom", "ascending", "descending", "constant"];
    let others = others.map(|input| (format!("{input} --len 2^22 -k 128"), 1.05, 0.01));
    let uniform = [(1, 1.02, 0.01), (128, 1.02, 0.01), (1 << 11, 1.15, 0.1), (1 << 16, 1.5, 0.5)]
        .map(|(k, loads, stores)| (format!("uniform --len 2^22 -k {k}"), loads, stores));
    let rows = ("uniform --dtype f32 --shape 32,2^17 --axis 1 -k 50".into(), 1.25, 0.05);

    for (flags, loads, stores) in uniform.into_iter().chain(others).chain([rows]) {
        let report = simulator.count("MULTIPROCESSORS=5", &format!("{flags} --unsorted"));
        let share = |name: &str| report[name].as_f64().unwrap() / f64::from(4 << 22);
        assert!((1.0..=loads).contains(&share("global_bytes_loaded")), "{flags}: {report}");
        assert!(share("global_bytes_stored") <= stores, "{flags}: {report}");
        if flags.ends_with("-k 128") {
            assert!(
                report["launches"].as_u64().unwrap() <= 4 && share("peak_device_bytes") <= 1.03
            );
        }
    }
}

#[test]
fn launches_do_not_grow_with_the_rows() {
    let Some(simulator) = Simulator::new() else { return };
    let launches = |shape| {
        simulator.count("", &format!("uniform --shape {shape} --axis 1 -k 3"))["launches"].clone()
    };
    assert_eq!(launches("65537,8"), launches("2,8"));
    assert_eq!(launches("300,500"), launches("2,500"));
}

#[test]
fn small_subranges_meet_no_bank_conflicts() {
    let Some(simulator) = Simulator::new() else { return };
    for (dtype, kernel) in [("f32", "best_two_u32"), ("u64", "best_two_u64")] {
        for alpha in 1..=5 {
            let flags = format!("uniform --len 2^13 -k 9 --dtype {dtype} --alpha {alpha}");
            assert_eq!(
                simulator.count("", &flags)["kernels"][kernel]["bank_conflicts"],
                0,
                "{flags}"
            );
        }
    }
}

#[test]
fn the_delegate_pass_starts_before_the_upload_ends() {
    let Some(simulator) = Simulator::new() else { return };
    // Past one pinned buffer, the pass is split: one launch for what has arrived, one for the rest.
    let passes = |len| {
        let flags = format!("descending --dtype u64 --len {len} -k 1 --alpha 11");
        simulator.count("", &flags)["kernels"]["best_two_u64"]["launches"].clone()
    };
    assert_eq!([passes(1 << 22), passes(5 << 20)], [1, 2]);
}

#[test]
fn several_gpus_share_the_work_evenly_whatever_their_memory() {
    let Some(simulator) = Simulator::new() else { return };
    for gpus in [1, 2, 4, 16] {
        // The second is too small for its share.
        let settings = format!("GPUS={gpus} MEMORY=1GiB,256KiB,1GiB");
        for (args, bytes) in [
            ("top --generate normal --len 400001 -k 50", 1_600_004),
            ("kth --generate normal --len 400001 -k 500 --alpha 4", 1_600_004),
            ("top --generate uniform --shape 800,500 --axis 1 -k 3", 1_600_000),
        ] {
            let (run, report) = simulator.run(&settings, &format!("{args} --device cuda:all"));
            assert_eq!(run.stdout(), simulator.0.run(&format!("{args} --device cpu")).stdout());
            for device in report["devices"].as_array().unwrap() {
                let uploaded = device["bytes_uploaded"].as_u64().unwrap();
                assert!(uploaded.abs_diff(bytes / gpus) <= 4, "{gpus} GPUs, {args}: {uploaded}");
            }
        }
    }
    let (run, report) = simulator.run("GPUS=3", &format!("{SMALL} --device cuda:2,0 --stats=json"));
    assert!(run.stderr.contains(r#""device":"cuda:2,0""#) && report["devices"][1]["launches"] == 0);
    simulator.run("GPUS=3", &format!("{SMALL} --device cuda:1,1")).0.assert_refused(1, "twice");
    simulator
        .run("GPUS=3 FAIL_LAUNCH=5", &format!("{SMALL} --device cuda:all"))
        .0
        .assert_refused(1, "LAUNCH_FAILED");
}

#[test]
fn the_next_upload_overlaps_the_present_selection() {
    let Some(simulator) = Simulator::new() else { return };
    // Kernels last until a later piece is being uploaded, so a host that waited first would fail.
    for flags in ["--len 2^18 -k 9", "--shape 64,2^12 --axis 1 -k 9"] {
        let args = format!("top --generate normal {flags} --device");
        let settings = "GPUS=2 MEMORY=256KiB OVERLAPS=5";
        let (run, report) = simulator.run(settings, &format!("{args} cuda:all"));
        assert_eq!(run.stdout(), simulator.0.run(&format!("{args} cpu")).stdout());
        assert_eq!([&report["devices"][0]["overlaps"], &report["devices"][1]["overlaps"]], [5, 5]);
    }
}

#[test]
fn an_input_larger_than_the_gpu_costs_one_read() {
    let Some(simulator) = Simulator::new() else { return };
    for (settings, flags) in
        [("MEMORY=2MiB", "-k 100"), ("MEMORY=2MiB", "-k 1100"), ("", "-k 1100 --memory 4MiB")]
    {
        let args = format!("top --generate uniform --len 2^22 --unsorted {flags} --device cuda");
        let (run, report) = simulator.run(&format!("{settings} MULTIPROCESSORS=2"), &args);
        assert_eq!(run.stdout().lines().count(), if flags == "-k 100" { 100 } else { 1100 });
        assert!(report["peak_device_bytes"].as_u64().unwrap() <= 4 << 20);
        assert!(
            report["global_bytes_loaded"].as_f64().unwrap() <= 1.15 * f64::from(4 << 22),
            "{flags}: {report}"
        );
    }
}

#[test]
fn a_kth_in_passes_never_stands_in_for_a_named_gpu() {
    let Some(simulator) = Simulator::new() else { return };
    let kth = "kth --generate uniform --len 2^20 -k 2^19 --memory 1MiB --stats=json";
    simulator.run("", &format!("{kth} --device cuda")).0.assert_refused(1, "leave out --device");
    assert!(simulator.run("", kth).0.stderr.contains(r#""device":"cpu""#));
}
