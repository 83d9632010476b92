//! The driver, in Rust's terms: a machine, and contexts on its devices.

mod capture;
mod context;
mod copy;
mod device;
mod function;
mod graph;
mod pinned;
mod queue;
mod stream;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};

use self::capture::Session;
pub use self::capture::{CaptureMode, CaptureStatus};
pub use self::context::Context;
pub(crate) use self::device::resident_blocks;
pub use self::pinned::Pinned;
use crate::report::Report;
use crate::{Config, Result, Status};

/// Names a stream, an event, a module, a function or a graph. Like a device address, it holds the
/// number of its context in its top bits.
pub type Handle = u64;

/// The legacy default stream, which waits for every blocking stream and which they all wait for.
pub const DEFAULT_STREAM: Handle = 0;

const CONTEXT_SHIFT: u32 = 44;

/// The number of the context that a handle or a device address belongs to.
pub(crate) fn owner(handle: Handle) -> u64 {
    handle >> CONTEXT_SHIFT
}

/// A simulated machine.
pub struct Driver {
    pub(crate) config: Config,
    report: Mutex<Report>,
    /// By address. Pinned memory serves every context.
    pinned: Mutex<BTreeMap<usize, Arc<Pinned>>>,
    /// The captures of every context.
    captures: Mutex<Vec<Weak<Session>>>,
    contexts_created: AtomicU64,
}

impl Driver {
    /// Starts a machine.
    pub fn new(config: Config) -> Arc<Self> {
        let report = Mutex::new(Report::new(config.memory.len()));
        Arc::new(Self {
            config,
            report,
            pinned: Mutex::default(),
            captures: Mutex::default(),
            contexts_created: AtomicU64::new(0),
        })
    }

    /// A new context, whose schedules follow from the seed and from how many came before it.
    pub fn create_context(self: &Arc<Self>, device: usize) -> Result<Context> {
        if device >= self.config.memory.len() {
            return Err(Status::InvalidDevice.into());
        }
        let number = self.contexts_created.fetch_add(1, Ordering::Relaxed) + 1;
        assert!(
            number < 1 << (u64::BITS - CONTEXT_SHIFT),
            "the simulator is out of context numbers"
        );
        Ok(Context::new(self.clone(), device, number))
    }

    /// The report so far. Whatever is still held counts as leaked.
    pub fn report(&self) -> serde_json::Value {
        serde_json::to_value(&*self.books()).expect("the report has only numbers and names")
    }

    pub(crate) fn books(&self) -> MutexGuard<'_, Report> {
        lock(&self.report)
    }

    /// Counts an allocation, and fails if it is the one that should.
    fn admit_allocation(&self, len: usize) -> Result {
        self.permit_unsafe_call("an allocation")?;
        if len == 0 {
            return Err(Status::InvalidValue.because("an allocation of no bytes"));
        }
        let mut books = self.books();
        books.allocations += 1;
        if self.config.fail_allocation == Some(books.allocations) {
            return Err(Status::OutOfMemory.into());
        }
        Ok(())
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no thread has panicked inside the driver")
}
