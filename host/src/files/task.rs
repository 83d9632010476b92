//! What one call is to find, and the choices that follow from its memory and its device.

use drtopk_datasets::{Spelling, cap_vector_width};

use super::memory::{Memory, scratch_bytes};
use super::nan::NanWatch;
use super::note::LateGuesses;
use super::progress::Meter;
use super::workers::Pool;
use super::{Error, ErrorKind, Options, Peers, Result, Setting};
use crate::job::Goal;
use crate::plan::{Method, Plan};
use crate::{Engine, Query};

/// What one thread reads and selects from at a time. It fits in an L2 cache together with the pages
/// that it is copied from.
pub const SMALL_BATCH_BYTES: usize = 256 << 10;
/// What the caller's engine is given at a time, when it does all the selecting.
pub const LARGE_BATCH_BYTES: usize = 64 << 20;
/// Past this k, so much of each small batch wins that merging costs more than the cache saves.
const SMALL_BATCH_MAX_K: usize = 1 << 16;

/// The part of a call that all its threads share.
pub struct Task<'a> {
    pub query: Query,
    pub goal: Goal,
    pub is_on_cpu: bool,
    pub memory: Memory,
    pub pool: Pool,
    pub meter: Meter<'a>,
    pub nans: NanWatch,
    pub(super) guesses: LateGuesses,
}

impl<'a> Task<'a> {
    pub fn new(
        engine: &Engine,
        query: Query,
        goal: Goal,
        options: &'a Options,
        peers: &Peers,
    ) -> Result<Self> {
        query.validate()?;
        cap_vector_width(engine.cpu.width.name());
        Ok(Self {
            query,
            goal,
            is_on_cpu: !engine.is_on_gpu(),
            memory: Memory::new(options, peers.ranks_on_node())?,
            pool: Pool::of(engine)?,
            meter: Meter::new(options.progress.as_deref()),
            nans: NanWatch::new(query.order, engine.cpu.width),
            guesses: LateGuesses::default(),
        })
    }

    pub fn k(&self) -> u64 {
        self.query.k as u64
    }

    /// Refuses to look for a k-th value past the end of `subject`, which has `len` values.
    pub fn check_k(&self, subject: &str, len: u64) -> Result<()> {
        let k = self.k();
        if self.goal == Goal::Kth && k > len {
            let message =
                format!("k is {k}, but {subject} has only {len} values; ask for no more than that");
            return Err(Error::plain(ErrorKind::KOutOfRange, message));
        }
        Ok(())
    }

    /// Whether each thread should select from small batches, which stay in its cache. A GPU, a named
    /// method and a large k are each better served by large batches in the caller's engine.
    pub fn suits_small_batches(&self) -> bool {
        let held = self.k().saturating_mul(self.pool.threads() as u64);
        self.uses_cpu_default()
            && self.query.k <= SMALL_BATCH_MAX_K
            && held <= self.memory.max_winners()
    }

    /// Whether a best k for each thread leaves nearly all the memory for labels.
    pub fn leaves_room_for_labels(&self) -> bool {
        self.k().saturating_mul(self.pool.threads() as u64) <= self.memory.max_winners() / 8
    }

    /// Whether to find the k-th in several passes, because some rank cannot hold that many `winners`.
    /// Every rank gets the same answer.
    pub fn needs_passes(&self, peers: &Peers, winners: u64, can_read_again: bool) -> Result<bool> {
        Ok(self.goal == Goal::Kth
            && !peers.all(winners <= self.memory.max_winners())?
            && peers.all(can_read_again && self.uses_cpu_default())?)
    }

    /// Whether the caller left the method open, and named no GPU.
    pub fn uses_cpu_default(&self) -> bool {
        self.is_on_cpu && Plan::new(0, &self.query).method == Method::Fastest
    }

    /// Refuses to hold that many `winners`, if they do not fit.
    pub fn check_fits(&self, winners: u64) -> Result<()> {
        self.check_labels_fit(winners, 0)
    }

    /// Refuses to hold that many `winners`, if they do not fit beside their labels.
    pub fn check_labels_fit(&self, winners: u64, label_bytes: u64) -> Result<()> {
        let advice: fn(Spelling) -> String = match self.goal {
            Goal::Top => |_| "ask for a smaller k".into(),
            Goal::Kth if self.uses_cpu_default() => {
                |_| "save the input to a file, which kth can read several times".into()
            }
            Goal::Kth => |spell| {
                let [device, method] = [Setting::Device, Setting::Method].map(spell);
                format!(
                    "leave out {device} and {method}, so that kth can read in passes on the CPU"
                )
            },
        };
        self.memory.check_labelled(winners, label_bytes, advice)
    }

    /// Refuses to hold the best k of `len` values, if they do not fit.
    pub fn check_best_fit(&self, len: u64) -> Result<()> {
        self.check_fits(len.min(self.k()))
    }

    /// Refuses to hold the best k of the first `len` values of an input whose length is unknown. The
    /// error gives the size of all k, so that following its advice once is enough.
    pub fn check_best_fit_so_far(&self, len: u64) -> Result<()> {
        self.check_best_fit(len).or_else(|_| self.check_fits(self.k()))
    }

    /// Whether the engine's scratch for `len` values of `W` fits. A GPU limits its own.
    pub fn scratch_fits<W>(&self, len: u64) -> bool {
        !self.is_on_cpu
            || scratch_bytes(len, size_of::<W>(), self.query) <= self.memory.max_held_bytes()
    }

    /// The values in a batch for the caller's engine: `wanted_bytes` of them, or as many as fit.
    pub fn large_batch_len<W>(&self, wanted_bytes: usize) -> usize {
        let mut len = self.memory.batch_bytes(wanted_bytes) / size_of::<W>();
        while len > 1 && !self.scratch_fits::<W>(len as u64) {
            len /= 2;
        }
        len
    }

    /// The values in a batch for one thread.
    pub fn small_batch_len<W>(&self) -> usize {
        self.memory.batch_bytes(SMALL_BATCH_BYTES) / size_of::<W>()
    }
}
