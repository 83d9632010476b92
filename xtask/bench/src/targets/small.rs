//! Small inputs, against `select_nth_unstable` on (value, index) pairs.

use std::hint::black_box;

use anyhow::{Result, ensure};
use drtopk::{Element, Engine, Query};
use drtopk_datasets::Scalar;

use crate::array::View;
use crate::case::{Answer, Case, Goal};
use crate::input::Input;
use crate::report::{Cell, Table, count, progress};
use crate::scoreboard::{Scoreboard, Target};
use crate::standard::{self, Number};
use crate::timing::{Timer, timed};
use crate::{CommonFlags, cells, check, machine};

const TARGET: Target = Target::at_most(1.0, "From 100 elements up", "`select_nth_unstable`");
const LENS: [usize; 7] = [100, 300, 1_000, 3_000, 10_000, 100_000, 1_000_000];
/// A run goes through distinct inputs of this many elements in all, which no branch predictor learns.
const POOL_LEN: usize = 1 << 18;
/// Enough elements to hide the clock's cost, and so few that the results stay in the cache.
const GROUP_LEN: usize = 1 << 12;

pub fn run(common: &CommonFlags, board: &mut Scoreboard) -> Result<()> {
    let mut table = Table::new(
        format!(
            "Small uniform inputs, as multiples of the time that `select_nth_unstable` takes to fill a \
         reused vector with (value, `u32` index) pairs, select, and copy out the winners. For a \
         sorted answer it sorts them too. {}.",
            machine::cpu()
        ),
        &[
            "Type",
            "Length",
            "k",
            "Select and sort, µs",
            "`top_k`",
            "Engine, sorted",
            "Select, µs",
            "Engine, unsorted",
            "Worst",
            "Target",
            "Met",
        ],
    );
    for compare in [compare::<u32>, compare::<f32>] {
        for len in LENS {
            let mut ks = vec![1, 10, len / 10, len / 4, len / 2, len / 10 * 9];
            ks.dedup();
            for k in ks {
                table.push(compare(common, board, len, k)?);
            }
        }
    }
    common.report.table("targets-small", &table)
}

fn compare<T: Element + Scalar + Number>(
    common: &CommonFlags,
    board: &mut Scoreboard,
    len: usize,
    k: usize,
) -> Result<Vec<Cell>> {
    progress(format_args!("{len} {}, k = {k}", T::DTYPE));
    let inputs = POOL_LEN.div_ceil(len);
    let pool = &Input::UNIFORM.to_vec::<T>(inputs * len);
    check_all(pool, len, k)?;

    let with_engine = |query: Query| {
        let mut engine = Engine::cpu();
        over(pool, len, move |input| engine.select(input, query))
    };
    let (mut scratch, mut more_scratch) = (Vec::new(), Vec::new());
    let times = common.effort.interleave([
        over(pool, len, |input| standard::sorted(standard::select_nth(input, k, &mut scratch))),
        over(pool, len, |input| drtopk::top_k(input, k)),
        with_engine(Query::largest(k)),
        over(pool, len, |input| standard::select_nth(input, k, &mut more_scratch)),
        with_engine(Query::largest(k).unsorted()),
    ])?;

    let ratios = [times.ratio(1, 0), times.ratio(2, 0), times.ratio(4, 3)];
    let name = format!("{} {}, k = {}", count(len), T::DTYPE, count(k));
    let verdict = board.record(TARGET, name, ratios.into_iter().fold(0.0, f64::max));
    let [one_shot, sorted, unsorted] = ratios.map(|ratio| Cell::fixed(ratio, 2));
    let micros = |timer| 1e3 * times.ms(timer) / inputs as f64;
    let row = cells![T::DTYPE.name(), len, k, micros(0), one_shot, sorted, micros(3), unsorted];
    Ok([row, verdict].concat())
}

/// Times `select` on each input of the pool.
fn over<'a, T, R>(pool: &'a [T], len: usize, mut select: impl FnMut(&[T]) -> R + 'a) -> Timer<'a> {
    let group = GROUP_LEN.div_ceil(len);
    Box::new(move || {
        let mut results = Vec::with_capacity(group);
        let time_group = |inputs: &[T]| {
            results.clear();
            let selections = inputs.chunks(len).map(|input| black_box(select(input)));
            timed(|| results.extend(selections)).1
        };
        Ok(pool.chunks(group * len).map(time_group).sum())
    })
}

fn check_all<T: Element + Scalar + Number>(pool: &[T], len: usize, k: usize) -> Result<()> {
    let mut engine = Engine::cpu();
    let [mut sorted, mut unsorted] = [(); 2].map(|()| (Vec::new(), Vec::new()));
    for input in pool.chunks(len) {
        let best = engine.select(input, Query::largest(k))?;
        ensure!(drtopk::top_k(input, k) == best, "`top_k` and an engine disagree");
        let pairs = standard::sorted(standard::select_nth(input, k, &mut Vec::new()));
        ensure!(pairs.iter().map(|pair| &pair.0).eq(&best.values), "the baseline disagrees");
        sorted.extend(best.iter().map(|it| (it.value, it.index)));
        let any_order = engine.select(input, Query::largest(k).unsorted())?;
        unsorted.extend(any_order.iter().map(|it| (it.value, it.index)));
    }
    for (goal, (values, indices)) in [(Goal::Sorted, sorted), (Goal::Unsorted, unsorted)] {
        let case = Case { rows: pool.len() / len, ..Case::new(k, goal) };
        check::answer(View::of(pool), case, &Answer { values: values.into(), indices })?;
    }
    Ok(())
}
