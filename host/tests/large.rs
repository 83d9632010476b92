//! The library as users get it, at sizes where its real tuning thresholds apply.

use std::cmp::Reverse;

use drtopk::{Algorithm, Engine, Query};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

#[test]
#[cfg(target_pointer_width = "64")]
fn indices_pass_32_bits() {
    // Zeroed pages that are only read take no memory.
    let mut values = vec![0_u8; (1 << 32) + 2];
    values[1 << 31] = 1;
    values[(1 << 32) + 1] = 2;

    use Algorithm::{Auto, Bitonic, Bucket, Heap, Radix, Sort};
    let named =
        [Auto, Radix, Bucket, Bitonic, Sort, Heap].map(|it| Query::largest(2).algorithm(it));
    let mut engine = Engine::cpu();
    for query in named.into_iter().chain([named[1].no_delegates()]) {
        assert_eq!(engine.select(&values, query).unwrap().indices, [4_294_967_297, 2_147_483_648]);
    }
}

#[test]
fn every_share_of_a_long_vector_agrees_with_a_sort() {
    let len = 3_000_001;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let shuffled: Vec<i64> = (0..len).map(|_| rng.random()).collect();
    let tied = shuffled.iter().map(|value| value % 5).collect();
    let ascending = (0..len as i64).collect();

    let mut engine = Engine::cpu_with_threads(3).unwrap();
    for values in [shuffled, tied, ascending] {
        let mut order: Vec<u64> = (0..len as u64).collect();
        order.sort_by_key(|&index| Reverse(values[index as usize]));
        for k in [1, 5, 1000, 100_000, len / 10, len / 2, len] {
            let query = Query::largest(k);
            for query in [query, query.algorithm(Algorithm::Radix)] {
                assert!(engine.select(&values, query).unwrap().indices == order[..k], "{query:?}");
                assert_eq!(engine.kth(&values, query).unwrap().index, order[k - 1], "{query:?}");
            }
        }
    }
}

#[test]
fn rows_on_each_side_of_a_change_of_method_agree_with_a_sort() {
    let (mut rng, mut engine) = (Xoshiro256PlusPlus::seed_from_u64(1), Engine::cpu());
    for len in [256, 511, 513, 4096, 4097, 32_769, 65_536, 65_537] {
        // The rows are shuffled, nearly equal beside an outlier, mostly one value, and rising.
        let mut values = Vec::from_iter((0..len).map(|_| rng.random::<i32>()));
        values
            .extend((0..len).map(|at| if at == 9 { i32::MAX } else { rng.random_range(0..9999) }));
        values.extend((0..len).map(|_| rng.random_range(-9999..9).max(0)));
        values.extend(0..len as i32);
        let orders = Vec::from_iter(values.chunks(len).map(|row| {
            let mut order = Vec::from_iter(0..len as u64);
            order.sort_by_key(|&index| Reverse(row[index as usize]));
            order
        }));
        for k in [1, 2, len / 128, len / 128 + 1, len / 16, len / 3, len - 1] {
            let best = engine.select_rows(&values, len, Query::largest(k)).unwrap();
            let found = best.iter().map(|(_, indices)| indices);
            assert!(found.eq(orders.iter().map(|order| &order[..k])), "{k} of {len}");
        }
    }
}
