//! Noticing that this process is the child of a fork. Asking for its id would cost a system call.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

static FORKS: AtomicU64 = AtomicU64::new(0);

/// A number that is different in a child and in its parent, once [`watch`] has been called.
pub fn count() -> u64 {
    FORKS.load(Ordering::Relaxed)
}

/// Unlike `os.register_at_fork`, this also sees the forks of a server that embeds Python.
pub fn watch() -> io::Result<()> {
    #[cfg(unix)]
    {
        extern "C" fn in_child() {
            FORKS.fetch_add(1, Ordering::Relaxed);
        }
        // SAFETY: the handler is async-signal-safe, and Python never unloads an extension module.
        let status = unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
        if status != 0 {
            return Err(io::Error::from_raw_os_error(status));
        }
    }
    Ok(())
}
