//! A job's input, and its right answer.

use anyhow::Result;
use drtopk::Engine;
use drtopk_datasets::DType;
use tempfile::NamedTempFile;

use super::job::Job;
use crate::array::{Array, View};
use crate::case::{Answer, Case, Goal};
use crate::check;
use crate::timing::Samples;

pub struct Course {
    pub job: Job,
    pub input: Array,
    pub file: NamedTempFile,
    /// The checked winners, if the job is a top-k.
    pub expected: Option<Answer>,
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

    /// The milliseconds of one call, by one of a race's timers.
    pub fn ms(&self, times: &Samples, timer: usize) -> f64 {
        times.ms(timer) / self.job.calls as f64
    }

    /// One for each call.
    pub fn inputs(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.job.calls).map(|call| self.input.view().part(call, self.job.len()))
    }
}
