//! An engine's threads, and running a list of tasks side by side on them.
//!
//! This is all the parallelism that the library needs. Rayon's iterators would be compiled again for
//! every use and width, and took a third of the build.

use std::sync::{Arc, Mutex};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// The threads that an engine may use.
#[derive(Clone)]
pub enum Threads {
    /// The rayon pool that the caller runs in, or else rayon's global one.
    CallersPool,
    /// The calling thread alone.
    One,
    Own(Arc<ThreadPool>),
}

impl Threads {
    pub fn new(threads: usize) -> Result<Self, Error> {
        let refuse = |reason: String| Error::Threads { threads, reason };
        match threads {
            0 => Err(refuse("at least one is needed".into())),
            1 => Ok(Self::One),
            _ => {
                let pool = ThreadPoolBuilder::new().num_threads(threads).build();
                Ok(Self::Own(Arc::new(pool.map_err(|error| refuse(error.to_string()))?)))
            }
        }
    }

    /// Counting the threads of rayon's global pool starts them, so small calls do not ask.
    pub fn count(&self) -> usize {
        match self {
            Self::CallersPool => rayon_core::current_num_threads(),
            Self::One => 1,
            Self::Own(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` inside the pool, where [`for_each`] and [`map`] find it. Entering once also saves
    /// waking the caller after each stage. With one thread there is no pool, so `work` must not fan out
    /// further than [`count`](Self::count).
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.enter(&mut || result = work.take().map(|work| work()));
        result.expect("the pool has run the work")
    }

    /// It is not generic, so that rayon's machinery is compiled once.
    fn enter(&self, work: &mut (dyn FnMut() + Send)) {
        match self {
            Self::CallersPool => rayon_core::scope(|_| work()),
            Self::One => work(),
            Self::Own(pool) => pool.install(work),
        }
    }

    /// The results of `work` on each of `items`, in order, from these threads alone.
    pub fn map<I: ExactSizeIterator + Send, R: Send>(
        &self,
        items: I,
        work: impl Fn(I::Item) -> R + Sync,
    ) -> Vec<R> {
        if items.len() <= 1 || matches!(self, Self::One) {
            return items.map(work).collect();
        }
        self.install(|| map(items, &work))
    }
}

/// Runs `work` on each of `items`, in the current pool. A single item stays on this thread.
pub fn for_each<I: ExactSizeIterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    for_each_with(items, |(): &mut (), item| work(item));
}

/// [`for_each`], with a `State` that each thread keeps from one item to the next.
pub fn for_each_with<I: ExactSizeIterator + Send, State: Default>(
    items: I,
    work: impl Fn(&mut State, I::Item) + Sync,
) {
    let (count, queue) = (items.len(), Mutex::new(items));
    let next = || queue.lock().expect("taking an item does not panic").next();
    on_threads(count, &|| {
        let mut state = State::default();
        while let Some(item) = next() {
            work(&mut state, item);
        }
    });
}

/// The results of `work` on each of `items`, in order.
pub fn map<I: ExactSizeIterator + Send, R: Send>(
    items: I,
    work: impl Fn(I::Item) -> R + Sync,
) -> Vec<R> {
    let mut results = Vec::new();
    results.resize_with(items.len(), || None);
    for_each(items.zip(&mut results), |(item, result)| *result = Some(work(item)));
    results.into_iter().flatten().collect()
}

/// Runs `task` on as many threads as there are, but at most `most`.
fn on_threads(most: usize, task: &(dyn Fn() + Sync)) {
    if most <= 1 {
        return task();
    }
    rayon_core::scope(|scope| {
        for _ in 1..most.min(rayon_core::current_num_threads()) {
            scope.spawn(|_| task());
        }
        task();
    });
}
