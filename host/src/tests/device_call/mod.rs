//! [`Engine::enqueue`] against the oracle.

#![expect(unsafe_code, reason = "the calls on device memory are unsafe")]

mod misuse;
mod rig;

use std::collections::HashSet;
use std::mem::discriminant;
use std::thread;

use cust::stream::StreamFlags;
use drtopk_kernels::format::FormatInfo;

use self::rig::{Buffer, Case, Staged, context};
use super::inputs::Random;
use super::oracle::Value;
use super::{SELECTORS, methods};
use crate::Algorithm::{Auto, Bucket, Radix};
use crate::cuda::Stream;
use crate::plan::gpu::Grid;
use crate::{Engine, Query, bf16};

/// Rows, their length, and k. The first test checks that these reach every method of `auto`.
const SHAPES: [(usize, usize, usize); 10] = [
    (37, 100, 8),
    (9, 400, 2),
    (5, 21, 30),
    (4, 1500, 100),
    (3, 9000, 5),
    (3, 12_001, 300),
    (2, 20_000, 50),
    (2, 30_000, 2100),
    (3, 4000, 2500),
    (2, 17_000, 5000),
];

#[test]
fn the_shapes_reach_every_method() {
    for (value_bytes, is_kth) in [1, 2, 4, 8].into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let method = |(rows, len, k): (usize, usize, usize)| {
            let [rows, len, k] = [rows, len, k.min(len)].map(|it| it as u64);
            let grid = Grid { multiprocessors: 80, rows, format: FormatInfo::of(value_bytes, len) };
            discriminant(&grid.fastest(len, k, if is_kth { 1 } else { k }))
        };
        assert_eq!(HashSet::from(SHAPES.map(method)).len(), 5, "{value_bytes} bytes, {is_kth}");
    }
}

fn every_method_takes_lengths<T: Value>(seed: u64) {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(seed));
    for shape in SHAPES {
        for case in Case::new(shape, &mut random).goals() {
            let stride = case.stride + random.pick(&[0, 1, 64]);
            let seed = random.below(1 << 20) as u64;
            Case { stride, seed, ..case }.with_lengths(&mut random).check::<T>(&engine);
        }
    }
}

#[test]
fn every_method_takes_lengths_of_bytes() {
    every_method_takes_lengths::<i8>(1);
}

#[test]
fn every_method_takes_lengths_of_halves() {
    every_method_takes_lengths::<bf16>(2);
}

#[test]
fn every_method_takes_lengths_of_words() {
    every_method_takes_lengths::<f32>(3);
}

#[test]
fn every_method_takes_lengths_of_double_words() {
    every_method_takes_lengths::<i64>(4);
}

#[test]
fn every_method_pads_rows_of_every_short_length() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(5));
    for (_, row_len, k) in SHAPES {
        let lengths = vec![0, i32::MIN, 1, k as i32 - 1, k as i32, i32::MAX];
        let case = Case::new((lengths.len(), row_len, k), &mut random);
        let query = case.query.magnitude();
        for case in (Case { lengths: Some(lengths), query, has_values: true, ..case }).goals() {
            case.check::<i16>(&engine);
        }
    }
}

#[test]
fn rows_may_be_padded_overlap_coincide_or_run_backwards() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(6));
    for shape @ (_, row_len, _) in SHAPES {
        let len = row_len as isize;
        for stride in [len.max(64) + 3, len / 3, 0, -1, -len - 5] {
            let case = Case { stride, ..Case::new(shape, &mut random) };
            let mut goals = case.goals();
            let case = goals.swap_remove(random.below(goals.len()));
            match random.below(3) {
                0 => case.check::<u8>(&engine),
                1 => case.check::<f64>(&engine),
                _ => case.with_lengths(&mut random).check::<u32>(&engine),
            }
        }
    }
}

/// These are planned otherwise: a row for each multiprocessor, and a sample drawn by several blocks.
#[test]
fn many_rows_and_long_rows_take_lengths() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(7));
    for shape in [(81, 2500, 3), (2, 300_000, 3000)] {
        Case::new(shape, &mut random).with_lengths(&mut random).check::<f32>(&engine);
    }
}

/// Such rows have kernels of their own, with wider entries.
#[test]
fn rows_may_be_too_long_for_32_bit_indices() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(9));
    for (k, algorithm) in [(1, Auto), (300, Auto), (5000, Auto), (300, Radix), (300, Bucket)] {
        let case = Case::new((2, 1 << 32, k), &mut random);
        let query = case.query.algorithm(algorithm);
        let query = if algorithm == Auto { query } else { query.no_delegates() };
        let (stride, lengths) = (200_001, Some(vec![200_000, 4000]));
        for case in (Case { query, stride, lengths, has_narrow_indices: false, ..case }).goals() {
            case.check::<f32>(&engine);
        }
    }
}

#[test]
fn the_named_algorithms_take_lengths_and_strides() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(8));
    let mut check = |shape: (usize, usize, usize), query| {
        let stride = random.pick(&[1, -1]) * (shape.1 as isize + 7);
        for case in (Case { query, stride, ..Case::new(shape, &mut random) }).goals() {
            let case = case.with_lengths(&mut random);
            match random.below(2) {
                0 => case.check::<i16>(&engine),
                _ => case.check::<f64>(&engine),
            }
        }
    };
    for query in methods(Query::smallest(20).magnitude()) {
        check((5, 700, 20), query);
    }
    for named in SELECTORS.iter().map(|&it| Query::largest(2100).algorithm(it)) {
        check((3, 6000, 2100), named);
    }
}

#[test]
fn scratch_may_hold_garbage_or_an_earlier_calls_remains() {
    let (_context, engine, mut random) = (context(), Engine::cuda(0).unwrap(), Random::new(9));
    let mut cases = Vec::from(SHAPES.map(|shape| Case::new(shape, &mut random)));
    cases.extend(SELECTORS.iter().map(|&selector| Case {
        query: Query::largest(40).algorithm(selector),
        ..Case::new((3, 2500, 40), &mut random).with_lengths(&mut random)
    }));
    let most = cases.iter().map(|case| case.scratch_bytes::<f32>(&engine)).max().unwrap();
    let used = Buffer::of(1, &random.distinct::<u8>(most));
    for case in &cases {
        let ones = Buffer::of(255, &vec![u8::MAX; case.scratch_bytes::<f32>(&engine)]);
        case.check_with::<f32>(&engine, &ones);
        case.check_with::<f32>(&engine, &used);
    }
}

/// Queues each case in a stream of its own, and only then waits.
fn side_by_side(engine: &Engine, seed: u64, shapes: [(usize, usize, usize); 2]) {
    let (_context, mut random) = (context(), Random::new(seed));
    let cases = shapes.map(|shape| Case::new(shape, &mut random).with_lengths(&mut random));
    let lanes = cases.each_ref().map(|case| {
        let stream = cust::stream::Stream::new(StreamFlags::DEFAULT, None).unwrap();
        (Staged::<f32>::new(case), stream, Buffer::unwritten(0, case.scratch_bytes::<f32>(engine)))
    });
    for (staged, stream, scratch) in &lanes {
        // SAFETY: the stream is this GPU's, and outlives the call.
        staged.enqueue(engine, unsafe { Stream::from_raw(stream.as_inner().cast()) }, scratch);
    }
    lanes.iter().for_each(|(staged, ..)| staged.check());
}

#[test]
fn streams_and_threads_share_an_engine() {
    let engine = &Engine::cuda(0).unwrap();
    thread::scope(|scope| {
        for seed in 0..4 {
            scope.spawn(move || side_by_side(engine, seed, [(3, 9000, 5), (2, 20_000, 50)]));
        }
    });
}
