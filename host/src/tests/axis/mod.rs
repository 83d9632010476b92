//! Selection along an axis, against the oracle on each slice written out in full.

mod misuse;
mod model;

use self::model::Model;
use super::inputs::Random;
use super::oracle::Value;
use super::{ON_GPU, engines, for_each_type};
use crate::{
    Accumulator, Engine, Entry, Interpolation, Nan, Output, Quantiles, Query, Ranks, Slices, View,
};

const CASES: u64 = if ON_GPU { 12 } else { 80 };
const MAX_LOG: usize = if ON_GPU { 9 } else { 14 };

/// Calls `check` on many random arrays, each on one of the engines.
fn for_each_case<T: Value>(check: impl Fn(&mut Engine, &mut Random, &Model<T>, &str)) {
    let mut engines = engines();
    for seed in 0..CASES {
        let mut random = Random::new(seed * 8 + size_of::<T>() as u64);
        let (model, engine) = (Model::random(&mut random, MAX_LOG), random.below(engines.len()));
        let case = format!("seed {seed}: {:?} of {:?}", model.slices(), model.view());
        check(&mut engines[engine], &mut random, &model, &case);
    }
}

/// An entry's bits and index. A place that nothing fills has 0 and −1.
fn bits<T: Value>(entry: Option<&Entry<T>>) -> (u64, u64) {
    entry.map_or((0, u64::MAX), |it| (T::as_words(&[it.value])[0].into(), it.index))
}

fn all_bits<T: Value>(entries: impl IntoIterator<Item = Entry<T>>) -> Vec<(u64, u64)> {
    entries.into_iter().map(|entry| bits(Some(&entry))).collect()
}

/// Random ranks from 1 to `len`, often at an end or beside each other.
fn random_ranks(random: &mut Random, count: usize, len: usize) -> Vec<usize> {
    let rank = |_| {
        let any = 1 + random.below(len);
        random.pick(&[any, any, any, 1, len, len.div_ceil(2), len / 2 + 1])
    };
    (0..count).map(rank).collect()
}

/// `ranks` in a random order, and a query for the same order.
fn in_random_order<'a>(random: &mut Random, ranks: &'a [usize]) -> (Ranks<'a>, Query) {
    let (ranks, query) = match random.below(2) {
        0 => (Ranks::largest(ranks), Query::largest(0)),
        _ => (Ranks::smallest(ranks), Query::smallest(0)),
    };
    let nan = random.pick(&[Nan::Greatest, Nan::Last]);
    match random.below(4) {
        0 => (ranks.nan(nan).magnitude(), query.nan(nan).magnitude()),
        _ => (ranks.nan(nan), query.nan(nan)),
    }
}

fn top_k_of_any_view<T: Value>() {
    for_each_case::<T>(|engine, random, model, case| {
        let (slices, order) = (model.slices(), in_random_order(random, &[]).1);
        let most = random.pick(&[3, 20, slices.slice_len() + 2]);
        let mut query = Query { k: random.below(most + 1), sorted: random.below(4) > 0, ..order };
        if random.below(8) == 0 {
            query = query.alpha(3);
        }
        let places = query.k.min(slices.slice_len());
        let found = all_bits(engine.select_along(&slices, query).unwrap().iter());
        for (mut found, ranked) in
            model.answers(&found, places).into_iter().zip(model.ranked(order))
        {
            let mut due: Vec<_> = (0..places).map(|place| bits(ranked.get(place))).collect();
            if !query.sorted {
                let filled = places.min(ranked.len());
                found[..filled].sort_unstable();
                due[..filled].sort_unstable();
            }
            assert!(found == due, "{case}, {query:?}");
        }

        // Buffers that hold junk, with narrow indices, get the same answer.
        let sorted = Query { sorted: true, ..query };
        let (mut values, mut narrow) =
            (random.distinct::<T>(found.len()), vec![77_i32; found.len()]);
        engine.select_into(&slices, sorted, Output::new(&mut values, &mut narrow)).unwrap();
        let entry = |(value, index)| Entry { value, index: i64::from(index) as u64 };
        let due = all_bits(engine.select_along(&slices, sorted).unwrap().iter());
        assert!(all_bits(values.into_iter().zip(narrow).map(entry)) == due, "{case}, {query:?}");
    });
}
for_each_type!(top_k_of_any_view);

fn ranks_of_any_view<T: Value>() {
    for_each_case::<T>(|engine, random, model, case| {
        let (slices, is_shared) = (model.slices(), random.below(3) > 0);
        let places = if slices.slice_len() == 0 { 0 } else { random.pick(&[0, 1, 1, 2, 3, 7, 40]) };
        let count = places * if is_shared { 1 } else { slices.count() };
        let list = random_ranks(random, count, slices.slice_len());
        let (ranks, order) = in_random_order(random, &list);
        let ranks = if is_shared { ranks } else { ranks.per_slice(places) };

        let found = all_bits(engine.kth_along(&slices, ranks).unwrap().iter());
        let answers = model.answers(&found, places).into_iter().zip(model.ranked(order));
        for (slice, (found, ranked)) in answers.enumerate() {
            let own = &list[if is_shared { 0 } else { slice * places }..][..places];
            let due: Vec<_> = own.iter().map(|rank| bits(ranked.get(rank - 1))).collect();
            assert_eq!(found, due, "{case}, {own:?}, {order:?}");
        }
    });
}
for_each_type!(ranks_of_any_view);

/// The quantile of `sorted` numbers, in arithmetic that is exact for the whole numbers of the test.
fn quantile(sorted: &[f64], probability: f64, method: Interpolation) -> f64 {
    let position = probability * (sorted.len() - 1) as f64;
    let (below, fraction) = (position as usize, position % 1.0);
    let (low, high) = (sorted[below], sorted[below + usize::from(fraction > 0.0)]);
    match method {
        Interpolation::Linear => low * (1.0 - fraction) + high * fraction,
        Interpolation::Lower => low,
        Interpolation::Higher => high,
        Interpolation::Nearest if fraction < 0.5 || fraction == 0.5 && below % 2 == 0 => low,
        Interpolation::Nearest => high,
        Interpolation::Midpoint => (low + high) / 2.0,
        _ => unreachable!("the command's tests check the others against NumPy"),
    }
}

#[test]
fn quantiles_and_counts_of_any_view() {
    use Interpolation::{Higher, Linear, Lower, Midpoint, Nearest};
    // Every finite `f16` is a small multiple of 2^-24, so the oracle's sums are exact.
    for_each_case::<crate::f16>(|engine, random, model, case| {
        let count = random.pick(&[0, 1, 1, 3, 20]);
        let probabilities: Vec<f64> = (0..count).map(|_| random.below(17) as f64 / 16.0).collect();
        let (method, skips) =
            (random.pick(&[Linear, Lower, Higher, Nearest, Midpoint]), random.below(4) > 0);
        let quantiles = Quantiles::new(&probabilities).method(method);
        let quantiles = if skips { quantiles.skip_nan() } else { quantiles };

        let found = model.answers(&engine.quantiles(&model.slices(), quantiles).unwrap(), count);
        let counts = engine.count_numbers(&model.slices()).unwrap();
        assert_eq!(counts.len(), found.len());
        for ((found, counted), ranked) in
            found.iter().zip(counts).zip(model.ranked(Query::smallest(0)))
        {
            let numbers = ranked.iter().map(|it| it.value.to_f64()).filter(|it| !it.is_nan());
            let numbers: Vec<f64> = numbers.collect();
            assert_eq!(counted, numbers.len(), "{case}");
            let is_defined = !numbers.is_empty() && (skips || numbers.len() == ranked.len());
            for (&found, &probability) in found.iter().zip(&probabilities) {
                let mut due =
                    if is_defined { quantile(&numbers, probability, method) } else { f64::NAN };
                if is_defined && due.is_nan() && method == Linear {
                    // The oracle's inf × 0 is NaN, where the quantile is the value itself.
                    let [low, high] = [Lower, Higher].map(|it| quantile(&numbers, probability, it));
                    due = if low == high { low } else { due };
                }
                assert!(
                    found == due || found.is_nan() && due.is_nan(),
                    "{case}: {found}, not {due}"
                );
            }
        }
    });
}

#[test]
fn a_quantile_between_distant_values_does_not_overflow() {
    let all = View::from(&[f64::MAX, f64::MIN][..]).flat();
    let found = Engine::cpu().quantiles(&all, Quantiles::new(&[0.0, 0.5, 1.0])).unwrap();
    assert_eq!(found, [f64::MIN, 0.0, f64::MAX]);
}

#[test]
fn chunks_rank_as_one_slice() {
    let mut engines = engines();
    for seed in 0..if ON_GPU { 3 } else { 60 } {
        let mut random = Random::new(seed);
        let chunks: Vec<Model<f32>> =
            (0..=random.below(5)).map(|_| Model::random(&mut random, MAX_LOG - 2)).collect();
        let elements: Vec<_> = chunks.iter().flat_map(Model::elements).collect();
        let chain = Slices::chained(chunks.iter().map(Model::view).collect()).unwrap();
        let list = random_ranks(&mut random, elements.len().min(3), elements.len());
        let (ranks, order) = in_random_order(&mut random, &list);
        let (ranked, engine) = (model::rank(&elements, order), random.below(engines.len()));
        let (engine, query) = (&mut engines[engine], Query { k: random.len(8), ..order });

        let due: Vec<_> = list.iter().map(|rank| bits(ranked.get(rank - 1))).collect();
        assert_eq!(all_bits(engine.kth_along(&chain, ranks).unwrap().iter()), due, "seed {seed}");
        let due: Vec<_> = (0..query.k.min(elements.len())).map(|it| bits(ranked.get(it))).collect();
        assert!(all_bits(engine.select_along(&chain, query).unwrap().iter()) == due, "seed {seed}");

        let mut best = Accumulator::new(query);
        chunks.iter().for_each(|chunk| best.push_view(engine, None, &chunk.view()).unwrap());
        assert_eq!(best.next_index(), elements.len() as u64);
        assert!(all_bits(best.finish().iter()) == due[..query.k.min(ranked.len())], "seed {seed}");
    }
}

/// The sample's places are fixed, so an input can hold its extremes at just those.
#[test]
fn ranks_are_exact_when_the_sample_misleads() {
    let (len, list) = (1 << 15, [1, 9_000, 1 << 14, 30_000]);
    let draws = crate::plan::ranks::draws(len, list.len()).unwrap();
    for planted in [0, 1 << 31, u32::MAX] {
        let mut values = Random::new(1).distinct::<u32>(len);
        let runs = values.as_chunks_mut::<{ crate::plan::ranks::DRAW_LEN }>().0;
        (0..draws)
            .for_each(|it| runs[crate::cpu::sample::index(runs.len(), draws, it)].fill(planted));
        let elements: Vec<_> = values.iter().copied().map(Some).collect();
        let ranked = model::rank(&elements, Query::smallest(0));
        for mut engine in engines() {
            let found = engine.kth_along(&View::from(&values[..]).flat(), Ranks::smallest(&list));
            assert_eq!(all_bits(found.unwrap().iter()), list.map(|it| bits(ranked.get(it - 1))));
        }
    }
}

/// Random shapes seldom give long columns, so this tries them at every kind of width.
#[test]
fn long_columns_of_every_width() {
    let mut random = Random::new(3);
    for mut engine in engines() {
        for (width, pitch) in [(2, 2), (3, 5), (7, 7), (63, 70), (64, 64), (65, 65), (200, 201)] {
            let (rows, k) = (100 + random.below(200), 1 + random.below(9));
            let values = random.values::<i16>(rows * pitch);
            let matrix = View::strided(&values, 0, &[rows, width], &[pitch as isize, 1]).unwrap();
            let query = Query { k, ..in_random_order(&mut random, &[]).1 };
            let found = engine.select_along(&matrix.along(0).unwrap(), query).unwrap();
            for column in 0..width {
                let own: Vec<i16> = values[column..].iter().step_by(pitch).copied().collect();
                let found: Vec<u64> =
                    found.indices[column..].iter().step_by(width).copied().collect();
                assert_eq!(found, super::oracle::best(&own, query), "{width} wide, {query:?}");
            }
        }
    }
}
