//! A selection that may be timed, because its answer has been checked.

use anyhow::Result;
use drtopk::{Engine, Stage, Stats};

use crate::array::View;
use crate::case::Case;
use crate::report::{count, progress};
use crate::timing::{self, Timer};
use crate::{check, memory};

pub const STAGES: [Stage; 5] =
    [Stage::Delegates, Stage::FirstTopK, Stage::Concatenate, Stage::SecondTopK, Stage::Sort];

/// Checks a case on the CPU, and gives its timer.
pub fn timer(input: View<'_>, case: Case) -> Result<Timer<'_>> {
    Subject::on_cpu(input, case).map(Subject::timer)
}

pub struct Subject<'a> {
    input: View<'a>,
    case: Case,
    engine: Engine,
    /// The peak of the heap in a new engine's first call, the result included, over the input's size.
    pub extra_memory: f64,
}

impl<'a> Subject<'a> {
    pub fn on_cpu(input: View<'a>, case: Case) -> Result<Self> {
        Self::new(Engine::cpu(), input, case)
    }

    pub fn new(mut engine: Engine, input: View<'a>, case: Case) -> Result<Self> {
        progress(format_args!("{} {}, {case}", count(input.len()), input.dtype));
        let (answer, bytes) = memory::peak(|| case.select(&mut engine, input));
        check::answer(input, case, &answer?)?;
        Ok(Self { input, case, engine, extra_memory: bytes as f64 / input.bytes.len() as f64 })
    }

    pub fn timer(mut self) -> Timer<'a> {
        timing::timer(move || self.case.select(&mut self.engine, self.input))
    }

    /// The work and the stage times of one more run.
    pub fn stats(&mut self) -> Result<Stats> {
        self.engine.record_stats();
        self.case.select(&mut self.engine, self.input)?;
        Ok(self.engine.stats().cloned().unwrap_or_default())
    }
}
