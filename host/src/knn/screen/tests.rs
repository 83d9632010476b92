//! Attacks on the bound. The sharpest threshold for a pair is its own distance.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Scratch, Screen};
use crate::cpu::{Cpu, Width};
use crate::knn::distances::AllPairs;
use crate::knn::key::Key;
use crate::knn::nearest::Nearest;
use crate::knn::real::Real;
use crate::knn::vectors::Vectors;
use crate::{DType, Element, Engine, Metric, Neighbours, View};

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// Uniform noise, times a power of two.
    Noise(i32),
    /// A few vectors, with noise of a power of two.
    NearDuplicates(i32),
    /// Noise about a point that is a power of two from the origin.
    Far(i32),
    /// Each vector has its own power of two, up to this one.
    WildNorms(i32),
    /// Zero vectors, infinities, NaN and the ends of the range, among noise.
    Specials,
    Ties,
    /// All of a vector's elements are equal, so their rounding errors add up.
    Constant,
    /// After a large start, every square or product is about half a unit in the last place of its
    /// sum, so all round the same way.
    HalfUnits,
    /// Elements whose squares are about half of the least `f32`, beside ordinary vectors.
    HalfSubnormals,
}

const KINDS: &[Kind] = {
    use Kind::*;
    &[
        Noise(0),
        Noise(-70),
        Noise(-140),
        Noise(64),
        Noise(127),
        Noise(-1060),
        Noise(600),
        NearDuplicates(-10),
        NearDuplicates(-22),
        Far(10),
        Far(22),
        Far(30),
        WildNorms(30),
        WildNorms(140),
        WildNorms(1020),
        Specials,
        Ties,
        Constant,
        HalfUnits,
        HalfSubnormals,
    ]
};

/// Vectors for the base or the queries. `side` changes the noise, and not what it surrounds.
fn vectors<T: Element>(kind: Kind, rows: usize, dim: usize, side: u64) -> Vec<T> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2 * dim as u64 + side);
    let power = |exponent: i32| 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2);
    let mut values = Vec::new();
    for row in 0..rows {
        let [own, other]: [f64; 2] = [(); 2].map(|()| random.random_range(-1.0..1.0));
        let (special_place, (least, most)) = (random.random_range(0..dim), T::FINITE_RANGE);
        values.extend((0..dim).map(|column| {
            let noise: f64 = random.random_range(-1.0..1.0);
            T::round_from_f64(match kind {
                Kind::Noise(exponent) => noise * power(exponent),
                Kind::NearDuplicates(exponent) => {
                    ((row % 3 * dim + column + 1) as f64).sin() + noise * power(exponent)
                }
                Kind::Far(exponent) => noise + power(exponent),
                Kind::WildNorms(most) => noise * power((own * f64::from(most)) as i32),
                Kind::Specials => match row % 11 {
                    1 => 0.0,
                    2..8 if column == special_place => {
                        [f64::NAN, f64::INFINITY, -f64::INFINITY, least, most, 1e19][row % 11 - 2]
                    }
                    _ => noise,
                },
                Kind::Ties => (noise * 1.2).round(),
                Kind::Constant => [own, -own.abs(), 0.0, own.abs()][row % 4],
                Kind::HalfUnits if side == 1 && row % 2 == 0 => 0.0,
                Kind::HalfUnits if column < 1 << (row / 2 % 5) => 1.0,
                Kind::HalfUnits => power(-12) * (1.0 + other / 64.0),
                Kind::HalfSubnormals if row % 3 > 0 => noise,
                Kind::HalfSubnormals => power(-75) * (1.0 + own / 2.0) * (1 - side) as f64,
            })
        }));
    }
    values
}

/// For each query, whether each vector passes when the threshold is the distance to the vector `kth`.
/// It is empty if the query is not screened.
type Verdicts = Vec<Vec<bool>>;

/// Calls `check` with each vector of `base` as the k-th, and with each query's distances.
fn screen_at_each_distance<T: Element, F: Real>(
    [base, queries]: [&View<T>; 2],
    metric: Metric,
    width: Width,
    is_direct: bool,
    mut check: impl FnMut(usize, &[Vec<Key>], Verdicts),
) {
    let [base, queries] = [base, queries].map(|it| Vectors::new(&it.array, "", width).unwrap());
    let (queries, dim) = (Nearest::<F>::new(queries, 1, metric).unwrap().queries, base.dim);
    let floats = base.floats::<F>(metric, &mut Vec::new()).to_vec();
    let keys = Vec::from_iter(queries.floats.chunks(dim).map(|query| {
        let mut sums = vec![F::default(); base.rows];
        width.run(AllPairs {
            metric,
            dim,
            base: &floats,
            queries: &[query],
            out: &mut [&mut sums],
        });
        Vec::from_iter(sums.into_iter().zip(floats.chunks(dim)).map(|(sum, vector)| {
            Key::of(metric, sum).unwrap_or_else(|| Key::rescue(width, sum, [vector, query]))
        }))
    }));

    let (screen, mut scratch) =
        (Screen::new(metric, &queries, base, is_direct), Scratch::default());
    let mut loaded = screen.load(base, &mut scratch);
    for kth in 0..base.rows {
        let verdicts = loaded.scan(&queries, 0, |query| keys[query][kth]).map(|(_, passed)| {
            let mut verdicts = vec![false; passed.map_or(0, |_| base.rows)];
            passed.into_iter().flat_map(|it| it.rows()).for_each(|row| verdicts[row] = true);
            verdicts
        });
        check(kth, &keys, verdicts.collect());
    }
}

/// Runs [`screen_at_each_distance`] in every way, and gives `check` the metric and a name as well.
fn in_every_way<T: Element>(
    kind: Kind,
    dim: usize,
    mut check: impl FnMut(Metric, &dyn Fn() -> String, usize, &[Vec<Key>], Verdicts),
) {
    let values = [(21, 0), (9, 1)].map(|(rows, side)| vectors::<T>(kind, rows, dim, side));
    let views = values.each_ref().map(|it| View::new(it, &[it.len() / dim, dim]).unwrap());
    for (width, &metric) in Width::available().flat_map(|it| std::iter::repeat(it).zip(Metric::ALL))
    {
        for is_direct in [true, false] {
            let name = || {
                format!(
                    "{kind:?} of {dim} {}, {metric:?}, {width:?}, direct: {is_direct}",
                    T::DTYPE
                )
            };
            let check = |kth, keys: &[_], verdicts| check(metric, &name, kth, keys, verdicts);
            let views = views.each_ref();
            match metric.distance_type(T::DTYPE, T::DTYPE, dim) {
                DType::F32 => {
                    screen_at_each_distance::<T, f32>(views, metric, width, is_direct, check)
                }
                _ => screen_at_each_distance::<T, f64>(views, metric, width, is_direct, check),
            }
        }
    }
}

fn assert_that_the_kth_passes<T: Element>(kind: Kind, dim: usize) {
    in_every_way::<T>(kind, dim, |_, name, kth, _, verdicts| {
        let missed = verdicts.iter().position(|passes| passes.get(kth) == Some(&false));
        assert_eq!(missed, None, "vector {kth} of {}", name());
    });
}

#[test]
fn a_pair_passes_at_its_own_distance() {
    for &kind in KINDS {
        for dim in [1, 2, 7, 33, 100] {
            assert_that_the_kth_passes::<f32>(kind, dim);
            assert_that_the_kth_passes::<f64>(kind, dim);
        }
    }
}

#[test]
fn a_pair_passes_when_all_its_rounding_errors_add_up() {
    // In these dimensions, each element of a constant vector is nearly half way between two integers.
    let fraction = |dim: usize| (f64::from(super::bound::LENGTH) / (dim as f64).sqrt()).fract();
    for dim in (2..200).filter(|&dim| (fraction(dim) - 0.5).abs() < 0.06) {
        assert_that_the_kth_passes::<f32>(Kind::Constant, dim);
    }
    assert_that_the_kth_passes::<f32>(Kind::HalfUnits, 2500);
}

#[test]
fn what_is_clearly_farther_does_not_pass() {
    let cases: [(_, &[_]); _] = [
        (Kind::Noise(0), Metric::ALL),
        (Kind::Far(3), Metric::ALL),
        (Kind::Far(14), &[Metric::L2]),
        (Kind::Noise(-80), &[Metric::L2]),
        (Kind::Noise(80), &[Metric::L2]),
    ];
    for (kind, metrics) in cases {
        let (mut farther, mut passed) = (0, 0);
        in_every_way::<f32>(kind, 45, |metric, _, kth, keys, verdicts| {
            let sign = if metric == Metric::L2 { 1.0 } else { -1.0 };
            for (keys, passes) in keys.iter().zip(verdicts).filter(|_| metrics.contains(&metric)) {
                let distance = |row: usize| sign * keys[row].distance(metric);
                for row in (0..keys.len()).filter(|&row| distance(row) > distance(kth)) {
                    farther += 1;
                    passed += usize::from(passes.get(row) != Some(&false));
                }
            }
        });
        assert!(passed * 20 < farther, "{passed} of {farther} passed in {kind:?}");
    }
}

fn bits_of_the_first(neighbours: &Neighbours, k: usize) -> Vec<(Option<u64>, u64)> {
    fn first<F: Real>((values, indices): (&[F], &[u64]), k: usize) -> Vec<(Option<u64>, u64)> {
        // Which NaN a sum of two gives is up to the compiler.
        let bits =
            |&value| Some(F::widen_to_f64(value)).filter(|it| !it.is_nan()).map(f64::to_bits);
        values.iter().map(bits).zip(indices.iter().copied()).take(k).collect()
    }
    match neighbours {
        Neighbours::F32(rows) => rows.iter().flat_map(|row| first(row, k)).collect(),
        Neighbours::F64(rows) => rows.iter().flat_map(|row| first(row, k)).collect(),
    }
}

/// A search for every vector is never screened.
#[test]
fn screening_changes_no_bit_of_the_answer() {
    fn check<T: Element>(engine: &mut Engine, kind: Kind, [rows, dim, count, k]: [usize; 4]) {
        let values =
            [(rows, 0), (count, 1)].map(|(rows, side)| vectors::<T>(kind, rows, dim, side));
        let [base, queries] =
            values.each_ref().map(|it| View::new(it, &[it.len() / dim, dim]).unwrap());
        for &metric in Metric::ALL {
            let [few, all] = [k, rows].map(|k| engine.knn(&base, &queries, k, metric).unwrap());
            assert!(
                bits_of_the_first(&few, k) == bits_of_the_first(&all, k),
                "{kind:?}, {rows} x {dim} of {}, {metric:?}, on {engine:?}",
                T::DTYPE
            );
        }
    }
    for (width, threads) in Width::available().zip([2, 1, 3]) {
        let engine = &mut Engine::on_cpu(Cpu::with_threads(threads).unwrap().with_width(width));
        for &kind in KINDS {
            check::<f32>(engine, kind, [700, 67, 2, 5]);
            check::<f32>(engine, kind, [500, 9, 25, 2]);
            check::<f64>(engine, kind, [400, 18, 7, 1]);
        }
        check::<crate::f16>(engine, Kind::Specials, [900, 20, 30, 3]);
        check::<i8>(engine, Kind::Noise(6), [900, 5, 140, 3]);
        check::<i64>(engine, Kind::Far(30), [900, 70, 1, 3]);
    }
}
