//! What every selecting subcommand does before and after it calls the library.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use drtopk::files::{self, Answer, Note, NoteKind, Options, Progress};
use drtopk::{Device, Engine};

use crate::args::{Output, Where};
use crate::cluster::{self, World};
use crate::devices;
use crate::failure::{flag, say, usage};
use crate::input::WithFlag;
use crate::output::{Listing, Subject, Writer};
use crate::progress::Bar;
use crate::stats::Report;

/// An engine and a place for its answer, as the Where and Output flags ask for them.
pub struct Setup<'a> {
    flags: &'a Output,
    /// Only rank 0 writes.
    pub writer: Option<Writer>,
    engine: Engine,
    /// The time that it took to open the engine.
    opening: Duration,
    memory: Option<u64>,
    world: &'a dyn World,
}

impl<'a> Setup<'a> {
    /// Acts on the flags before any input is read, so that a mistake in them costs no time.
    pub fn new(
        inputs: &[PathBuf],
        place: &Where,
        flags: &'a Output,
        world: &'a dyn World,
    ) -> Result<Self> {
        match inputs.iter().filter(|path| *path == "-").count() {
            2.. => return Err(usage("standard input can be read only once; give - one time")),
            1 if world.ranks() > 1 => {
                return Err(usage("ranks cannot share standard input; give --mpi a file"));
            }
            _ => {}
        }
        let writer = (world.rank() == 0).then(|| Writer::open(flags, inputs, place.mpi));
        let writer = writer.transpose()?;
        // This is a barrier: no rank may fail before rank 0 knows which temporary file to remove.
        world.sum(&mut [0])?;
        devices::use_threads(place.threads)?;
        let start = Instant::now();
        let mut engine = devices::engine(&place.device, world.rank_on_node())?;
        let opening = start.elapsed();
        let given = place.memory.and_then(|bytes| usize::try_from(bytes).ok());
        let share = devices::memory_share(&engine.device(), world)?;
        engine.limit_device_memory(given.into_iter().chain(share).min().unwrap_or(usize::MAX));
        if flags.stats.is_some() {
            engine.record_stats();
        }
        Ok(Self { flags, writer, engine, opening, memory: place.memory, world })
    }

    /// Runs `select`, which looks for the best `k`, and writes its answer, its notes and the stats.
    pub fn run(
        self,
        k: usize,
        subject: Subject,
        select: impl FnOnce(&mut Engine, &Options) -> Result<Answer, files::Error>,
    ) -> Result<()> {
        let Self { flags, writer, mut engine, opening, memory, world } = self;
        let (bar, start) = (Bar::start(flags.quiet || writer.is_none()), Instant::now());
        // Mapping is safe here, because `signals` turns a SIGBUS into an error.
        let options = Options::new().cluster(world).map_files().with(memory, Options::memory);
        let show = |progress: Progress| {
            bar.show(progress.done, progress.total);
            ControlFlow::Continue(())
        };
        let answer = select(&mut engine, &options.progress(show))?;
        let total = start.elapsed();
        drop(bar);

        let notes = gather_notes(&answer.notes, world)?;
        let mut stats = engine.stats().cloned().unwrap_or_default();
        let mut counts = [stats.len, stats.delegates, stats.concatenated];
        world.sum(&mut counts)?;
        [stats.len, stats.delegates, stats.concatenated] = counts;
        let (device, compiling) = (engine.device(), engine.compile_time());
        drop(engine);

        let Some(writer) = writer else { return Ok(()) };
        writer.write(&Listing { answer: &answer, subject })?;
        notes.iter().filter(|_| !flags.quiet).for_each(|note| say(format_args!("note: {note}")));
        if let Some(style) = flags.stats {
            let cluster = (world.ranks() > 1).then(|| (world.ranks(), answer.merge_time));
            let startup = (!matches!(device, Device::Cpu { .. })).then_some(opening + compiling);
            let total = total.saturating_sub(compiling);
            Report { device, k, stats, cluster, startup, total }.print(style);
        }
        Ok(())
    }
}

/// Every rank's guesses about its own files, and then the notes on the answer, which all ranks have.
fn gather_notes(notes: &[Note], world: &dyn World) -> Result<Vec<String>> {
    let spelled = |is_guess: bool| {
        let wanted = notes.iter().filter(|note| (note.kind() == NoteKind::Guess) == is_guess);
        Vec::from_iter(wanted.map(|note| note.spelled(flag)))
    };
    Ok([cluster::gather_lines(world, &spelled(true))?, spelled(false)].concat())
}
