//! Ending cleanly on a signal: no temporary file left behind, and a message in place of a crash.

#[cfg(unix)]
pub use unix::{defer, install, remove_on_signal, remove_temporary};

#[cfg(not(unix))]
pub fn install() {}

#[cfg(not(unix))]
pub fn remove_on_signal(_: &std::path::Path) {}

#[cfg(not(unix))]
pub fn remove_temporary() {}

#[cfg(not(unix))]
pub fn defer<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(unix)]
mod unix {
    use std::ffi::{CString, c_int, c_void};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::OnceLock;
    use std::sync::atomic::Ordering::{Relaxed, SeqCst};
    use std::sync::atomic::{AtomicBool, AtomicI32};
    use std::{mem, ptr};

    use libc::{
        SIG_DFL, SIG_IGN, SIGABRT, SIGALRM, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGPROF,
    };
    use libc::{SIGQUIT, SIGSEGV, SIGSYS, SIGTERM, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU};

    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

    /// The signals after which the process cannot go on.
    const FAULTS: [c_int; 7] = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP];
    const NOT_DEFERRING: c_int = -1;

    /// A run writes at most one file.
    static TEMPORARY: OnceLock<CString> = OnceLock::new();
    /// During `defer`, the signal that waits, or 0.
    static DEFERRED: AtomicI32 = AtomicI32::new(NOT_DEFERRING);
    /// Rust's own handler of `SIGSEGV`, which reports a stack overflow.
    static OVERFLOW_REPORTER: OnceLock<Handler> = OnceLock::new();

    /// Every signal that can be caught and would end the process. Rust ignores `SIGPIPE`.
    fn fatal_signals() -> impl Iterator<Item = c_int> {
        let requests = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];
        let all = FAULTS.into_iter().chain(requests).chain([SIGALRM, SIGPROF, SIGVTALRM, SIGXCPU]);
        #[cfg(target_os = "linux")]
        let all = all.chain([libc::SIGIO, libc::SIGPWR]).chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
        #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
        let all = all.chain([libc::SIGSTKFLT]);
        all
    }

    pub fn install() {
        for signal in fatal_signals() {
            // SAFETY: zeros are a valid `sigaction`, and with `SA_SIGINFO` its address is a `Handler`.
            // `end` calls only functions that POSIX lists as async-signal-safe.
            unsafe {
                let mut action: libc::sigaction = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                match (signal, action.sa_sigaction) {
                    (_, SIG_IGN) => continue, // As under `nohup`.
                    (_, SIG_DFL) | (SIGBUS, _) => {}
                    (SIGSEGV, old) if action.sa_flags & libc::SA_SIGINFO != 0 => {
                        let _ = OVERFLOW_REPORTER.set(mem::transmute::<usize, Handler>(old));
                    }
                    _ => continue, // A profiler has taken it.
                }
                action.sa_sigaction = end as Handler as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
        // SAFETY: no handler is involved. A write past the file size limit now returns an error.
        unsafe { libc::signal(libc::SIGXFSZ, SIG_IGN) };
    }

    /// Runs `work` to its end. A signal that arrives meanwhile ends the process afterwards.
    pub fn defer<T>(work: impl FnOnce() -> T) -> T {
        DEFERRED.store(0, SeqCst);
        let outcome = work();
        if let signal @ 1.. = DEFERRED.swap(NOT_DEFERRING, SeqCst) {
            // SAFETY: `raise` has no preconditions.
            unsafe { libc::raise(signal) };
        }
        outcome
    }

    pub fn remove_on_signal(path: &Path) {
        if let Ok(path) = CString::new(path.as_os_str().as_bytes()) {
            let _ = TEMPORARY.set(path);
        }
    }

    pub fn remove_temporary() {
        // `OnceLock::get` is one atomic load, so a signal handler may call this.
        if let Some(path) = TEMPORARY.get() {
            // SAFETY: the pointer is to a static string that ends in a zero.
            unsafe { libc::unlink(path.as_ptr()) };
        }
    }

    extern "C" fn end(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        const SHRANK: &str = "error: an input file shrank or became unreadable while it was being \
                              read; try again when nothing is writing to it\n";
        static REPORTING: AtomicBool = AtomicBool::new(false);
        if !FAULTS.contains(&signal)
            && DEFERRED.compare_exchange(0, signal, SeqCst, SeqCst) != Err(NOT_DEFERRING)
        {
            return;
        }
        remove_temporary();
        if let (SIGSEGV, Some(report)) = (signal, OVERFLOW_REPORTER.get()) {
            report(signal, info, context);
        }
        // SAFETY: the only pointer is to a static, and goes with its length.
        unsafe {
            if signal != SIGBUS {
                libc::signal(signal, SIG_DFL);
                libc::raise(signal);
            } else if REPORTING.swap(true, Relaxed) {
                libc::pause(); // Another thread hit the same hole, and is about to end the process.
            } else {
                libc::write(libc::STDERR_FILENO, SHRANK.as_ptr().cast(), SHRANK.len());
                libc::_exit(1);
            }
        }
    }
}
