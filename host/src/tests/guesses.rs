//! Input built to fool each thing that a GPU guesses, or hopes.

use drtopk_kernels::format::FormatInfo;
use drtopk_kernels::sample;

use super::{check_on, oracle};
use crate::plan::gpu::{Fastest, Grid};
use crate::{Algorithm, Engine, Query};

fn check(engine: &mut Engine, values: &[u32], query: Query) {
    check_on(engine, values, query, &oracle::best(values, query));
}

/// The elements that were listed as candidates, whether or not they fitted.
fn candidates(engine: &mut Engine, values: &[u32], query: Query) -> u64 {
    engine.record_stats();
    engine.select(values, query).unwrap();
    engine.stats().unwrap().concatenated
}

#[test]
fn a_guess_may_let_through_too_few_or_too_many() {
    let mut engine = Engine::cuda(0).unwrap();
    // One block recovers in the first two, and radix selection by many in the others.
    for (len, k) in [(16_000, 40), (16_000, 600), (40_000, 40), (70_000, 2100)] {
        let grid = Grid { multiprocessors: 2, rows: 1, format: FormatInfo::of(4, len) };
        let (Fastest::SiftAndFinish(sampling) | Fastest::SiftAndNarrow(sampling)) =
            grid.fastest(len, k, k)
        else {
            panic!("{len} values are not sampled for k = {k}");
        };
        let (query, width) =
            (Query::largest(k as usize), if sampling.draws_vectors { 4 } else { 1 });
        let draws = (0..(len >> sampling.stride_log) as u32)
            .map(|draw| sample::position(draw, sampling.stride_log));
        let drawn = Vec::from_iter(draws.map(|position| position as usize / width * width));

        for distinct in [3, 20_011] {
            let honest =
                Vec::from_iter((0..len as u32).map(|index| 1000 + index * 7919 % distinct));
            let (mut too_high, mut too_low) = (honest.clone(), honest);
            for &first in &drawn {
                too_high[first] = u32::MAX - first as u32;
                too_low[first..][..width].fill(0);
            }
            assert!(candidates(&mut engine, &too_high, query) < k);
            assert!(candidates(&mut engine, &too_low, query) > sampling.capacity);
            check(&mut engine, &too_high, query);
            check(&mut engine, &too_low, query);
        }
    }
}

#[test]
fn periodic_input_does_not_fool_the_guess() {
    let (mut engine, query) = (Engine::cuda(0).unwrap(), Query::largest(200));
    for period in [2, 4, 128, 4096, 8192] {
        // The start of each period is better than the rest, as a vocabulary's common tokens are.
        let value = |index: u32| {
            u32::from(index % period <= period / 32) << 31 | index.wrapping_mul(0x2545_F491) >> 1
        };
        let values = Vec::from_iter((0..1 << 17).map(value));
        assert!((200..8000).contains(&candidates(&mut engine, &values, query)), "{period}");
    }
}

/// A team of lanes hopes that few of its elements share a delegate with a winner.
#[test]
fn the_best_of_a_short_row_may_hide_behind_few_delegates() {
    let mut engine = Engine::cuda(0).unwrap();
    for (len, k, delegates) in
        [(256, 8, 16), (256, 32, 64), (1024, 100, 256), (1024, 128, 256), (1000, 4, 8)]
    {
        // Places that are `delegates` apart share one, and here their values are next in rank.
        let values = Vec::from_iter((0..len).map(|index| index % delegates * len + index));
        check(&mut engine, &values, Query::largest(k));
        check(&mut engine, &values, Query::smallest(k));
    }
}

/// Radix selection has blocks for only so many passes, and a lone block hopes for one or two.
#[test]
fn every_digit_may_be_needed() {
    let mut engine = Engine::cuda(0).unwrap();
    for len in [2000, 16_000, 40_000] {
        // All but a few are tied, and those few stretch the window at every scale.
        let mut values = vec![1 << 31 | 1 << 20 | 1 << 9; len];
        for bit in 0..32 {
            values[bit * 61] ^= 1 << bit;
        }
        for k in [len / 70 + 1, len / 2 + 1] {
            let alone = |algorithm| Query::largest(k).algorithm(algorithm).no_delegates();
            for query in [Query::largest(k), alone(Algorithm::Radix), alone(Algorithm::Bucket)] {
                check(&mut engine, &values, query);
            }
        }
    }
}
