//! The cases, and one race between a peer and us.

use std::time::Duration;
use std::{fmt, thread};

use anyhow::{Context, Result};
use drtopk::Engine;
use drtopk_datasets::DType;
use serde::Deserialize;
use tempfile::NamedTempFile;

use crate::array::{Array, View};
use crate::case::{Answer, Case, Goal};
use crate::input::Input;
use crate::report::{count, with_commas};
use crate::timing::{Effort, Samples, Timer, timer, warmed};
use crate::{check, read_limit};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Contest {
    /// A long vector, k = 2^10
    SmallK,
    /// A long vector, and a k of 1 in 256: 2^20 at the default length
    LargeK,
    /// 1 × 131,072, k = 50: sampling a language model's next token
    OneRow,
    /// 256 × 131,072, k = 50: the same for a batch
    Batch,
    /// 65,536 × 256, k = 8: routing tokens to experts
    ManyRows,
}

/// One way to ask a peer.
#[derive(Deserialize)]
pub struct Call {
    pub peer: String,
    pub version: String,
    pub code: String,
    pub returns: String,
    pub threaded: Threaded,
    pub takes_rows: bool,
}

/// When a library shares a call among threads by itself.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Threaded {
    Never,
    Rows,
    Always,
}

pub struct Entrant {
    pub call: Call,
    pub start: Box<Start>,
}

/// Hands a peer the input, to split among threads or not.
type Start = dyn Fn(&Course, bool) -> Result<Box<dyn Rival + '_>>;

impl Call {
    pub fn mentions(&self, name: &str) -> bool {
        self.peer.contains(name) || self.code.contains(name)
    }

    /// Whether to split the input among threads for it: no, and also yes if it would use only one.
    pub fn ways(&self, rows: usize) -> Vec<bool> {
        match self.threaded {
            _ if rows > 1 && !self.takes_rows => vec![],
            Threaded::Always => vec![false],
            Threaded::Rows if rows > 1 => vec![false],
            Threaded::Rows | Threaded::Never => vec![false, true],
        }
    }
}

/// A peer that holds the input.
pub trait Rival {
    /// Makes every call of the course, and gives the milliseconds.
    fn run(&mut self) -> Result<f64>;
    /// The answers of the last run.
    fn finish(self: Box<Self>) -> Result<Answer>;
}

/// A contest's input, and its checked answer.
pub struct Course {
    /// A run makes this many calls, on different inputs, so that no branch predictor learns one.
    pub calls: usize,
    pub rows: usize,
    pub row_len: usize,
    pub k: usize,
    input: Array,
    pub file: NamedTempFile,
    expected: Answer,
}

impl Course {
    pub fn new(contest: Contest, len: usize) -> Result<Self> {
        let (calls, rows, row_len, k) = match contest {
            Contest::SmallK => (1, 1, len, 1 << 10),
            Contest::LargeK => (1, 1, len, 1 << (len.ilog2() - 8)),
            Contest::OneRow => (16, 1, 1 << 17, 50),
            Contest::Batch => (1, 256, 1 << 17, 50),
            Contest::ManyRows => (1, 1 << 16, 256, 8),
        };
        // The one type that every peer takes.
        let input = Input::UNIFORM.generate(DType::F32, calls * rows * row_len);
        let case = Case { rows: calls * rows, ..Case::new(k, Goal::Sorted) };
        let expected = case.select(&mut Engine::cpu(), input.view())?;
        check::answer(input.view(), case, &expected)?;
        Ok(Self { calls, rows, row_len, k, file: input.view().to_file()?, input, expected })
    }

    /// Our times, the peer's, and the read limit's.
    pub fn race(&self, effort: Effort, entrant: &Entrant, split: bool) -> Result<Samples> {
        let Entrant { call, start } = entrant;
        let mut rival = start(self, split)?;
        let timers = [self.ours(), Box::new(|| rival.run()), self.limit()?];
        // A short run would otherwise measure how a core wakes, and who last used the cache.
        let timers = timers.map(|timer| if self.calls > 1 { warmed(timer) } else { timer });
        let times = effort.interleave(timers.map(after_a_rest))?;
        let wrong = || format!("a wrong answer from {}, {}", call.peer, call.code);
        check::agree(self.input.view(), self.row_len, &self.expected, &rival.finish()?)
            .with_context(wrong)?;
        Ok(times)
    }

    fn ours(&self) -> Timer<'_> {
        let case = Case { rows: self.rows, ..Case::new(self.k, Goal::Sorted) };
        let mut engine = Engine::cpu();
        timer(move || {
            self.inputs().map(|it| case.select(&mut engine, it)).collect::<Result<Vec<_>>>()
        })
    }

    fn limit(&self) -> Result<Timer<'_>> {
        let mut timers = self.inputs().map(read_limit::timer).collect::<Result<Vec<_>>>()?;
        Ok(Box::new(move || timers.iter_mut().map(|timer| timer()).sum()))
    }

    /// One for each call.
    pub fn inputs(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.calls).map(|call| self.input.view().part(call, self.rows * self.row_len))
    }
}

/// Lets the other side's idle threads stop spinning.
fn after_a_rest(mut timer: Timer<'_>) -> Timer<'_> {
    Box::new(move || {
        thread::sleep(Duration::from_millis(20));
        timer()
    })
}

impl fmt::Display for Course {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { calls, rows, row_len, k, .. } = *self;
        match calls * rows {
            1 => write!(formatter, "{} values, k = {}", count(row_len), count(k)),
            _ => write!(formatter, "{} × {}, k = {k}", with_commas(rows), with_commas(row_len)),
        }
    }
}
