//! One suite for every back end, vector width and algorithm.
//!
//! It lives inside the crate to choose the width, and so that `plan` can shrink its thresholds:
//! inputs of a few thousand elements then take the sampled and parallel paths too.

mod accumulator;
mod axis;
#[cfg(not(feature = "cuda"))]
mod changing_input;
#[cfg(feature = "cuda")]
mod device_call;
mod edge_cases;
#[cfg(feature = "cuda")]
mod gpu;
#[cfg(feature = "cuda")]
mod guesses;
mod inputs;
mod knn;
mod oracle;
#[cfg(all(unix, not(feature = "cuda")))]
mod page_edges;
mod properties;
mod rows;
mod workload;

use self::oracle::Value;
use crate::cpu::{Cpu, Width};
use crate::{Algorithm, Engine, Query, Selection};

/// With the feature `cuda` the suite runs on the GPU, and otherwise on the CPU.
const ON_GPU: bool = cfg!(feature = "cuda");

const SELECTORS: &[Algorithm] = {
    use Algorithm::{Bitonic, Bucket, Heap, Radix, Sort};
    if ON_GPU { &[Radix, Bucket, Bitonic, Sort] } else { &[Radix, Bucket, Bitonic, Sort, Heap] }
};

/// The GPU, or every vector width that the machine has, on one thread and on several. The simulator
/// gives each launch a schedule of its own.
fn engines() -> Vec<Engine> {
    if ON_GPU {
        return vec![Engine::cuda(0).unwrap()];
    }
    let cpu =
        |width, threads| Engine::on_cpu(Cpu::with_threads(threads).unwrap().with_width(width));
    Width::available()
        .zip([2, 3, 7])
        .flat_map(|(width, many)| [cpu(width, 1), cpu(width, many)])
        .collect()
}

/// `query` as it is, and with each selector alone and in the pipeline.
fn methods(query: Query) -> Vec<Query> {
    let variants = |named: Query| {
        [named, named.no_delegates(), named.alpha(1).beta(1), named.alpha(3).beta(3).no_filter()]
    };
    SELECTORS.iter().flat_map(|&it| variants(query.algorithm(it))).chain([query]).collect()
}

/// Expects these indices from every engine and method.
#[track_caller]
fn check<T: Value>(values: &[T], query: Query, expected: &[u64]) {
    for mut engine in engines() {
        for query in methods(query) {
            check_on(&mut engine, values, query, expected);
        }
    }
}

/// Expects these indices from `select`, sorted and not, and the last of them from `kth`.
#[track_caller]
fn check_on<T: Value>(engine: &mut Engine, values: &[T], query: Query, expected: &[u64]) {
    let case =
        format!("{} of {} on {engine:?}, {query:?}", std::any::type_name::<T>(), values.len());

    let sorted = engine.select(values, query).unwrap();
    assert_winners(values, &sorted, expected, &case);

    let unsorted = engine.select(values, query.unsorted()).unwrap();
    assert_winners(values, &unsorted, &unsorted.indices, &case);
    assert!(as_set(&unsorted.indices) == as_set(expected), "unsorted: {case}");

    match engine.kth(values, query) {
        Ok(kth) => {
            let kth = Selection { values: vec![kth.value], indices: vec![kth.index] };
            assert_winners(values, &kth, &expected[query.k - 1..], &case);
        }
        Err(error) => assert!(query.k == 0 || query.k > values.len(), "{error}: {case}"),
    }
}

#[track_caller]
fn assert_winners<T: Value>(values: &[T], winners: &Selection<T>, expected: &[u64], case: &str) {
    let first_difference = winners.indices.iter().zip(expected).position(|(got, due)| got != due);
    assert_eq!((winners.indices.len(), first_difference), (expected.len(), None), "{case}");
    let due: Vec<T> = expected.iter().map(|&index| values[index as usize]).collect();
    let bytes = bytemuck::cast_slice::<T, u8>;
    assert!(bytes(&winners.values) == bytes(&due), "values changed: {case}");
}

fn as_set(indices: &[u64]) -> Vec<u64> {
    let mut indices = indices.to_vec();
    indices.sort_unstable();
    indices
}

/// Defines one test for each element type, from a generic function.
macro_rules! for_each_type {
    ($test:ident) => {
        mod $test {
            $crate::tests::for_each_type!(@tests $test: u8 u16 u32 u64 i8 i16 i32 i64 f16 bf16 f32 f64);
        }
    };
    (@tests $test:ident: $($element:ident)*) => {
        use crate::{bf16, f16};
        $(#[test]
        fn $element() {
            super::$test::<$element>();
        })*
    };
}
use for_each_type;
