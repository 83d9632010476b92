//! The libraries that race, drtopk among them.

use anyhow::{Context, Result};
use serde::Deserialize;

use super::course::Course;
use super::job::Task;
use crate::case::Answer;

/// One way to ask a library.
#[derive(Deserialize)]
pub struct Call {
    pub peer: String,
    pub version: String,
    pub task: Task,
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

/// Hands a library the input, to split among threads or not.
type Start = dyn Fn(&Course, bool) -> Result<Box<dyn Rival + '_>>;

/// A library that holds the input.
pub trait Rival {
    /// Makes every call of the course, and gives the milliseconds.
    fn run(&mut self) -> Result<f64>;
    /// The answers of the last run.
    fn finish(self: Box<Self>) -> Result<Answer>;
}

/// Every entrant, for every task.
pub struct Field(pub Vec<Entrant>);

impl Field {
    /// drtopk, called through its Python package.
    pub fn ours(&self, task: Task) -> Result<&Entrant> {
        let ours = self.0.iter().find(|it| it.call.task == task && it.call.is_ours());
        ours.context("the worker lists no call of drtopk's for this task")
    }

    pub fn peers(&self, task: Task) -> impl Iterator<Item = &Entrant> {
        self.0.iter().filter(move |it| it.call.task == task && !it.call.is_ours())
    }
}

impl Call {
    pub fn is_ours(&self) -> bool {
        self.peer == "drtopk"
    }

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
