//! How a call on files runs.

use std::fmt;
use std::ops::ControlFlow;

use super::progress::Callback;
use super::{Cluster, Progress};

/// How a call on files runs. No option changes the winners.
#[derive(Default)]
#[must_use]
pub struct Options<'a> {
    pub(super) memory: Option<u64>,
    pub(super) map_files: bool,
    pub(super) progress: Option<Box<Callback<'a>>>,
    pub(super) cluster: Option<&'a dyn Cluster>,
}

impl<'a> Options<'a> {
    /// The least that [`memory`](Self::memory) may be: 1 MiB.
    pub const MIN_MEMORY: u64 = 1 << 20;

    /// The defaults: one process, all free memory, no mapping and no callback.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most about `bytes` of the host's memory. What does not fit is done in several reads
    /// where that is possible, and is otherwise refused.
    ///
    /// On Linux the default is what the machine, its control groups and `ulimit -v` leave free.
    /// Elsewhere there is no default limit. For a GPU's memory, see
    /// [`Engine::limit_device_memory`](crate::Engine::limit_device_memory).
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Maps files into memory where that saves a copy: an Arrow file, and an array that goes to the
    /// engine whole, as it does for a large k, a named method or a GPU.
    ///
    /// Use it only for files that nothing else writes to, or in a process that handles `SIGBUS`.
    /// **If a mapped file shrinks, the system raises that signal, which ends the process.**
    pub fn map_files(self) -> Self {
        Self { map_files: true, ..self }
    }

    /// Calls `callback` before each read of the input, and after each piece of it. Any of the engine's
    /// threads may call it, several at once, so it should be quick. Once it returns `Break`, the
    /// call ends with [`ErrorKind::Cancelled`](super::ErrorKind::Cancelled).
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use drtopk::files::{self, Distribution, ErrorKind, Input, Options};
    /// use drtopk::{DType, Engine, Query};
    ///
    /// let terabyte = Input::generated(Distribution::Uniform, DType::U8, &[1 << 40], 0);
    /// let options = Options::new().progress(|progress| match progress.done {
    ///     ..1_000_000 => ControlFlow::Continue(()),
    ///     _ => ControlFlow::Break(()),
    /// });
    /// let outcome = files::top_k(&mut Engine::cpu(), &terabyte, Query::largest(10), &options);
    /// assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    /// ```
    pub fn progress(self, callback: impl Fn(Progress) -> ControlFlow<()> + Sync + 'a) -> Self {
        Self { progress: Some(Box::new(callback)), ..self }
    }

    /// Shares the work among the ranks of `cluster`, which must all make the same call.
    pub fn cluster(self, cluster: &'a dyn Cluster) -> Self {
        Self { cluster: Some(cluster), ..self }
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields.field("memory", &self.memory).field("map_files", &self.map_files);
        fields.finish_non_exhaustive()
    }
}
