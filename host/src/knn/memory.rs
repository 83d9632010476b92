//! The memory that a search's threads share.

use std::sync::{Mutex, MutexGuard};

use crate::Error;

const NO_PANIC: &str = "no thread panics while it holds a lock";

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect(NO_PANIC)
}

pub fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().expect(NO_PANIC)
}

/// Buffers that are kept from one block to the next. Faulting in fresh pages for each would cost
/// more than reading it.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    /// Runs `work` with buffers that no other thread has.
    pub fn lend<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut buffers = lock(&self.0).pop().unwrap_or_default();
        let result = work(&mut buffers);
        lock(&self.0).push(buffers);
        result
    }
}

/// Fails if the allocator refuses, in one piece, the `bytes` that so many `places` need. A system
/// that overcommits would grant as much in many small pieces, and later kill the process.
pub fn check_allocation(bytes: usize, places: usize) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes).map_err(|_| Error::TooLarge { places })?;
    // The compiler may assume that an unused allocation succeeds.
    std::hint::black_box(probe);
    Ok(())
}
