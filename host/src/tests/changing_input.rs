//! Input that another thread changes during a call, as a Python program's may. Any answer will do
//! then, if it has the right length and every index is in range.

#![expect(unsafe_code, reason = "it lends memory that another thread writes")]

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::engines;
use super::inputs::Random;
use super::oracle::Value;
use crate::{Engine, Quantiles, Query, Ranks, View};

const MAX_LOG_LEN: usize = 14;

/// Ends the scribbling even if the test panics.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `test` on values that turn, over and over, into noise and into runs of one extreme, so that a
/// second read finds both far more and far fewer than the first.
fn while_scribbling<T: Value>(test: impl FnOnce(&[T])) {
    // Enough for two of the longest rows, which are one past the power of two.
    let len = (2 << MAX_LOG_LEN) + 8;
    let words = Vec::from_iter((0..len * size_of::<T>() / 8).map(|_| AtomicU64::new(0)));
    let stopped = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut random = Random::new(0);
            let noise = random.distinct::<u64>(words.len());
            while !stopped.load(Relaxed) {
                let (kept, set) = random.pick(&[(!0, 0), (!0, 0), (0, 0), (0, !0), (0, !0 >> 2)]);
                let (len, flip) = (random.len(MAX_LOG_LEN), random.distinct::<u64>(1)[0]);
                for (word, noise) in words.iter().zip(&noise).take(len) {
                    word.store((noise ^ flip) & kept | set, Relaxed);
                }
                // On a busy machine, waking from a sleep is what interrupts a call.
                if random.below(16) == 0 {
                    thread::sleep(Duration::from_micros(1));
                }
            }
        });
        let _stop = Stop(&stopped);
        // SAFETY: the memory is aligned, outlives the slice, and any bits are a `T`. That it changes
        // breaks the slice's promise on purpose, as a foreign caller or a shared mapping does.
        test(unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), len) });
    });
}

fn check_shape<T: Value>(engine: &mut Engine, values: &[T], rows: usize, query: Query) {
    let row_len = values.len() / rows;
    let values = &values[..rows * row_len];
    let in_range = |indices: &[u64]| indices.iter().all(|&index| index < row_len as u64);
    for query in [query, query.unsorted()] {
        let best = engine.select_rows(values, row_len, query).unwrap();
        assert_eq!(best.indices.len(), rows * query.k.min(row_len), "{query:?} of {row_len}");
        assert!(in_range(&best.indices), "{query:?} of {row_len}");
    }
    if (1..=row_len).contains(&query.k) {
        let kth = engine.kth_rows(values, row_len, query).unwrap();
        assert!(kth.len() == rows && in_range(&kth.indices), "{query:?} of {row_len}");
    }
}

/// Selects from strided slices, and finds several ranks of each at once.
fn check_columns<T: Value>(engine: &mut Engine, values: &[T], columns: usize, query: Query) {
    let len = values.len() / columns;
    let slices = View::new(values, &[len, columns]).unwrap().along(0).unwrap();
    let best = engine.select_along(&slices, query).unwrap();
    assert_eq!(best.len(), columns * query.k.min(len), "{query:?} of {len}");
    let ranks = [1, query.k.clamp(1, len), len.div_ceil(2), len];
    let kth = engine.kth_along(&slices, Ranks::largest(&ranks)).unwrap();
    let mut indices = best.indices.iter().chain(&kth.indices);
    assert!(indices.all(|&index| index < len as u64), "{query:?} of {len}");
    let quantiles = engine.quantiles(&slices, Quantiles::new(&[0.1, 0.5]).skip_nan()).unwrap();
    assert_eq!(quantiles.len(), 2 * columns);
}

#[test]
fn every_method_survives_input_that_changes() {
    fn sweep<T: Value>() {
        let mut engines = engines();
        while_scribbling(|values: &[T]| {
            // A short row's two reads are so close together that it takes many rows to come between.
            for k in [1, 1, 1, 200].repeat(25) {
                check_shape(&mut engines[0], &values[..4000], 8, Query::largest(k));
            }
            for seed in 0..200 {
                let mut random = Random::new(seed);
                let row_len = random.len(MAX_LOG_LEN).max(1);
                let rows = random.pick(&[1, 1, (2048 / row_len).max(1)]);
                let query = random.query(row_len);
                for engine in &mut engines {
                    check_shape(engine, &values[..rows * row_len], rows, query);
                }
                let (columns, engine) =
                    (rows.max(random.pick(&[1, 2])), random.below(engines.len()));
                check_columns(&mut engines[engine], &values[..columns * row_len], columns, query);
            }
        });
    }
    sweep::<u8>();
    sweep::<crate::f16>();
    sweep::<f32>();
    sweep::<i64>();
}
