//! The settings that a sweep varies.

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use drtopk::Algorithm;
use drtopk_datasets::DType;

use crate::array::View;
use crate::case::{Case, Goal, algorithm};
use crate::cells;
use crate::input::{Input, dtype};
use crate::report::Cell;

#[derive(clap::Args)]
#[command(next_help_heading = "Settings to sweep")]
pub struct Axes {
    /// log2 of each k
    #[arg(long, value_delimiter = ',', default_value = "0,4,8,10,12,14,16,18,20,22,24")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=36))]
    log_k: Vec<u32>,

    /// Each k itself
    #[arg(short, value_delimiter = ',', conflicts_with = "log_k", value_parser = positive())]
    k: Vec<usize>,

    /// The element types
    #[arg(long, value_delimiter = ',', default_value = "u32", value_parser = dtype)]
    pub dtype: Vec<DType>,

    /// Those of `drtopk gen`, `standard-normal`, `tie-heavy`, or for floats `mostly-nan` or `masked`
    #[arg(long, value_delimiter = ',', default_value = "uniform")]
    pub distribution: Vec<Input>,

    /// What to return
    #[arg(long, value_delimiter = ',', default_value = "sorted,unsorted")]
    goal: Vec<Goal>,

    /// Cut the input into this many rows
    #[arg(long, value_delimiter = ',', default_value = "1", value_parser = positive())]
    rows: Vec<usize>,

    /// The selectors
    #[arg(long, value_delimiter = ',', default_value = "auto", value_parser = algorithm)]
    algorithm: Vec<Algorithm>,

    /// log2 of each subrange's length [default: Rule 4]
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=32))]
    alpha: Vec<u32>,

    /// Delegates to a subrange [default: 2]
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=32))]
    beta: Vec<u32>,

    /// Whether to take delegates
    #[arg(long, value_delimiter = ',', default_value = "on", value_name = "on|off")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    delegates: Vec<bool>,

    /// Whether concatenation filters
    #[arg(long, value_delimiter = ',', default_value = "on", value_name = "on|off")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    filter: Vec<bool>,

    /// Rank NaN worst
    #[arg(long)]
    nan_last: bool,
}

impl Axes {
    /// Every combination that can run on `len` values.
    pub fn cases(&self, len: usize) -> Vec<Case> {
        let powers: Vec<usize> = self.log_k.iter().map(|log_k| 1 << log_k).collect();
        let ks = if self.k.is_empty() { &powers } else { &self.k };
        let mut cases = vec![Case { nan_last: self.nan_last, ..Case::new(1, Goal::Sorted) }];
        vary(&mut cases, &self.rows, |case, rows| Case { rows, ..case });
        vary(&mut cases, ks, |case, k| Case { k, ..case });
        vary(&mut cases, &self.goal, |case, goal| Case { goal, ..case });
        vary(&mut cases, &self.algorithm, |case, algorithm| Case { algorithm, ..case });
        vary(&mut cases, &self.alpha, |case, alpha| Case { alpha: Some(alpha), ..case });
        vary(&mut cases, &self.beta, |case, beta| Case { beta: Some(beta), ..case });
        vary(&mut cases, &self.filter, |case, filter| Case { filter, ..case });
        vary(&mut cases, &self.delegates, |case, delegates| match delegates {
            true => case,
            false => Case { delegates, alpha: None, beta: None, filter: true, ..case },
        });

        let mut runnable = Vec::new();
        for case in cases {
            if case.k <= len / case.rows
                && case.query().validate().is_ok()
                && !runnable.contains(&case)
            {
                runnable.push(case);
            }
        }
        runnable
    }
}

/// With no `settings`, the cases keep their default.
fn vary<T: Copy>(cases: &mut Vec<Case>, settings: &[T], set: fn(Case, T) -> Case) {
    if !settings.is_empty() {
        *cases =
            cases.iter().flat_map(|&case| settings.iter().map(move |&it| set(case, it))).collect();
    }
}

pub const NAMES: [&str; 9] = ["Type", "Input", "Length", "Rows", "k", "Goal", "Method", "α", "β"];

/// One cell for each of [`NAMES`].
pub fn settings(values: View, input: Input, case: Case) -> Vec<Cell> {
    let Case { rows, k, goal, algorithm, alpha, beta, .. } = case;
    let variant = match (case.delegates, case.filter) {
        (false, _) => " alone",
        (true, false) => " unfiltered",
        (true, true) => "",
    };
    let input = format!("{input}{}", if case.nan_last { ", NaN last" } else { "" });
    let method = format!("{}{variant}", algorithm.name());
    cells![values.dtype.name(), input, values.len(), rows, k, goal.name(), method, alpha, beta]
}

fn positive() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}
