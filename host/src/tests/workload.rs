//! A named method does the paper's work, no more and no less, and says so.

use std::time::Duration;

use super::inputs::Random;
use super::{ON_GPU, SELECTORS, engines, oracle};
use crate::{Algorithm, Engine, Query, Stage, Stats};

fn stats(engine: &mut Engine, values: &[u32], query: Query) -> Stats {
    engine.record_stats();
    engine.select(values, query).unwrap();
    engine.stats().unwrap().clone()
}

/// The lengths of the delegate and concatenated vectors, straight from Rules 1 to 3.
fn by_the_rules(values: &[u32], query: Query, size: usize, beta: usize) -> Option<(u64, u64)> {
    let mut place = vec![0; values.len()];
    let everything = Query { k: values.len(), ..query };
    (0..).zip(oracle::best(values, everything)).for_each(|(rank, i)| place[i as usize] = rank);
    let mut subranges: Vec<Vec<usize>> = place.chunks(size).map(<[_]>::to_vec).collect();
    subranges.iter_mut().for_each(|subrange| subrange.sort_unstable());

    let mut delegates: Vec<_> = subranges.iter().flat_map(|it| it.iter().take(beta)).collect();
    delegates.sort_unstable();
    let threshold = **delegates.get(query.k.min(values.len()).checked_sub(1)?)?;
    let concatenated = subranges.iter().map(|subrange| {
        let reaching = subrange.iter().filter(|&&rank| rank <= threshold).count();
        if !query.filter && reaching >= beta { subrange.len() } else { reaching }
    });
    Some((delegates.len() as u64, concatenated.sum::<usize>() as u64))
}

#[test]
fn the_workload_is_what_the_rules_give() {
    let mut engines = engines();
    for seed in 0..150 {
        let mut random = Random::new(seed);
        let (len, k) = (random.len(13), random.len(6));
        let values = random.values::<u32>(len);
        let (alpha, beta) = (2 + random.below(6) as u32, 1 + random.below(4) as u32);
        let selector = random.pick(SELECTORS);
        let query = random.order(k).algorithm(selector).alpha(alpha).beta(beta);
        let query = random.pick(&[query, query.no_filter()]);
        let expected = by_the_rules(&values, query, 1 << alpha, beta as usize);
        // On a GPU, the first top-k may stop a digit early, with up to k/8 delegates too many.
        // Its threshold is the edge of a bucket, which lies somewhere above the next delegate.
        let loosest = Query { k: if ON_GPU { k + k / 8 + 1 } else { k }, ..query };
        let loosest = by_the_rules(&values, loosest, 1 << alpha, beta as usize);
        let most = expected.map_or(0, |_| loosest.map_or(len as u64, |(_, most)| most));
        for engine in &mut engines {
            let stats = stats(engine, &values, query);
            let (delegates, least) = expected.unwrap_or((0, 0));
            assert_eq!(stats.delegates, delegates, "{seed}");
            assert!((least..=most).contains(&stats.concatenated), "{seed}");
            assert_eq!((stats.alpha, stats.beta), expected.map(|_| (alpha, beta)).unzip());
            assert_eq!((stats.algorithm, stats.len), (selector, len as u64));
        }
    }
}

#[test]
fn the_second_top_k_is_skipped_when_nothing_new_was_found() {
    let values = [1, 9, 2, 3, /* next subrange */ 8, 4, 5, 6];
    let stats = stats(&mut Engine::cpu(), &values, Query::largest(2).alpha(2));
    assert_eq!((stats.algorithm, stats.delegates, stats.concatenated), (Algorithm::Radix, 4, 2));
    assert_eq!(stats.time(Stage::SecondTopK), Duration::ZERO);
}

#[test]
fn rows_add_up() {
    let values = Random::new(0).distinct::<u32>(64 * 256);
    for mut engine in engines() {
        engine.record_stats();
        engine.select_rows(&values, 256, Query::largest(4).alpha(4)).unwrap();
        let stats = engine.stats().unwrap();
        assert_eq!((stats.len, stats.delegates, stats.alpha), (64 * 256, 64 * 32, Some(4)));
    }
}

#[test]
fn the_method_that_is_reported_is_the_longest_vectors() {
    let mut engine = Engine::cpu();
    engine.record_stats();
    for (len, alpha) in [(100, 3), (1000, 5), (200, 4)] {
        engine.select(&vec![0_u8; len], Query::largest(1).alpha(alpha)).unwrap();
    }
    assert_eq!(engine.stats().unwrap().alpha, Some(5));
}

#[test]
fn auto_says_which_method_it_chose() {
    let cases: &[(usize, usize, &str)] = match ON_GPU {
        true => &[
            (200, 8, "lanes"),
            (2000, 300, "block"),
            (16_000, 40, "sift"),
            (40_000, 40, "sift-radix"),
            (4000, 2500, "radix"),
        ],
        false => {
            &[(200, 8, "short"), (4096, 8, "tiles"), (4096, 60, "sieve"), (4096, 2000, "two-pass")]
        }
    };
    let (values, mut engine) = (Random::new(0).distinct::<u32>(40_000), engines().swap_remove(0));
    for &(len, k, name) in cases {
        let query = Query::largest(k);
        assert_eq!(stats(&mut engine, &values[..len], query).method, Some(name));
        // Shorter rows, before or after, do not change it.
        engine.record_stats();
        engine.select_ragged(&values, &[0, 20, 40], query).unwrap();
        engine.select_ragged(&values, &[0, len, len], query).unwrap();
        engine.select(&values[..30], query).unwrap();
        assert_eq!(engine.stats().unwrap().method, Some(name));
    }
    let named = Query::largest(8).algorithm(Algorithm::Radix);
    for query in [named, named.no_delegates(), Query::largest(0)] {
        assert_eq!(stats(&mut engine, &values[..200], query).method, None);
    }
}
