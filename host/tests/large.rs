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
