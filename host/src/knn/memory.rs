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
pub struct Pool<F>(Mutex<Vec<Vec<F>>>);

/// A buffer that goes back to its pool when dropped.
pub struct Loan<'a, F> {
    pub floats: Vec<F>,
    pool: &'a Pool<F>,
}

impl<F> Pool<F> {
    pub fn lend(&self) -> Loan<'_, F> {
        Loan { floats: lock(&self.0).pop().unwrap_or_default(), pool: self }
    }
}

impl<F> Drop for Loan<'_, F> {
    fn drop(&mut self) {
        lock(&self.pool.0).push(std::mem::take(&mut self.floats));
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
