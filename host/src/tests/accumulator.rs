//! However a vector is cut, shuffled and merged, the answer is the whole vector's.

use super::inputs::Random;
use super::{as_set, assert_winners, engines, oracle};
use crate::{Accumulator, Engine, Error, Query};

#[test]
fn chunks_in_order_give_the_whole_answer() {
    let mut engines = engines();
    for seed in 0..200 {
        let mut random = Random::new(seed);
        let len = random.len(13);
        let (values, query) = (random.values::<f64>(len), random.query(len));
        let engine = seed as usize % engines.len();
        let (mut sorted, mut unsorted) =
            (Accumulator::new(query), Accumulator::new(query.unsorted()));
        for chunk in values.chunks(1 + len / 20 + random.len(11)) {
            sorted.push(&mut engines[engine], chunk).unwrap();
            unsorted.push(&mut engines[engine], chunk).unwrap();
        }
        let expected = oracle::best(&values, query);
        assert_winners(&values, &sorted.finish(), &expected, &format!("seed {seed}"));
        assert_eq!(as_set(&unsorted.finish().indices), as_set(&expected), "seed {seed}");
    }
}

#[test]
fn chunks_in_any_order_and_any_accumulator_give_the_whole_answer() {
    let mut engine = Engine::cpu();
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let len = random.len(13);
        let (values, query) = (random.values::<i8>(len), random.query(len));
        let chunk_len = 1 + random.len(11);
        let mut chunks: Vec<_> = (0..).step_by(chunk_len).zip(values.chunks(chunk_len)).collect();
        let mut parts = vec![Accumulator::new(query); 1 + random.below(3)];
        while !chunks.is_empty() {
            let (first_index, chunk) = chunks.swap_remove(random.below(chunks.len()));
            let part = random.below(parts.len());
            parts[part].push_at(&mut engine, first_index, chunk).unwrap();
        }
        let mut all = parts.pop().unwrap();
        parts.into_iter().for_each(|part| all.merge(part).unwrap());
        assert_winners(
            &values,
            &all.finish(),
            &oracle::best(&values, query),
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn an_earlier_threshold_filters_later_chunks() {
    let (mut engine, mut best) = (Engine::cpu(), Accumulator::new(Query::largest(900)));
    best.push(&mut engine, &[5_u32; 1000]).unwrap();
    engine.record_stats();
    best.push(&mut engine, &[[5; 999].as_slice(), &[6]].concat()).unwrap();
    assert_eq!(engine.stats().unwrap().concatenated, 1);
}

#[test]
fn misuse_is_an_error() {
    let mut best = Accumulator::<u8>::new(Query::largest(2));
    assert_eq!(best.merge(Accumulator::new(Query::smallest(2))), Err(Error::QueryMismatch));
    assert_eq!(best.merge(Accumulator::new(Query::largest(3))), Err(Error::QueryMismatch));
    let by_magnitude = Accumulator::new(Query::largest(2).magnitude());
    assert_eq!(best.merge(by_magnitude), Err(Error::QueryMismatch));
    assert_eq!(best.push_at(&mut Engine::cpu(), u64::MAX, &[1, 2]), Err(Error::IndexOverflow));
}
