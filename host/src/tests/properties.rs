//! Random inputs and settings, against the oracle.

use super::inputs::Random;
use super::oracle::{self, Value};
use super::{ON_GPU, check_on, engines, for_each_type};
use crate::Query;
use crate::plan::Sample;

for_each_type!(agrees_with_the_oracle);
fn agrees_with_the_oracle<T: Value>() {
    let mut engines = engines();
    for seed in 0..if ON_GPU { 40 } else { 300 } {
        let mut random = Random::new(seed << 8 | size_of::<T>() as u64);
        let (len, misalignment) = (random.len(14), random.below(64));
        let buffer = [random.distinct::<T>(misalignment), random.values(len)].concat();
        let (values, query) = (&buffer[misalignment..], random.query(len));
        let expected = oracle::best(values, query);
        engines.iter_mut().for_each(|engine| check_on(engine, values, query, &expected));
    }
}

/// Tries `auto` with each of `ks`, on `len` values at an odd address.
#[cfg(not(feature = "cuda"))]
fn check_auto<T: Value>(
    engines: &mut [crate::Engine],
    mut random: Random,
    len: usize,
    ks: &[usize],
) {
    let misalignment = random.below(64);
    let buffer = [random.distinct::<T>(misalignment), random.values(len)].concat();
    for &k in ks {
        let (values, query) = (&buffer[misalignment..], random.order(k));
        let expected = oracle::best(values, query);
        engines.iter_mut().for_each(|engine| check_on(engine, values, query, &expected));
    }
}

/// `auto` has several methods, and picks one by the length and k.
#[test]
#[cfg(not(feature = "cuda"))]
fn every_shortcut_agrees_with_the_oracle() {
    fn sweep<T: Value>() {
        let mut engines = engines();
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let len = [100, 512, 6000 / size_of::<T>(), 4000][seed as usize % 4] - random.below(64);
            let ks = [1, 2 + random.below(15), len / 100 + 1, len / 40 + 1, len / 7, len - 1];
            check_auto::<T>(&mut engines, random, len, &ks);
        }
    }
    sweep::<i8>();
    sweep::<crate::bf16>();
    sweep::<f32>();
    sweep::<u64>();
}

/// Winners crowd into a few tiles or spread over all, and ties end in any of them.
#[test]
#[cfg(not(feature = "cuda"))]
fn a_small_k_of_a_tiled_input_agrees_with_the_oracle() {
    fn sweep<T: Value>() {
        let mut engines = engines();
        for seed in 0..40 {
            let mut random = Random::new(seed);
            let bytes = (1 << 14) + random.below(3 << 14);
            let ks = [1, 2 + random.below(6), bytes / 2048];
            check_auto::<T>(&mut engines, random, bytes / size_of::<T>(), &ks);
        }
    }
    sweep::<u8>();
    sweep::<crate::f16>();
    sweep::<i32>();
    sweep::<f64>();
}

/// A short input's last vector overlaps the one before it, and its room comes in several sizes.
#[test]
#[cfg(not(feature = "cuda"))]
fn every_short_length_agrees_with_the_oracle() {
    fn sweep<T: Value>() {
        let mut engines = engines();
        for len in 2..=crate::plan::cpu::ALONE_LEN + 1 {
            let mut random = Random::new(len as u64);
            let ks = [2, 1 + random.below(len), len - 1];
            check_auto::<T>(&mut engines, random, len, &ks);
        }
    }
    sweep::<u8>();
    sweep::<crate::f16>();
    sweep::<i32>();
    sweep::<f64>();
}

/// The threads' lists are not joined, so the last winner may stand in any of them, among its equals.
#[test]
#[cfg(not(feature = "cuda"))]
fn a_large_share_of_a_long_input_agrees_with_the_oracle() {
    fn sweep<T: Value>() {
        let mut engines = engines();
        for seed in 0..30 {
            let mut random = Random::new(seed);
            let len = 20_000 + random.below(5000);
            let ks = [len / 32, len / 8 - random.below(1000)];
            check_auto::<T>(&mut engines, random, len, &ks);
        }
    }
    sweep::<u8>();
    sweep::<f32>();
    sweep::<i64>();
}

for_each_type!(ranks_special_values_in_every_lane);
fn ranks_special_values_in_every_lane<T: Value>() {
    let mut random = Random::new(0);
    let values: Vec<T> = (0..1500).map(|_| random.pick(&T::specials())).collect();
    for mut engine in engines() {
        for k in (1..1500).step_by(if ON_GPU { 211 } else { 47 }) {
            let query = random.order(k);
            check_on(&mut engine, &values, query, &oracle::best(&values, query));
        }
    }
}

#[test]
fn finds_a_lone_winner_at_every_place_in_every_short_length() {
    fn sweep<T: Value + From<u8>>() {
        for mut engine in engines() {
            for len in (1..=193).step_by(if ON_GPU { 32 } else { 1 }) {
                for place in 0..len {
                    let mut values = vec![T::from(1); len];
                    values[place] = T::from(2);
                    let best = engine.select(&values, Query::largest(1)).unwrap();
                    assert_eq!(best.indices, [place as u64], "{len} on {engine:?}");
                }
            }
        }
    }
    sweep::<u8>();
    sweep::<f32>();
    sweep::<i64>();
}

#[test]
fn orders_every_half_float() {
    fn all<T: Value>() {
        let values: Vec<T> = bytemuck::cast_vec((0..=u16::MAX).collect());
        let mut random = Random::new(1);
        for mut engine in engines() {
            for k in [3000, 32_769, 65_536].into_iter().step_by(if ON_GPU { 2 } else { 1 }) {
                let query = random.order(k);
                check_on(&mut engine, &values, query, &oracle::best(&values, query));
            }
        }
    }
    all::<crate::f16>();
    all::<crate::bf16>();
}

#[test]
fn a_sample_that_misleads_changes_nothing() {
    let len = 20_000;
    for k in [40, 70, 1000, 2500, 4000, 10_000, 19_000] {
        let draws = Sample::new(len, k).unwrap().len;
        // The sampled places hold the best values, the worst, or both ends and nothing between.
        for planted in [[1 << 30, 1 << 30], [-1 << 30, -1 << 30], [1 << 30, -1 << 30]] {
            let mut values: Vec<i32> = (0..len as i32).map(|index| index * 7919 % 20_011).collect();
            for draw in 0..draws {
                let index = crate::cpu::sample::index(len, draws, draw);
                values[index] = planted[draw % 2] + draw as i32;
            }
            let query = Query::largest(k);
            let expected = oracle::best(&values, query);
            engines().iter_mut().for_each(|engine| check_on(engine, &values, query, &expected));
        }
    }
}
