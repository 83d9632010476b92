//! The simulator as a program meets it: C functions, variables, stderr and the report at exit.

use std::mem::MaybeUninit;
use std::process::Command;
use std::{env, fs, ptr};

use gpu_sim::Status;
use gpu_sim::ffi::*;
use serde_json::Value;

const PTX: &std::ffi::CStr = c".version 6.0 .target sm_70 .address_size 64
    .entry mark(.param .u32 value, .param .u64 data) {
        .reg .b32 %r; .reg .b64 %rd;
        ld.param.u32 %r, [value]; ld.param.u64 %rd, [data]; mad.wide.u32 %rd, %tid.x, 4, %rd;
        st.global.u32 [%rd], %r;
    }";

/// The value that a successful call returns through its first argument.
fn get<T>(call: impl FnOnce(Out<T>) -> Status) -> T {
    let mut value = MaybeUninit::uninit();
    assert_eq!(call(Some(&mut value)), Status::Success);
    // SAFETY: a call that succeeds has written its result.
    unsafe { value.assume_init() }
}

/// On each device, marks as many words as it has KiB of memory in a buffer of two, which it leaks.
#[test]
#[ignore = "the other tests run this, each in a process of its own"]
fn program() {
    // SAFETY: every pointer is to a live local, of the size that the call or the kernel expects.
    unsafe {
        println!("init: {:?}, version {}", cuInit(0), get(|version| cuDriverGetVersion(version)));
        let Ok(gpus) = env::var("GPU_SIM_GPUS").unwrap_or_default().parse() else { return };
        for device in 0..gpus {
            let context = get(|context| cuDevicePrimaryCtxRetain(context, device));
            assert_eq!(cuCtxPushCurrent_v2(context), Status::Success);
            let module = get(|module| cuModuleLoadData(module, PTX.as_ptr()));
            let function = get(|function| cuModuleGetFunction(function, module, c"mark".as_ptr()));
            let (data, mut word) = (get(|data| cuMemAlloc_v2(data, 8)), 0u32);
            let threads = (get(|bytes| cuDeviceTotalMem_v2(bytes, device)) >> 10) as u32;
            let arguments = [ptr::from_ref(&7u32).cast(), ptr::from_ref(&data).cast()];
            cuLaunchKernel(function, 1, 1, 1, threads, 1, 1, 0, 0, arguments.as_ptr(), ptr::null());
            let status = cuMemcpyDtoH_v2((&raw mut word).cast(), data, 4);
            println!("device {device}: {status:?} {word}, then {:?}", cuModuleUnload(module));
            assert_eq!(get(|popped| cuCtxPopCurrent_v2(popped)), context);
            assert_eq!(cuDevicePrimaryCtxRelease_v2(device), Status::Success);
        }
    }
}

/// Runs [`program`], and returns its stdout, its stderr and its report.
fn run(variables: &[(&str, &str)]) -> (String, String, Value) {
    let report = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["program", "--exact", "--ignored", "--nocapture"]);
    for (name, _) in
        env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("GPU_SIM_"))
    {
        command.env_remove(name);
    }
    command.env("GPU_SIM_REPORT", report.path()).envs(variables.iter().copied());
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (stdout, stderr, serde_json::from_slice(&fs::read(report).unwrap()).unwrap_or_default())
}

#[test]
fn a_fault_on_one_device_is_printed_once_and_spares_the_others() {
    let (stdout, stderr, report) =
        run(&[("GPU_SIM_GPUS", "3"), ("GPU_SIM_MEMORY", "3KiB,2048"), ("GPU_SIM_SEED", "9")]);
    let expected = "device 0: IllegalAddress 0, then IllegalAddress\n\
                    device 1: Success 7, then Success\n\
                    device 2: Success 7, then Success\n";
    assert!(stdout.contains(expected), "{stdout}{stderr}");
    assert!(
        stderr.starts_with("gpu-sim: kernel mark: PTX line 5, block 0, thread 2: "),
        "{stderr}"
    );
    assert!(stderr.ends_with("GPU_SIM_SEED=9)\n") && stderr.lines().count() == 1, "{stderr}");

    let figures =
        ["/faults", "/launches", "/devices/2/launches", "/leaks/device_bytes", "/leaks/modules"];
    assert_eq!(figures.map(|path| report.pointer(path).unwrap()), [1, 3, 1, 24, 0]);
}

#[test]
fn a_machine_without_a_gpu_says_so_quietly() {
    let (stdout, stderr, report) =
        run(&[("GPU_SIM_GPUS", "0"), ("GPU_SIM_DRIVER_VERSION", "10.2")]);
    assert!(stdout.contains("init: NoDevice, version 10020"), "{stdout}");
    assert_eq!((stderr.as_str(), &report["launches"]), ("", &0.into()));
}

#[test]
fn a_bad_variable_is_named() {
    let (_, stderr, _) = run(&[("GPU_SIM_MEMORY", "lots")]);
    assert!(stderr.contains("GPU_SIM_MEMORY cannot be `lots`"), "{stderr}");
    let (_, stderr, _) = run(&[("GPU_SIM_RACE_CHECK", "no")]);
    assert!(stderr.contains("GPU_SIM_RACE_CHECK cannot be `no`"), "{stderr}");
}
