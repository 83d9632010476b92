//! What the experiments share: the paper's conditions, scaled to a shorter input.

use anyhow::{Context, Result};
use drtopk::Algorithm::{self, Bitonic, Bucket, Radix};
use drtopk::{Engine, Stats};
use drtopk_datasets::DType;

use crate::array::{Array, View};
use crate::case::{Case, Goal};
use crate::input::Input;
use crate::report::{Report, count, progress};
use crate::timing::{Effort, Samples};
use crate::{check, machine, read_limit, subject};

/// The selectors to which the paper gives delegates.
pub const SELECTORS: [Algorithm; 3] = [Radix, Bucket, Bitonic];

pub struct Setup<'a> {
    pub effort: Effort,
    pub report: &'a Report,
    pub len: usize,
}

impl Setup<'_> {
    pub fn generate(&self, input: Input) -> Array {
        input.generate(DType::U32, self.len)
    }

    /// The times of the cases, and last of the read limit.
    pub fn race(&self, input: View, cases: impl IntoIterator<Item = Case>) -> Result<Samples> {
        let timers = cases.into_iter().map(|case| subject::timer(input, case));
        let timers = timers.chain([read_limit::timer(input)]);
        self.effort.interleave(timers.collect::<Result<Vec<_>>>()?)
    }

    /// Says whose times a table holds.
    pub fn caption(&self, what: &str) -> String {
        format!(
            "{what} The paper's times are a V100S GPU's, for 2^30 values. Ours are the CPU's, for \
             {}: {}.",
            count(self.len),
            machine::cpu()
        )
    }

    /// Says whose times a plot shows.
    pub fn title(&self, what: &str) -> String {
        format!("{what}: CPU times, {} values ({})", count(self.len), machine::cpu())
    }
}

/// The paper's greatest k is this share of its input: 2^24 of 2^30.
pub fn greatest_k(len: usize) -> usize {
    (len / 64).max(1)
}

pub fn ks(len: usize) -> impl Iterator<Item = usize> {
    ks_by(4, len)
}

/// From 1 to the greatest k, in steps of 2^`log_step`.
pub fn ks_by(log_step: usize, len: usize) -> impl Iterator<Item = usize> {
    let greatest = greatest_k(len);
    (0..greatest.ilog2()).step_by(log_step).map(|log_k| 1 << log_k).chain([greatest])
}

/// The paper's default: the pipeline with radix selection, Rule 4 and β = 2, and no final sort.
pub fn pipeline(k: usize) -> Case {
    Case { algorithm: Radix, ..Case::new(k, Goal::Unsorted) }
}

/// The selector alone, then with delegates.
pub fn without_and_with(case: Case, algorithm: Algorithm) -> [Case; 2] {
    [false, true].map(|delegates| Case { algorithm, delegates, ..case })
}

/// The work that a case does, once its answer has been checked.
pub fn stats(input: View, case: Case) -> Result<Stats> {
    progress(format_args!("counting for {} {}, {case}", count(input.len()), input.dtype));
    let mut engine = Engine::cpu();
    engine.record_stats();
    check::answer(input, case, &case.select(&mut engine, input)?)?;
    engine.stats().cloned().context("no statistics were kept")
}

pub fn alpha_of(stats: &Stats) -> Result<u32> {
    stats.alpha.context("the input is too short for delegates")
}

/// What the two top-ks are given, as a share of the input.
pub fn workload(stats: &Stats) -> f64 {
    (stats.delegates + stats.concatenated) as f64 / stats.len as f64
}

pub fn mean(figures: &[f64]) -> f64 {
    figures.iter().sum::<f64>() / figures.len() as f64
}
