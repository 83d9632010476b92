//! What to select and how: a `Query` that can be read back, and that knows its call.

use anyhow::Result;
use clap::ArgAction::SetFalse;
use drtopk::{Algorithm, Element, Engine, Nan, Query};
use drtopk_datasets::{Scalar, with_scalar};

use crate::array::{Array, View};
use crate::report::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Goal {
    Sorted,
    Unsorted,
    Kth,
}

impl Goal {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sorted => "sorted",
            Self::Unsorted => "unsorted",
            Self::Kth => "kth",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::Args)]
pub struct Case {
    #[arg(long)]
    pub k: usize,
    #[arg(long)]
    pub goal: Goal,
    /// The input is this many rows of equal length.
    #[arg(long)]
    pub rows: usize,
    #[arg(long)]
    pub smallest: bool,
    #[arg(long)]
    pub nan_last: bool,
    #[arg(long, default_value = "auto", value_parser = algorithm)]
    pub algorithm: Algorithm,
    #[arg(long)]
    pub alpha: Option<u32>,
    #[arg(long)]
    pub beta: Option<u32>,
    #[arg(long = "no-delegates", action = SetFalse)]
    pub delegates: bool,
    #[arg(long = "no-filter", action = SetFalse)]
    pub filter: bool,
}

/// The winners of each row, one row after another.
pub struct Answer {
    pub values: Array,
    pub indices: Vec<u64>,
}

impl Case {
    /// The library's defaults.
    pub const fn new(k: usize, goal: Goal) -> Self {
        Self {
            k,
            goal,
            rows: 1,
            smallest: false,
            nan_last: false,
            algorithm: Algorithm::Auto,
            alpha: None,
            beta: None,
            delegates: true,
            filter: true,
        }
    }

    pub fn query(self) -> Query {
        let query = if self.smallest { Query::smallest(self.k) } else { Query::largest(self.k) };
        let query = query.algorithm(self.algorithm);
        let query = if self.goal == Goal::Unsorted { query.unsorted() } else { query };
        let query = if self.nan_last { query.nan(Nan::Last) } else { query };
        let query = self.alpha.map_or(query, |alpha| query.alpha(alpha));
        let query = self.beta.map_or(query, |beta| query.beta(beta));
        let query = if self.delegates { query } else { query.no_delegates() };
        if self.filter { query } else { query.no_filter() }
    }

    /// The flags that give a child process this case.
    pub fn flags(self) -> impl Iterator<Item = String> {
        let Self { k, goal, rows, .. } = self;
        let what =
            [format!("--k={k}"), format!("--goal={}", goal.name()), format!("--rows={rows}")];
        what.into_iter().chain(self.unusual_flags())
    }

    fn unusual_flags(self) -> impl Iterator<Item = String> {
        let algorithm = format!("--algorithm={}", self.algorithm.name());
        let flags = [
            self.smallest.then(|| "--smallest".into()),
            self.nan_last.then(|| "--nan-last".into()),
            (self.algorithm != Algorithm::Auto).then_some(algorithm),
            self.alpha.map(|alpha| format!("--alpha={alpha}")),
            self.beta.map(|beta| format!("--beta={beta}")),
            (!self.delegates).then(|| "--no-delegates".into()),
            (!self.filter).then(|| "--no-filter".into()),
        ];
        flags.into_iter().flatten()
    }

    pub fn select(self, engine: &mut Engine, input: View) -> Result<Answer> {
        with_scalar!(input.dtype, T => self.select_typed(engine, input.typed::<T>()))
    }

    fn select_typed<T: Element + Scalar>(self, engine: &mut Engine, input: &[T]) -> Result<Answer> {
        let (query, row_len) = (self.query(), input.len() / self.rows);
        let (values, indices) = match (self.goal, self.rows) {
            (Goal::Kth, 1) => engine.kth(input, query).map(|it| (vec![it.value], vec![it.index])),
            (Goal::Kth, _) => {
                engine.kth_rows(input, row_len, query).map(|it| (it.values, it.indices))
            }
            (_, 1) => engine.select(input, query).map(|it| (it.values, it.indices)),
            _ => engine.select_rows(input, row_len, query).map(|it| (it.values, it.indices)),
        }?;
        Ok(Answer { values: values.into(), indices })
    }
}

pub fn algorithm(name: &str) -> Result<Algorithm, String> {
    use Algorithm::{Auto, Bitonic, Bucket, Heap, Radix, Sort};
    crate::named(name, [Auto, Radix, Bucket, Bitonic, Sort, Heap], |it| it.name().into())
}

impl std::fmt::Display for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "k = {}, {}", count(self.k), self.goal.name())?;
        self.unusual_flags().try_for_each(|flag| write!(formatter, " {flag}"))
    }
}
