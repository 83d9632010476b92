//! Making, sharing and destroying engines.

use std::ffi::c_int;
use std::num::NonZero;
use std::sync::{OnceLock, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::{mem, process, ptr, thread};

use drtopk::Engine;

use crate::status::{Failure, Result, drtopk_status, failure, guard, require};

/// More is a mistake, and starting them would seem to hang.
const MOST_THREADS: usize = 4096;
/// The library runs a smaller input on the calling thread.
const THREADED_BYTES: usize = 1 << 20;

/// A CPU or a GPU to select on, and scratch memory that is kept between calls.
///
/// Threads may share an engine. Their calls on host memory then take turns, so for those to run side by
/// side, give each thread a clone. The child of a `fork` must create its own.
pub struct drtopk_engine {
    state: RwLock<State>,
    /// A forked child has none of the engine's threads, and would wait for them for ever.
    process: u32,
}

/// Threads start late, so that a program with only small inputs has none.
pub(crate) struct State {
    pub engine: Engine,
    unstarted_threads: Option<usize>,
}

impl State {
    /// The engine, with its threads if an input of this size would use them.
    pub fn ready_for(&mut self, bytes: usize) -> Result<&mut Engine> {
        if let Some(threads) = self.unstarted_threads.filter(|_| bytes >= THREADED_BYTES) {
            *self = Engine::cpu_with_threads(threads)?.into();
        }
        Ok(&mut self.engine)
    }
}

impl From<Engine> for State {
    fn from(engine: Engine) -> Self {
        Self { engine, unstarted_threads: None }
    }
}

impl drtopk_engine {
    fn new(state: State) -> Self {
        Self { state: RwLock::new(state), process: process::id() }
    }

    /// # Safety
    ///
    /// `pointer` must be null, or an engine that lives through `'a`.
    pub(crate) unsafe fn from_raw<'a>(pointer: *const Self) -> Result<&'a Self> {
        // SAFETY: the caller vouches for a pointer that is not null.
        let engine = unsafe { pointer.as_ref() };
        let engine = engine.ok_or_else(|| failure!(DRTOPK_INVALID_ARGUMENT, "engine is null"))?;
        require!(
            engine.process == process::id(),
            "the engine was created before a fork; create another in this process"
        );
        Ok(engine)
    }

    pub(crate) fn shared(&self) -> Result<RwLockReadGuard<'_, State>> {
        self.state.read().map_err(|_| poisoned())
    }

    pub(crate) fn exclusive(&self) -> Result<RwLockWriteGuard<'_, State>> {
        self.state.write().map_err(|_| poisoned())
    }
}

fn poisoned() -> Failure {
    failure!(DRTOPK_INTERNAL_ERROR, "an earlier call on this engine met a bug; create another")
}

/// Creates an engine on the CPU, and stores it in `*engine`, or null on failure.
///
/// With `threads` 1, it runs on the calling thread. With more, it starts that many, or with 0 one for each
/// core, when it first meets an input of 1 MiB or is cloned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_engine_create_cpu(
    threads: usize,
    engine: *mut *mut drtopk_engine,
) -> drtopk_status {
    let new = || {
        require!(threads <= MOST_THREADS, "threads is {threads}, but the most is {MOST_THREADS}");
        let cores = || thread::available_parallelism().map_or(1, NonZero::get);
        let unstarted_threads = Some(if threads == 0 { cores() } else { threads });
        Ok(State { engine: Engine::cpu_with_threads(1)?, unstarted_threads })
    };
    // SAFETY: the caller vouches for the pointer.
    unsafe { create(engine, "engine", new) }
}

/// Creates an engine on the GPU with this number, and stores it in `*engine`, or null on failure.
///
/// It works in the GPU's primary context, as the CUDA runtime does. The driver is loaded only now, so
/// a program that gets `DRTOPK_NO_GPU` can go on with the CPU.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_engine_create_cuda(
    ordinal: c_int,
    engine: *mut *mut drtopk_engine,
) -> drtopk_status {
    // Neither the driver's threads survive a fork, nor the global pool that engines on GPUs share.
    static CUDA_PROCESS: OnceLock<u32> = OnceLock::new();
    let new = || {
        require!(ordinal >= 0, "ordinal is {ordinal}, but GPUs count from 0");
        if CUDA_PROCESS.get().is_some_and(|&process| process != process::id()) {
            return Err(failure!(
                DRTOPK_NO_GPU,
                "CUDA was in use before a fork, and cannot be after it"
            ));
        }
        let engine = Engine::cuda(ordinal as usize)?;
        CUDA_PROCESS.get_or_init(process::id);
        Ok(engine.into())
    };
    // SAFETY: the caller vouches for the pointer.
    unsafe { create(engine, "engine", new) }
}

/// Creates an engine on the same device and threads as `engine`, with scratch of its own, and stores it
/// in `*clone`, or null on failure. Either may be destroyed first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_engine_clone(
    engine: *const drtopk_engine,
    clone: *mut *mut drtopk_engine,
) -> drtopk_status {
    let new = || {
        // SAFETY: the caller vouches for the pointer.
        let mut state = unsafe { drtopk_engine::from_raw(engine) }?.exclusive()?;
        Ok(state.ready_for(THREADED_BYTES)?.try_clone()?.into())
    };
    // SAFETY: the caller vouches for the pointer.
    unsafe { create(clone, "clone", new) }
}

/// # Safety
///
/// `destination` must be null or writable.
unsafe fn create(
    destination: *mut *mut drtopk_engine,
    name: &str,
    new: impl FnOnce() -> Result<State>,
) -> drtopk_status {
    guard(|| {
        require!(!destination.is_null(), "{name} is null, but must point to where the engine goes");
        // SAFETY: it is not null, so the caller vouches for it.
        let store = |engine| unsafe { destination.write(engine) };
        store(ptr::null_mut());
        store(Box::into_raw(Box::new(drtopk_engine::new(new()?))));
        Ok(())
    })
}

/// Destroys an engine, unless it is null. Its calls and the work that they queued must have ended, and
/// no graph that captured them may be launched again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn drtopk_engine_destroy(engine: *mut drtopk_engine) {
    if engine.is_null() {
        return;
    }
    // SAFETY: `create` made it from a box, and the caller gives it up.
    let engine = unsafe { Box::from_raw(engine) };
    if engine.process != process::id() {
        // Dropping it could wait for a lock that one of the parent's threads held at the fork.
        return mem::forget(engine);
    }
    guard(|| {
        drop(engine);
        Ok(())
    });
}

#[test]
fn an_engine_that_panicked_refuses_later_calls() {
    use crate::{DRTOPK_INTERNAL_ERROR, DRTOPK_OK};

    let engine = drtopk_engine::new(Engine::cpu().into());
    assert_eq!(guard(|| engine.exclusive().map(drop)), DRTOPK_OK);
    assert_eq!(guard(|| engine.exclusive().map(|_held| panic!())), DRTOPK_INTERNAL_ERROR);
    assert_eq!(guard(|| engine.exclusive().map(drop)), DRTOPK_INTERNAL_ERROR);
    assert_eq!(guard(|| engine.shared().map(drop)), DRTOPK_INTERNAL_ERROR);
}
