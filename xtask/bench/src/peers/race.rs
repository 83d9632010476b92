//! A race among libraries, in turns, whose answers are checked.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::course::Course;
use super::entrant::Entrant;
use crate::case::Answer;
use crate::timing::{Effort, Samples, Timer, warmed};
use crate::{check, read_limit};

/// A run on fewer values than this would measure how a core wakes, and who last used the cache.
const SHORT_RUN: usize = 1 << 23;

impl Course {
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
