//! The progress callback, and cancelling.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use drtopk::Query;
use drtopk::files::{self, ErrorKind, Options, Progress};

use crate::fixtures::{Folder, engine, every_way_to_read, numbers, raw};

#[test]
fn every_read_can_be_cancelled_and_the_engine_used_again() {
    let (folder, threads) = (Folder::new(), 3);
    for (name, call) in every_way_to_read(&folder) {
        let expected = call(&mut engine(1), Options::new()).unwrap().indices;
        let engine = &mut engine(threads);
        for stop_at in [0, 1] {
            let calls = AtomicUsize::new(0);
            // It says `Break` only once.
            let options =
                Options::new().progress(|_| match calls.fetch_add(1, Relaxed) == stop_at {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                });
            assert_eq!(call(engine, options).unwrap_err().kind(), ErrorKind::Cancelled, "{name}");
        }
        assert!(call(engine, Options::new()).unwrap().indices == expected, "{name}");
    }
}

#[test]
fn progress_counts_each_read_from_zero_to_the_total() {
    let (folder, seen) = (Folder::new(), Mutex::new(Vec::new()));
    let input = folder.input("x.i64", raw(&numbers(100_000)));
    let options = Options::new().memory(Options::MIN_MEMORY).progress(|progress: Progress| {
        assert_eq!(progress.total, Some(800_000));
        seen.lock().unwrap().push(progress.done);
        ControlFlow::Continue(())
    });
    files::kth(&mut engine(1), &input, Query::largest(50_000), &options).unwrap();

    let seen = seen.lock().unwrap();
    let reads = Vec::from_iter(seen.chunk_by(|before, after| before < after));
    assert!(reads.len() > 1);
    assert!(reads.iter().all(|read| matches!(read, [0, _, .., 800_000])), "{reads:?}");
}
