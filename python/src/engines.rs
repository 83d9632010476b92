//! The CPU engines. Each call borrows one of its own, and all share one pool of threads.

use std::num::NonZero;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, mem, thread};

use drtopk::{Device, Engine, Error};
use pyo3::prelude::*;

use crate::arguments;
use crate::error::{exception, require};
use crate::foreign::fork;

/// A call on fewer elements keeps the GIL: it ends in microseconds, and winning the GIL back from
/// a busy thread takes milliseconds.
const RELEASE_GIL_FROM: usize = 1 << 12;
/// An engine's scratch grows with its results, so after a result this long the engine is dropped.
const DROP_ENGINE_FROM: usize = 1 << 20;
/// More is a mistake, and starting them would seem to hang.
const MOST_THREADS: usize = 4096;

struct Engines {
    /// What `set_num_threads` chose.
    threads: Option<usize>,
    /// The engine that the others are cloned from. It owns the threads, and runs nothing.
    origin: Option<Engine>,
    idle: Vec<Engine>,
    /// Counts the changes of `origin`, so that the clones of an earlier one are not taken back.
    generation: u64,
    forks: u64,
}

static ENGINES: Mutex<Engines> =
    Mutex::new(Engines { threads: None, origin: None, idle: Vec::new(), generation: 0, forks: 0 });

impl Engines {
    /// The lock is held only along with the GIL, so a child of `os.fork` never inherits it locked.
    fn lock(_: Python<'_>) -> MutexGuard<'static, Self> {
        let mut engines = ENGINES.lock().unwrap_or_else(PoisonError::into_inner);
        if engines.forks != fork::count() {
            engines.forks = fork::count();
            // A child has none of the pool's threads, and dropping it could wait for their locks.
            mem::forget(engines.replace(None));
        }
        engines
    }

    fn replace(&mut self, origin: Option<Engine>) -> (Option<Engine>, Vec<Engine>) {
        self.generation += 1;
        (mem::replace(&mut self.origin, origin), mem::take(&mut self.idle))
    }

    fn threads(&self) -> usize {
        if let Some(Device::Cpu { threads, .. }) = self.origin.as_ref().map(Engine::device) {
            return threads;
        }
        let from_environment = || env::var("RAYON_NUM_THREADS").ok()?.parse().ok();
        let cores = || thread::available_parallelism().ok();
        let default = || from_environment().or_else(cores).map_or(1, NonZero::get);
        self.threads.unwrap_or_else(|| default().min(MOST_THREADS))
    }

    fn lend(&mut self) -> Result<Engine, Error> {
        if let Some(engine) = self.idle.pop() {
            return Ok(engine);
        }
        match &self.origin {
            Some(origin) => origin.try_clone(),
            None => self.origin.insert(Engine::cpu_with_threads(self.threads())?).try_clone(),
        }
    }
}

/// How much a call has to do.
#[derive(Clone, Copy)]
pub struct Work {
    pub reads: usize,
    pub results: usize,
}

/// Runs `task` with an engine, and without the GIL unless it is brief.
pub fn run<R: Send>(
    py: Python<'_>,
    work: Work,
    task: impl FnOnce(&mut Engine) -> Result<R, Error> + Send,
) -> PyResult<R> {
    let mut engines = Engines::lock(py);
    let (engine, generation) = (engines.lend(), engines.generation);
    drop(engines);

    let mut engine = engine.map_err(exception)?;
    let outcome = if work.reads.max(work.results) < RELEASE_GIL_FROM {
        task(&mut engine)
    } else {
        py.detach(|| task(&mut engine))
    };

    let mut engines = Engines::lock(py);
    if engines.generation == generation && work.results < DROP_ENGINE_FROM {
        engines.idle.push(engine);
    }
    drop(engines);
    outcome.map_err(exception)
}

#[pyfunction]
pub fn get_num_threads(py: Python<'_>) -> usize {
    Engines::lock(py).threads()
}

#[pyfunction]
pub fn set_num_threads(py: Python<'_>, threads: &Bound<'_, PyAny>) -> PyResult<()> {
    let count = arguments::count(threads, "the number of threads")?;
    require!(
        (1..=MOST_THREADS).contains(&count),
        "the number of threads is {threads}, but must be from 1 to {MOST_THREADS}"
    );
    let origin = Engine::cpu_with_threads(count).map_err(exception)?;
    let mut engines = Engines::lock(py);
    engines.threads = Some(count);
    engines.replace(Some(origin));
    Ok(())
}
