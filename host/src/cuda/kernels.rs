//! The kernels on one GPU, each compiled when it is first needed.
//!
//! The driver compiles a whole module at once, which takes seconds for all of the PTX. No kernel
//! calls another, so each becomes a module of its own: the PTX's preamble, and one entry.

use std::ffi::{CStr, CString};
use std::ptr;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use cust::sys::{self, CUjit_option};

use super::driver::{self, Context, Current, Stream};
use super::status::{call, try_call};
use crate::Error;

const ENTRY: &str = ".visible .entry ";
/// The first version of CUDA that can load a module while a stream is being captured.
const LOADS_DURING_CAPTURE: (u32, u32) = (12, 3);
const LOG_BYTES: usize = 4096;

pub struct Kernels {
    preamble: &'static str,
    /// In order of name.
    entries: Vec<EntryPoint>,
    /// The time spent compiling. The lock keeps two threads from compiling the same kernel.
    compile_time: Mutex<Duration>,
    context: Arc<Context>,
}

struct EntryPoint {
    name: &'static str,
    ptx: &'static str,
    module: OnceLock<Module>,
}

/// A compiled kernel, for [`Stream::launch`].
#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub(super) handle: sys::CUfunction,
    pub(super) name: &'a str,
}

impl Kernels {
    /// Finds the entries of `ptx`, and compiles none.
    pub fn new(ptx: &'static str, context: Arc<Context>) -> Self {
        let (mut entries, mut preamble) = (Vec::new(), ptx);
        let starts = Vec::from_iter(ptx.match_indices(ENTRY).map(|(start, _)| start));
        for start in starts.into_iter().rev() {
            let ptx;
            (preamble, ptx) = preamble.split_at(start);
            let name = ptx[ENTRY.len()..].split('(').next().unwrap_or_default();
            entries.push(EntryPoint { name, ptx, module: OnceLock::new() });
        }
        entries.sort_unstable_by_key(|entry| entry.name);
        Self { preamble, entries, compile_time: Mutex::default(), context }
    }

    /// The kernel `{name}_{suffix}`. Once it is compiled, this takes no lock, allocates nothing and
    /// does not call the driver.
    pub fn function(&self, name: &str, suffix: &str) -> Result<Function<'_>, Error> {
        let entry = self.entry(name, suffix);
        let module = entry.module.get().map_or_else(|| self.compile(entry), Ok)?;
        Ok(Function { handle: module.function, name: entry.name })
    }

    /// Like [`function`](Self::function), for a launch in a stream that may be being captured. If
    /// compiling would invalidate the capture, it is an error instead. The context must be current.
    pub fn function_for(
        &self,
        stream: Stream,
        name: &str,
        suffix: &str,
    ) -> Result<Function<'_>, Error> {
        if self.entry(name, suffix).module.get().is_none()
            && driver::version()? < LOADS_DURING_CAPTURE
            && stream.is_capturing()?
        {
            return Err(Error::Unsupported(
                "before CUDA 12.3, a kernel cannot be loaded during a graph capture; warm up first",
            ));
        }
        self.function(name, suffix)
    }

    pub fn compile_time(&self) -> Duration {
        *self.compile_time.lock().expect("compiling does not panic")
    }

    fn entry(&self, name: &str, suffix: &str) -> &EntryPoint {
        let joined = || name.bytes().chain([b'_']).chain(suffix.bytes());
        let found = self.entries.binary_search_by(|entry| entry.name.bytes().cmp(joined()));
        &self.entries[found.unwrap_or_else(|_| panic!("the PTX has no kernel {name}_{suffix}"))]
    }

    #[cold]
    fn compile<'a>(&self, entry: &'a EntryPoint) -> Result<&'a Module, Error> {
        let mut compile_time = self.compile_time.lock().expect("compiling does not panic");
        if let Some(module) = entry.module.get() {
            return Ok(module);
        }
        let (start, _current) = (Instant::now(), Current::enter_relaxed(&self.context)?);
        let module = Module::load(&[self.preamble, entry.ptx].concat(), entry.name)?;
        *compile_time += start.elapsed();
        Ok(entry.module.get_or_init(|| module))
    }
}

impl Drop for Kernels {
    fn drop(&mut self) {
        let _current = Current::enter_relaxed(&self.context);
        self.entries.clear();
    }
}

/// A module, and its one kernel. cust's own `Module` cannot ask for the compiler's log.
struct Module {
    handle: sys::CUmodule,
    function: sys::CUfunction,
}

// SAFETY: the driver lets any thread use a module and its functions.
unsafe impl Send for Module {}
// SAFETY: as for `Send`.
unsafe impl Sync for Module {}

impl Module {
    fn load(ptx: &str, name: &str) -> Result<Self, Error> {
        let [ptx, symbol] = [ptx, name].map(|text| CString::new(text).expect("PTX has no NUL"));
        let mut log = [0_u8; LOG_BYTES];
        let mut options = [
            CUjit_option::CU_JIT_ERROR_LOG_BUFFER,
            CUjit_option::CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES,
        ];
        let mut values = [log.as_mut_ptr().cast(), ptr::without_provenance_mut(LOG_BYTES)];
        let mut handle = ptr::null_mut();
        // SAFETY: each option has a value, and the driver writes one handle and at most `LOG_BYTES`.
        let loaded = try_call(|| unsafe {
            let (options, values) = (options.as_mut_ptr(), values.as_mut_ptr());
            sys::cuModuleLoadDataEx(&raw mut handle, ptx.as_ptr().cast(), 2, options, values)
        });
        loaded.map_err(|status| {
            let log = CStr::from_bytes_until_nul(&log).unwrap_or_default().to_string_lossy();
            status.error(format_args!("compile {name}"), &log)
        })?;

        let mut module = Self { handle, function: ptr::null_mut() };
        // SAFETY: the module is loaded, and the driver writes one handle, to its field.
        call(format_args!("load {name}"), || unsafe {
            sys::cuModuleGetFunction(&raw mut module.function, handle, symbol.as_ptr())
        })?;
        Ok(module)
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and every `Function` borrowed from it is gone.
        let _ = try_call(|| unsafe { sys::cuModuleUnload(self.handle) });
    }
}

#[cfg(test)]
mod tests {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::cell::Cell;
    use std::process::Command;
    use std::{env, thread};

    use super::*;
    use crate::cuda::driver::{Card, OwnedStream};

    const PTX: &str = ".version 6.0\n.target sm_70\n.address_size 64\n\
        .visible .entry idle_u8(.param .u32 unused) { ret; }\n\
        .visible .entry broken_u8(.param .u32 unused) { frobnicate; }\n";

    thread_local! {
        static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    }

    struct CountingAllocator;

    #[global_allocator]
    static ALLOCATOR: CountingAllocator = CountingAllocator;

    // SAFETY: the system's allocator does the work.
    unsafe impl GlobalAlloc for CountingAllocator {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            ALLOCATIONS.set(ALLOCATIONS.get() + 1);
            // SAFETY: the caller makes the same promises.
            unsafe { System.alloc(layout) }
        }

        unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
            // SAFETY: the caller makes the same promises.
            unsafe { System.dealloc(start, layout) }
        }
    }

    fn kernels(ptx: &'static str) -> Kernels {
        Kernels::new(ptx, Arc::new(Card::open(0).unwrap().context().unwrap()))
    }

    #[test]
    fn every_kernel_compiles_alone() {
        let kernels = kernels(drtopk_kernels::PTX);
        assert_eq!(kernels.entries.len(), drtopk_kernels::PTX.matches(".entry").count());
        for entry in &kernels.entries {
            let (name, suffix) = entry.name.rsplit_once('_').unwrap();
            assert_eq!(kernels.function(name, suffix).unwrap().name, entry.name);
        }
    }

    #[test]
    fn a_failed_compilation_shows_its_log_and_spares_the_other_kernels() {
        let kernels = kernels(PTX);
        let error = kernels.function("broken", "u8").unwrap_err().to_string();
        assert!(error.contains("cannot compile broken_u8: CUDA_ERROR_"), "{error}");
        assert!(error.contains("frobnicate") && error.lines().count() == 1, "{error}");
        kernels.function("idle", "u8").unwrap();
    }

    #[test]
    fn threads_get_the_same_function() {
        let kernels = kernels(PTX);
        let handle = || kernels.function("idle", "u8").unwrap().handle.addr();
        let handles = thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(handle)).map(|it| it.join().unwrap())
        });
        assert_eq!(handles, [handle(); 4]);
    }

    #[test]
    #[ignore = "a capture restricts the whole process, so the next test runs this in its own"]
    fn load_during_a_capture() {
        let kernels = kernels(PTX);
        let _current = Current::enter(&kernels.context).unwrap();
        let (mut raw, mut graph) = (ptr::null_mut(), ptr::null_mut());
        let mode = sys::CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_GLOBAL;
        // SAFETY: the driver writes each handle to a local, and it is used only until destroyed.
        unsafe {
            try_call(|| sys::cuStreamCreate(&raw mut raw, 0)).unwrap();
            try_call(|| sys::cuStreamBeginCapture_v2(raw, mode)).unwrap();
            let loaded = kernels.function_for(Stream::from_raw(raw.cast()), "idle", "u8");
            assert_eq!(loaded.is_ok(), driver::version().unwrap() >= (12, 3), "{loaded:?}");
            try_call(|| sys::cuStreamEndCapture(raw, &raw mut graph)).unwrap();
            try_call(|| sys::cuGraphDestroy(graph)).unwrap();
            try_call(|| sys::cuStreamDestroy_v2(raw)).unwrap();
        }
    }

    #[test]
    fn a_capture_survives_a_first_use_on_any_driver() {
        for version in ["12.2", "12.3"] {
            let mut tests = Command::new(env::current_exe().unwrap());
            tests.args(["--ignored", "load_during_a_capture"]);
            let output = tests.env("GPU_SIM_DRIVER_VERSION", version).output().unwrap();
            let stdout = String::from_utf8_lossy(&output.stdout);
            assert!(stdout.contains("ok. 1 passed"), "{version}: {stdout}");
        }
    }

    #[test]
    fn only_the_first_launch_allocates() {
        let kernels = kernels(PTX);
        let _current = Current::enter(&kernels.context).unwrap();
        let owned = OwnedStream::new().unwrap();
        let allocations = [(); 2].map(|()| {
            let (before, stream) = (ALLOCATIONS.get(), Stream::of(&owned));
            let function = kernels.function_for(stream, "idle", "u8").unwrap();
            // SAFETY: the kernel takes one word, and does nothing.
            unsafe { stream.launch(function, [1, 1], 32, 0, &0_u32) }.unwrap();
            ALLOCATIONS.get() - before
        });
        owned.wait().unwrap();
        assert!(allocations[0] > 0 && allocations[1] == 0, "{allocations:?}");
    }
}
