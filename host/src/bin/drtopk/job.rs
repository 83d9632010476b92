//! What every selecting subcommand does before and after it selects.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use drtopk::{Device, Engine};

use crate::args::{Output, Where};
use crate::cluster::{Cluster, Place};
use crate::devices;
use crate::failure::{say, usage};
use crate::memory::Memory;
use crate::output::{Listing, Writer};
use crate::progress::Progress;
use crate::select::{Outcome, Request, Selector};
use crate::stats::Report;

pub struct Job<'a> {
    flags: &'a Output,
    /// Only the first rank writes.
    pub writer: Option<Writer>,
    engine: Engine,
    /// The time that it took to open the engine.
    opening: Duration,
    memory: Memory,
    cluster: &'a dyn Cluster,
    notes: Vec<Box<str>>,
}

impl<'a> Job<'a> {
    /// Acts on the Where and Output flags first, so that a mistake in them costs no reading.
    pub fn start(
        inputs: &[PathBuf],
        place: &Where,
        flags: &'a Output,
        cluster: &'a dyn Cluster,
    ) -> Result<Self> {
        if inputs.iter().filter(|path| *path == "-").count() > 1 {
            return Err(usage("standard input can be read only once; give - one time"));
        }
        if !cluster.is_alone() && inputs.iter().any(|path| path == "-") {
            return Err(usage("ranks cannot share standard input; give --mpi a file"));
        }
        let Place { rank, local_rank, local_ranks, .. } = cluster.place();
        let writer = (rank == 0).then(|| Writer::open(flags, inputs, place.mpi)).transpose()?;
        // No rank may fail before the first knows which temporary file to remove.
        cluster.all(true);
        devices::use_threads(place.threads)?;
        let start = Instant::now();
        let mut engine = devices::engine(&place.device, local_rank)?;
        let opening = start.elapsed();
        let given = place.memory.and_then(|bytes| usize::try_from(bytes).ok());
        let share = devices::memory_share(&engine.device(), cluster)?;
        engine.limit_device_memory(given.into_iter().chain(share).min().unwrap_or(usize::MAX));
        if flags.stats.is_some() {
            engine.record_stats();
        }
        let memory = Memory::new(place.memory, local_ranks as u64);
        Ok(Self { flags, writer, engine, opening, memory, cluster, notes: Vec::new() })
    }

    /// Keeps `notes` for the end, so that an error stands alone.
    pub fn noting(mut self, notes: impl Iterator<Item = drtopk_datasets::Note>) -> Self {
        let notes = notes.map(|note| note.spelled(crate::failure::flag));
        self.notes.extend(self.cluster.collect(notes.map(Into::into).collect()));
        self
    }

    /// Runs `select` on an input of `bytes`, which notes call `whole`, and reports what it finds.
    pub fn run(
        self,
        request: Request,
        bytes: Option<u64>,
        whole: &str,
        select: impl FnOnce(&mut Selector) -> Result<Listing>,
    ) -> Result<()> {
        let Self { flags, writer, engine, opening, memory, cluster, mut notes } = self;
        let progress = Progress::start(bytes, flags.quiet || writer.is_none());
        let mut selector = Selector::new(request, engine, memory, cluster, progress);
        let start = Instant::now();
        let listing = select(&mut selector)?;
        let total = start.elapsed();
        let Outcome { device, stats, merging, compiling, nan_won } = selector.finish();
        let Some(writer) = writer else { return Ok(()) };
        writer.write(&listing)?;

        let (k, len) = (request.k as u64, listing.slice_len);
        if k > len {
            notes.push(
                format!("k is {k}, but {whole} has only {len} values, so all are given").into(),
            );
        }
        if nan_won {
            let note =
                "NaN is among the largest, since it ranks above +inf; --nan last ranks it worst";
            notes.push(note.into());
        }
        notes.iter().filter(|_| !flags.quiet).for_each(|note| say(format_args!("note: {note}")));
        if let Some(style) = flags.stats {
            let cluster = (!cluster.is_alone()).then(|| (cluster.place().ranks, merging));
            let startup = (!matches!(device, Device::Cpu { .. })).then_some(opening + compiling);
            let total = total.saturating_sub(compiling);
            Report { device, k, stats, cluster, startup, total }.print(style);
        }
        Ok(())
    }
}
