//! Nearest neighbours, against sums in plain `f64` and a stable sort.

use super::inputs::Random;
use super::oracle::{self, Value};
use super::{ON_GPU, engines, for_each_type};
use crate::{DType, Engine, Error, KnnSearch, Metric, Nan, Neighbours, Query, View};

/// A row of distances and a row of indices for each query.
type Answer = Vec<(Vec<f64>, Vec<u64>)>;

fn rows_of(neighbours: &Neighbours) -> Answer {
    fn widen<F: Copy + Into<f64>>((values, indices): (&[F], &[u64])) -> (Vec<f64>, Vec<u64>) {
        (values.iter().map(|&it| it.into()).collect(), indices.to_vec())
    }
    match neighbours {
        Neighbours::F32(rows) => rows.iter().map(widen).collect(),
        Neighbours::F64(rows) => rows.iter().map(widen).collect(),
    }
}

fn distance(metric: Metric, a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    match metric {
        Metric::L2 => a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum(),
        Metric::InnerProduct => dot(a, b),
        Metric::Cosine => dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(f64::MIN_POSITIVE),
    }
}

fn by_sorting(base: &[f64], queries: &[f64], dim: usize, k: usize, metric: Metric) -> Answer {
    let order = if metric == Metric::L2 { Query::smallest(k) } else { Query::largest(k) };
    let nearest = |query| {
        let all = Vec::from_iter(base.chunks(dim).map(|vector| distance(metric, query, vector)));
        let indices = oracle::best(&all, order.nan(Nan::Last));
        (indices.iter().map(|&index| all[index as usize]).collect(), indices)
    };
    queries.chunks(dim).map(nearest).collect()
}

/// Every type holds these, every sum of them is exact, and many distances tie.
fn small_numbers(random: &mut Random, len: usize) -> Vec<f64> {
    (0..len).map(|_| random.below(7) as f64).collect()
}

/// A matrix, stored in either order, with gaps, and with either axis reversed.
struct Stored<T> {
    values: Vec<T>,
    first: usize,
    shape: [usize; 2],
    strides: [isize; 2],
}

impl<T: Value> Stored<T> {
    fn new(random: &mut Random, numbers: &[f64], dim: usize) -> Self {
        let shape = [numbers.len() / dim, dim];
        let steps = random.pick(&[[dim, 1], [dim, 1], [dim + 3, 1], [2 * dim, 2], [1, shape[0]]]);
        let reach = |axis: usize| shape[axis].saturating_sub(1) * steps[axis];
        let signs = [(); 2].map(|()| random.pick(&[1, 1, 1, -1]));
        let first = (0..2).filter(|&axis| signs[axis] < 0).map(reach).sum::<usize>();
        let strides = [0, 1].map(|axis| signs[axis] * steps[axis] as isize);
        let mut values = vec![T::round_from_f64(99.0); reach(0) + reach(1) + 1];
        for (place, &number) in numbers.iter().enumerate() {
            let offset = (place / dim) as isize * strides[0] + (place % dim) as isize * strides[1];
            values[first.strict_add_signed(offset)] = T::round_from_f64(number);
        }
        Self { values, first, shape, strides }
    }

    fn view(&self) -> View<'_, T> {
        View::strided(&self.values, self.first, &self.shape, &self.strides).unwrap()
    }
}

fn any_layout_gives_the_exact_answer<T: Value>() {
    let mut engines = engines();
    for seed in 0..if ON_GPU { 3 } else { 24 } {
        let mut random = Random::new(seed * 16 + T::DTYPE as u64);
        let dim = random.pick(&[1, 3, 8, 16, 17, 40]);
        let shapes = [(random.len(8), random.len(3)), (4500, 2), (40, 133)];
        let ((rows, count), k) = (random.pick(&shapes), random.len(7));
        let metric = random.pick(&[Metric::L2, Metric::InnerProduct]);
        let [base, queries] = [rows, count].map(|rows| small_numbers(&mut random, rows * dim));
        let expected = by_sorting(&base, &queries, dim, k, metric);

        let base = Stored::<T>::new(&mut random, &base, dim);
        let queries = Stored::<f32>::new(&mut random, &queries, dim);
        for engine in &mut engines {
            let found = engine.knn(&base.view(), &queries.view().untyped(), k, metric).unwrap();
            assert!(rows_of(&found) == expected, "seed {seed} on {engine:?}");
            let is_narrow = T::DTYPE.is_float() && size_of::<T>() < 8 || size_of::<T>() == 1;
            assert_eq!(matches!(found, Neighbours::F32(_)), is_narrow && metric == Metric::L2);
        }
    }
}
for_each_type!(any_layout_gives_the_exact_answer);

#[test]
fn the_cosine_ignores_length_and_is_zero_beside_a_zero_vector() {
    let (mut random, dim) = (Random::new(0), 19);
    let mut noise = |len| Vec::from_iter((0..len).map(|_| random.below(2001) as f64 - 1000.0));
    let (mut base, queries) = (noise(300 * dim), noise(5 * dim));
    base[..dim].fill(0.0);
    let expected = by_sorting(&base, &queries, dim, 300, Metric::Cosine);
    // The squares of these would overflow.
    base.iter_mut().for_each(|it| *it *= 1e200);

    let [base, queries] =
        [&base, &queries].map(|it| View::new(it, &[it.len() / dim, dim]).unwrap());
    for mut engine in engines() {
        let found = rows_of(&engine.knn(&base, &queries, 300, Metric::Cosine).unwrap());
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(found.1, expected.1);
            assert!(found.0.iter().zip(&expected.0).all(|(a, b)| (a - b).abs() < 1e-14));
        }
    }
}

#[test]
fn a_nan_comes_last_in_every_metric() {
    let base = [f32::NAN, 1.0, /**/ 1.0, 1.0, /**/ 1.0, f32::NAN, /**/ -9.0, 0.0];
    let (base, query) =
        (View::new(&base, &[4, 2]).unwrap(), View::new(&[1_u8; 2], &[1, 2]).unwrap());
    for mut engine in engines() {
        for &metric in Metric::ALL {
            assert_eq!(engine.knn(&base, &query, 9, metric).unwrap().indices(), [1, 3, 0, 2]);
        }
    }
}

#[test]
fn blocks_may_come_in_any_order_from_any_thread() {
    let (mut random, dim, rows) = (Random::new(1), 5, 3000);
    let [base, queries] = [rows, 6].map(|rows| small_numbers(&mut random, rows * dim));
    for k in [1, 40, 2500] {
        let expected = by_sorting(&base, &queries, dim, k, Metric::L2);
        let queries = View::new(&queries, &[6, dim]).unwrap();
        let [mut search, other] =
            [(); 2].map(|()| KnnSearch::new(DType::F64, &queries, k, Metric::L2).unwrap());
        std::thread::scope(|scope| {
            for (thread, search) in [&search, &search, &other].into_iter().enumerate() {
                let blocks = base.chunks(190 * dim).enumerate().rev().skip(thread).step_by(3);
                scope.spawn(move || {
                    let mut engine = engines().swap_remove(0);
                    for (number, block) in blocks {
                        let block = View::new(block, &[block.len() / dim, dim]).unwrap();
                        search.push(&mut engine, 190 * number as u64, &block).unwrap();
                    }
                });
            }
        });
        search.merge(other).unwrap();
        assert!(rows_of(&search.finish(&Engine::cpu()).unwrap()) == expected, "k = {k}");
    }
}

#[test]
fn bytes_are_summed_in_f32_only_while_that_is_exact() {
    let types = [258, 259].map(|dim| Metric::L2.distance_type(DType::U8, DType::I8, dim));
    assert_eq!(types, [DType::F32, DType::F64]);
}

#[test]
fn a_refused_call_names_its_cause_and_changes_nothing() {
    let (mut engine, values) = (Engine::cpu(), [1.0_f32, 2.0, 3.0, 4.0]);
    let view = |shape: &[usize]| View::new(&values[..shape.iter().product()], shape).unwrap();
    let new = |queries: &View<f32>, k| KnnSearch::new(DType::F32, queries, k, Metric::L2);
    for shape in [&[4][..], &[1, 2, 2], &[3, 0]] {
        let error = Error::NotVectors { what: "queries", shape: shape.to_vec() };
        assert_eq!(new(&view(shape), 1).unwrap_err(), error);
    }

    let (mut search, block) = (new(&view(&[1, 2]), 9).unwrap(), view(&[2, 2]));
    let mut refusal = |first, block: View| search.push(&mut engine, first, &block).unwrap_err();
    assert_eq!(refusal(0, view(&[1, 4]).untyped()), Error::Dimension { base: 4, queries: 2 });
    let bytes = View::new(&[1_u8, 2], &[1, 2]).unwrap().untyped();
    assert_eq!(refusal(0, bytes), Error::TypeMismatch { found: DType::U8, expected: DType::F32 });
    assert_eq!(refusal(u64::MAX - 1, block.clone().untyped()), Error::IndexOverflow);
    let with_nulls = block.clone().validity(&[1], 0).unwrap().untyped();
    assert!(refusal(0, with_nulls).to_string().contains("validity"));
    for other in [new(&view(&[1, 2]), 8), new(&view(&[2, 2]), 9), new(&view(&[2, 1]), 9)] {
        assert_eq!(search.merge(other.unwrap()), Err(Error::SearchMismatch));
    }

    search.push(&mut engine, 7, &block).unwrap();
    assert_eq!(rows_of(&search.finish(&engine).unwrap()), [(vec![0.0, 8.0], vec![7, 8])]);
}

#[test]
fn what_cannot_be_allocated_is_an_error() {
    let repeated = |rows: usize| View::strided(&[1_u8], 0, &[rows, 1], &[0, 0]).unwrap();
    for (rows, count) in [(1 << 50, 1000), (1 << 62, 1000), (1, 1 << 55)] {
        let outcome = Engine::cpu().knn(&repeated(rows), &repeated(count), usize::MAX, Metric::L2);
        assert!(matches!(outcome, Err(Error::TooLarge { .. })), "{rows} x {count}");
    }
}

/// Whole numbers times powers of two, whose squares leave the range of `T`. The true order is that
/// of the whole numbers, and there are far more vectors than k.
fn squares_out_of_range_keep_their_order<T: Value>(exponents: &[i32]) {
    let (mut random, dim, rows) = (Random::new(2), 6, 700);
    let mut noise = |rows| Vec::from_iter((0..rows * dim).map(|_| random.below(31) as f64 - 15.0));
    let (mut base, queries) = (noise(rows), noise(if ON_GPU { 2 } else { 26 }));
    base[300 * dim..][..dim].copy_from_slice(&queries[..dim]);
    (base[0], base[dim]) = (f64::NAN, f64::INFINITY);

    let mut engines = engines();
    for k in [3, 20, 40, rows] {
        let expected = by_sorting(&base, &queries, dim, k, Metric::L2);
        for &exponent in exponents {
            let scale =
                |it: f64| it * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
            let values = [&base, &queries]
                .map(|it| Vec::from_iter(it.iter().map(|&it| T::round_from_f64(scale(it)))));
            let view = |values| View::new(values, &[<[T]>::len(values) / dim, dim]).unwrap();
            for engine in engines.iter_mut().step_by(3) {
                let search = KnnSearch::new(T::DTYPE, &view(&values[1]), k, Metric::L2).unwrap();
                for (number, block) in values[0].chunks(250 * dim).enumerate() {
                    search.push(engine, 250 * number as u64, &view(block)).unwrap();
                }
                let found = rows_of(&search.finish(engine).unwrap());
                for (found, expected) in found.iter().zip(&expected) {
                    assert!(found.1 == expected.1, "2^{exponent}, k = {k}, on {engine:?}");
                    let round = |&it: &f64| T::widen_to_f64(T::round_from_f64(scale(scale(it))));
                    let distances = expected.0.iter().map(round).zip(&found.0).take(rows - 1);
                    assert!(distances.into_iter().all(|(due, &got)| due == got), "2^{exponent}");
                }
            }
        }
    }
}

#[test]
fn squares_beyond_f32_keep_their_order() {
    squares_out_of_range_keep_their_order::<f32>(&[-149, -78, -67, 60, 124]);
}

#[test]
fn squares_beyond_f64_keep_their_order() {
    squares_out_of_range_keep_their_order::<f64>(&[-1074, -541, -515, 508, 1020]);
}
