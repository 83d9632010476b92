//! Keeping all work on the engine's threads, and the loop in which they share an input.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon_core::ThreadPoolBuilder;

use super::{Result, Task};
use crate::threads::Threads;
use crate::{Engine, Error};

/// The engine's threads, as a rayon pool.
///
/// The readers split large pieces among the threads of the current pool, so every call that reads
/// values belongs inside [`install`](Self::install). Calls to a cluster stay outside it, on the
/// caller's thread.
pub struct Pool(Threads);

impl Pool {
    pub fn of(engine: &Engine) -> Result<Self> {
        let Threads::One = engine.cpu.threads else { return Ok(Self(engine.cpu.threads.clone())) };
        // A one-thread engine has no pool, and the readers would fall back on rayon's global one.
        let pool = ThreadPoolBuilder::new().num_threads(1).build();
        let pool =
            pool.map_err(|error| Error::Threads { threads: 1, reason: error.to_string() })?;
        Ok(Self(Threads::Own(pool.into())))
    }

    pub fn threads(&self) -> usize {
        self.0.count()
    }

    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.0.install(work)
    }
}

/// One state for each thread, for [`drain`].
pub fn per_thread<State>(task: &Task, new: impl FnMut() -> State) -> Vec<State> {
    std::iter::repeat_with(new).take(task.pool.threads()).collect()
}

/// Repeats `step` on every thread until the input is used up, a step fails or the call is cancelled.
///
/// Each thread has one of the `states`, and a one-thread CPU engine whose stats are added to those of
/// `engine`. A step takes one piece of the input and returns its bytes, or `None` at the end.
pub fn drain<State: Send>(
    engine: &mut Engine,
    task: &Task,
    states: &mut [State],
    step: impl Fn(&mut Engine, &mut State) -> Result<Option<usize>> + Sync,
) -> Result<()> {
    let (count, states, has_failed) =
        (states.len(), Mutex::new(states.iter_mut()), AtomicBool::new(false));
    let work = |worker: &mut Engine| {
        let state = states.lock().expect("taking a state does not panic").next();
        let state = state.expect("there are no more workers than states");
        while !has_failed.load(Relaxed)
            && let Some(bytes) = step(worker, state)?
        {
            task.meter.advance(bytes)?;
        }
        Ok(())
    };
    let work = |worker: &mut Engine| work(worker).inspect_err(|_| has_failed.store(true, Relaxed));
    task.pool.install(|| engine.with_workers(count, work)).into_iter().collect()
}
