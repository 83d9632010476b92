//! A job's input, and a race on it.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use drtopk::Engine;
use drtopk_datasets::DType;
use tempfile::NamedTempFile;

use super::entrant::Entrant;
use super::job::Job;
use crate::array::{Array, View};
use crate::case::{Answer, Case, Goal};
use crate::timing::{Effort, Samples, Timer, warmed};
use crate::{check, read_limit};

/// A run on fewer values than this would measure how a core wakes, and who last used the cache.
const SHORT_RUN: usize = 1 << 23;

pub struct Course {
    pub job: Job,
    input: Array,
    pub file: NamedTempFile,
    /// The checked winners, if the job is a top-k.
    expected: Option<Answer>,
}

impl Course {
    pub fn new(job: Job) -> Result<Self> {
        let input = job.input.generate(DType::F32, job.calls * job.len());
        let case = Case { rows: job.calls * job.rows, ..Case::new(job.k, Goal::Sorted) };
        let mut expected = None;
        if job.task.is_top_k() {
            let winners = expected.insert(case.select(&mut Engine::cpu(), input.view())?);
            check::answer(input.view(), case, winners)?;
        }
        Ok(Self { job, file: input.view().to_file()?, input, expected })
    }

    /// The times of each entrant, split among threads or not, and last those of the read limit.
    pub fn race(&self, effort: Effort, entrants: &[(&Entrant, bool)]) -> Result<Samples> {
        let start = |&(entrant, split): &(&Entrant, bool)| (entrant.start)(self, split);
        let mut rivals = entrants.iter().map(start).collect::<Result<Vec<_>>>()?;
        let timers = rivals.iter_mut().map(|rival| Box::new(|| rival.run()) as Timer);
        let timers = timers.chain([self.limit()?]);
        let is_short = self.input.view().len() < SHORT_RUN;
        let timers = timers.map(|timer| if is_short { warmed(timer) } else { timer });
        let times = effort.interleave(timers.map(after_a_rest))?;

        let answers = rivals.into_iter().map(|it| it.finish()).collect::<Result<Vec<_>>>()?;
        for (answer, (Entrant { call, .. }, _)) in answers.iter().zip(entrants) {
            match &self.expected {
                Some(winners) => check::agree(self.input.view(), self.job.row_len, winners, answer),
                None => nearly_agree(&answers[0], answer),
            }
            .with_context(|| format!("a wrong answer from {}, {}", call.peer, call.code))?;
        }
        Ok(times)
    }

    /// The milliseconds of one call, by one of a race's timers.
    pub fn ms(&self, times: &Samples, timer: usize) -> f64 {
        times.ms(timer) / self.job.calls as f64
    }

    /// One for each call.
    pub fn inputs(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.job.calls).map(|call| self.input.view().part(call, self.job.len()))
    }

    fn limit(&self) -> Result<Timer<'_>> {
        let mut timers = self.inputs().map(read_limit::timer).collect::<Result<Vec<_>>>()?;
        Ok(Box::new(move || timers.iter_mut().map(|timer| timer()).sum()))
    }
}

/// Libraries round quantiles and distances differently.
fn nearly_agree(first: &Answer, other: &Answer) -> Result<()> {
    let [first, other] = [first, other].map(|it| it.values.view().typed::<f32>());
    let is_near = |(a, b): (&f32, &f32)| (a - b).abs() <= 1e-4 * a.abs().max(1.0);
    ensure!(
        first.len() == other.len() && first.iter().zip(other).all(is_near),
        "the values differ from drtopk's"
    );
    Ok(())
}

/// Lets the other side's idle threads stop spinning.
fn after_a_rest(mut timer: Timer<'_>) -> Timer<'_> {
    Box::new(move || {
        thread::sleep(Duration::from_millis(20));
        timer()
    })
}
