//! Rows and ragged rows give what each row would give alone.

use super::inputs::Random;
use super::oracle::{self, Value};
use super::{ON_GPU, assert_winners, engines, for_each_type};
use crate::{Query, Rows, Selection};

#[track_caller]
fn assert_rows<'a, T: Value>(rows: impl Iterator<Item = &'a [T]>, query: Query, got: &Rows<T>) {
    let rows: Vec<&[T]> = rows.collect();
    assert_eq!(got.len(), rows.len());
    for (row, (values, indices)) in rows.into_iter().zip(got.iter()) {
        let winners = Selection { values: values.to_vec(), indices: indices.to_vec() };
        assert_winners(row, &winners, &oracle::best(row, query), &format!("{query:?}"));
    }
}

#[test]
fn even_rows_agree_with_the_oracle() {
    let mut engines = engines();
    for seed in 0..if ON_GPU { 40 } else { 100 } {
        let mut random = Random::new(seed);
        let row_len = 1 + random.len(12);
        let rows = random.len(14 - row_len.ilog2() as usize);
        let (values, query) = (random.values::<f32>(rows * row_len), random.query(row_len));
        for engine in &mut engines {
            let best = engine.select_rows(&values, row_len, query).unwrap();
            assert_rows(values.chunks(row_len), query, &best);
            if (1..=row_len).contains(&query.k) {
                let lasts = best.iter().map(|(_, indices)| indices[query.k - 1]);
                assert!(lasts.eq(engine.kth_rows(&values, row_len, query).unwrap().indices));
            }
        }
    }
}

#[test]
fn ragged_rows_agree_with_the_oracle() {
    let mut engines = engines();
    for seed in 0..if ON_GPU { 40 } else { 100 } {
        let mut random = Random::new(seed);
        let mut offsets = vec![random.below(5)];
        for _ in 0..random.len(5) {
            offsets.push(offsets[offsets.len() - 1] + random.len(13));
        }
        let values = random.values::<i16>(offsets[offsets.len() - 1] + 3);
        let query = random.query(300);
        for engine in &mut engines {
            let best = engine.select_ragged(&values, &offsets, query).unwrap();
            assert_rows(offsets.windows(2).map(|ends| &values[ends[0]..ends[1]]), query, &best);
        }
    }
}

/// Many short rows go a row to a lane, in blocks, and the last few go one by one. For k = 1, the longer
/// ones go by one read each.
fn many_short_rows<T: Value>() {
    let mut random = Random::new(size_of::<T>() as u64);
    for mut engine in engines() {
        for len in [1, 2, 3, 8, 15, 16, 33, 64, 100, 129, 256, 300] {
            let (rows, k) = (130 + random.below(70), 1 + random.below(len.min(16)));
            let (values, k) = (random.values::<T>(rows * len), random.pick(&[1, k]));
            let query = random.order(k);
            let found = engine.select_rows(&values, len, query).unwrap();
            assert_rows(values.chunks(len), query, &found);
        }
    }
}
for_each_type!(many_short_rows);

/// One row learns from the last which value fills it, and whether its best lie together. So each kind of
/// row here follows every other.
fn rows_of_changing_kinds<T: Value>() {
    let mut random = Random::new(size_of::<T>() as u64);
    for mut engine in engines().into_iter().take(if ON_GPU { 1 } else { usize::MAX }) {
        for len in [300, 513, 1100, 2048] {
            let k = 1 + random.len(if len == 300 { 7 } else { 4 });
            let (query, fillers) = (random.order(k), random.values::<T>(2));
            let mut values = Vec::new();
            for _ in 0..if ON_GPU { 3 } else { 24 } {
                let mut row = random.values::<T>(len);
                match random.below(4) {
                    0 => {}
                    1 => {
                        let order = oracle::best(&row, Query { k: len, sorted: true, ..query });
                        row = order.into_iter().map(|index| row[index as usize]).collect();
                    }
                    _ => {
                        let (filler, kept) =
                            (random.pick(&fillers), random.pick(&[0, k / 2, k, 4 * k]));
                        row.iter_mut()
                            .filter(|_| random.below(len) >= kept)
                            .for_each(|it| *it = filler);
                    }
                }
                values.extend(row);
            }
            let found = engine.select_rows(&values, len, query).unwrap();
            assert_rows(values.chunks(len), query, &found);
        }
    }
}
for_each_type!(rows_of_changing_kinds);
