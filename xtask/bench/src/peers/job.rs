//! What a race asks of each library. Every input is `f32`, the one type that all of them take.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::input::Input;
use crate::report::{count, with_commas};

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    /// The k largest of each row, sorted, with their indices.
    Rows,
    /// `Rows`, with the matrix stored transposed: selection along the first axis.
    Columns,
    /// `Rows` for one short row, against a peer that only partitions it.
    Vector,
    /// `Rows` on a torch tensor.
    Tensor,
    Median,
    /// The 50th, 90th and 99th percentiles.
    Quantiles,
    /// The median of each row's numbers.
    NanMedian,
    /// The k rows nearest to each query.
    L2,
    /// The k rows whose inner product with each query is greatest.
    Ip,
}

#[derive(Clone, Copy, Serialize)]
pub struct Job {
    #[serde(skip)]
    pub task: Task,
    #[serde(skip)]
    pub input: Input,
    /// A run makes this many calls, on different inputs, so that no branch predictor learns one.
    pub calls: usize,
    pub rows: usize,
    pub row_len: usize,
    pub k: usize,
    /// A search's queries, which follow the rows in the input.
    pub queries: usize,
    /// The inner size of an untimed matmul, which writes the input just before each call.
    pub matmul: Option<usize>,
}

impl Task {
    pub fn is_top_k(self) -> bool {
        matches!(self, Self::Rows | Self::Columns | Self::Vector | Self::Tensor)
    }
}

impl Job {
    /// One call, on standard normal values.
    pub const fn new(task: Task, rows: usize, row_len: usize, k: usize) -> Self {
        let input = Input::StandardNormal;
        Self { task, input, calls: 1, rows, row_len, k, queries: 0, matmul: None }
    }

    /// The values that one call reads.
    pub fn len(&self) -> usize {
        (self.rows + self.queries) * self.row_len
    }
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { task, calls, rows, row_len, k, queries, .. } = *self;
        let is_vector = task == Task::Vector || calls * rows == 1;
        let shape = match task {
            _ if is_vector => format!("{} values", count(row_len)),
            Task::Columns => format!("{} × {}", with_commas(row_len), with_commas(rows)),
            _ => format!("{} × {}", with_commas(rows), with_commas(row_len)),
        };
        let k = if is_vector { count(k) } else { with_commas(k) };
        let metric = if task == Task::L2 { "l2" } else { "ip" };
        match task {
            Task::Median => write!(formatter, "The median of {shape}"),
            Task::Quantiles => write!(formatter, "Three quantiles of {shape}"),
            Task::NanMedian => write!(formatter, "`nanmedian` of each row of {shape}"),
            Task::L2 | Task::Ip => {
                let noun = if queries == 1 { "query" } else { "queries" };
                write!(formatter, "{shape}, {} {noun}, k = {k}, `{metric}`", with_commas(queries))
            }
            _ => match self.matmul {
                Some(width) => {
                    write!(formatter, "{shape}, k = {k}, after a matmul of width {width}")
                }
                None => write!(formatter, "{shape}, k = {k}"),
            },
        }
    }
}
