//! Running a list of tasks side by side, on the current rayon pool.
//!
//! This is all the parallelism that the library needs. Rayon's iterators would be compiled again for
//! every use and width, and took a third of the build.

use std::sync::Mutex;

/// Runs `work` on each of `items`. A single item stays on this thread, and starts no other.
pub fn for_each<I: ExactSizeIterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    for_each_with(items, |(): &mut (), item| work(item));
}

/// The same, with a `State` that each thread keeps from one item to the next.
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
