//! Kinds of input on which top-k implementations are known to go wrong.

use super::{ON_GPU, check, engines, methods};
use crate::{Algorithm, Engine, Error, Nan, Query, bf16};

const INF: f32 = f32::INFINITY;

#[test]
fn nan_ranks_above_infinity() {
    check(&[-1.0, f32::NAN, 2.0], Query::largest(1), &[1]);
    check(&[-1.0, f32::NAN, INF], Query::smallest(3), &[0, 2, 1]);
}

#[test]
fn nan_last_ranks_it_worst_in_both_directions() {
    check(&[f32::NAN, -INF, INF], Query::largest(3).nan(Nan::Last), &[2, 1, 0]);
    check(&[f32::NAN, -INF, INF], Query::smallest(3).nan(Nan::Last), &[1, 2, 0]);
}

#[test]
fn nans_of_either_sign_are_equal() {
    let values = [1.0, f32::from_bits(0xFFC0_0000), INF, f32::from_bits(0x7FC0_0000), -INF];
    check(&values, Query::largest(3), &[1, 3, 2]);
}

#[test]
fn the_worst_value_is_not_mistaken_for_padding() {
    check(&[0.5, -INF, -INF, -INF, -INF], Query::largest(3), &[0, 1, 2]);
    check(&[0_u32, 0, 7, 0, 0], Query::largest(4), &[2, 0, 1, 3]);
    check(&[u8::MAX; 5], Query::smallest(3), &[0, 1, 2]);
}

#[test]
fn zeros_of_either_sign_are_equal() {
    check(&[-0.0_f32, 0.0, -1.0, -0.0, 1.0, 0.0], Query::largest(3), &[4, 0, 1]);
}

#[test]
fn ties_go_to_the_lower_index() {
    check(&[3_i64, 2, 3, 2, 1, 1], Query::largest(2), &[0, 2]);
    check(&[3_i64, 2, 3, 2, 1, 1], Query::largest(3), &[0, 2, 1]);
}

#[test]
fn the_least_integer_is_the_smallest() {
    check(&[i32::MIN, 5, 3], Query::smallest(2), &[0, 2]);
}

#[test]
fn the_least_integer_has_the_greatest_magnitude() {
    let values = [i8::MAX, -1, i8::MIN, 0, -i8::MAX, 1];
    check(&values, Query::largest(6).magnitude(), &[2, 0, 4, 1, 5, 3]);
    check(&values, Query::smallest(5).magnitude(), &[3, 1, 5, 0, 4]);
    check(&[i64::MAX, i64::MIN + 1, i64::MIN], Query::largest(2).magnitude(), &[2, 0]);
}

#[test]
fn opposites_tie_in_magnitude() {
    check(&[-2_i32, 1, 2, -2, -1], Query::largest(2).magnitude(), &[0, 2]);
    check(&[INF, -2.0, -INF, 2.0, INF], Query::largest(4).magnitude(), &[0, 2, 4, 1]);
    check(&[-1.0_f64, 0.0, -0.0, 1.0, 0.0], Query::smallest(4).magnitude(), &[1, 2, 4, 0]);
}

#[test]
fn magnitudes_follow_the_nan_rule() {
    let values = [1.0, -f32::NAN, -INF, f32::NAN, -0.0];
    check(&values, Query::largest(4).magnitude(), &[1, 3, 2, 0]);
    check(&values, Query::largest(4).magnitude().nan(Nan::Last), &[2, 0, 4, 1]);
    for nan in [Nan::Greatest, Nan::Last] {
        check(&values, Query::smallest(4).magnitude().nan(nan), &[4, 0, 2, 1]);
    }
}

#[test]
fn an_unsigned_integer_is_its_own_magnitude() {
    check(&[1, u8::MAX, 128, 127], Query::largest(3).magnitude(), &[1, 2, 3]);
}

#[test]
fn integers_past_a_floats_precision_stay_apart() {
    check(&[1_u64 << 53, 0, (1 << 53) + 1], Query::largest(1), &[2]);
}

#[test]
fn negative_half_floats_keep_their_order() {
    check(&[-3.5, -1.5, -7.5, 0.5, -2.5].map(bf16::from_f32), Query::largest(3), &[3, 1, 4]);
}

#[test]
fn a_crowd_of_ties_overflows_nothing() {
    let values: Vec<bf16> = (0..65_536).map(|i| bf16::from_f32((i % 64) as f32 / 64.0)).collect();
    check(&values, Query::largest(1024), &(63..65_536).step_by(64).collect::<Vec<_>>());
}

#[test]
fn k_may_be_zero_all_or_more() {
    for (k, expected) in [(0, &[][..]), (3, &[1, 2, 0]), (9, &[1, 2, 0]), (usize::MAX, &[1, 2, 0])]
    {
        check(&[1_u16, 9, 4], Query::largest(k), expected);
        check::<u16>(&[], Query::largest(k), &[]);
    }
}

#[test]
fn k_may_pass_one_block() {
    let values: Vec<f32> = (0..10_000).map(|i| i as f32).collect();
    check(&values, Query::largest(257), &(9743..10_000).rev().collect::<Vec<_>>());
}

#[test]
fn rows_may_outnumber_a_grids_y_axis() {
    let values: Vec<f32> = (0..65_537 * 8).map(|i| f32::from(i % 8 == i / 8 % 8)).collect();
    let expected: Vec<u64> = (0..65_537).map(|row| row % 8).collect();
    for mut engine in engines() {
        // Every kernel finds its row in the same way, and half a million warps are slow to simulate.
        let one = Query::largest(1);
        let chosen = |query: &Query| {
            !ON_GPU || [one, one.algorithm(Algorithm::Sort).no_delegates()].contains(query)
        };
        for query in methods(one).into_iter().filter(chosen) {
            assert!(
                engine.select_rows(&values, 8, query).unwrap().indices == expected,
                "{query:?}"
            );
        }
    }
}

#[test]
fn rows_may_start_at_any_address() {
    let values: Vec<f32> = (0..2003).map(|i| i as f32).collect();
    for mut engine in engines() {
        for query in methods(Query::largest(1)) {
            assert_eq!(
                engine.select_rows(&values[1..], 1001, query).unwrap().indices,
                [1000, 1000]
            );
        }
    }
}

#[test]
fn bad_arguments_are_errors() {
    let (values, one) = ([1_u8, 2, 3], Query::largest(1));
    for mut engine in engines() {
        for (query, error) in [
            (one.alpha(0), Error::Alpha(0)),
            (one.alpha(u32::MAX), Error::Alpha(u32::MAX)),
            (one.beta(0), Error::Beta(0)),
            (one.beta(33), Error::Beta(33)),
            (one.alpha(1).beta(3), Error::BetaExceedsSubrange { alpha: 1, beta: 3 }),
            (one.no_delegates().no_filter(), Error::DelegatesOff),
        ] {
            assert_eq!(engine.select(&values, query), Err(error));
        }
        assert_eq!(engine.select(&values, one.alpha(32).beta(32)).unwrap().indices, [2]);
        for k in [0, 4] {
            assert_eq!(
                engine.kth(&values, Query::largest(k)),
                Err(Error::KOutOfRange { k, len: 3 })
            );
        }
        for row_len in [0, 2, 4] {
            let error = Error::RowLength { len: 3, row_len };
            assert_eq!(engine.select_rows(&values, row_len, one), Err(error));
        }
        for (offsets, position) in [(&[][..], 0), (&[0, 2, 1], 2), (&[0, 4], 1), (&[4], 0)] {
            let error = Error::Offsets { position, len: 3 };
            assert_eq!(engine.select_ragged(&values, offsets, one), Err(error));
        }
    }
    assert!(matches!(Engine::cpu_with_threads(0), Err(Error::Threads { threads: 0, .. })));
}
