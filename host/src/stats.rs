//! The workload and the time of each stage.

use std::ops::AddAssign;
use std::time::{Duration, Instant};

use crate::Algorithm;

/// A step of a selection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Taking the best β of each subrange.
    Delegates,
    /// Finding the threshold, among the delegates or in a sample.
    FirstTopK,
    /// Gathering the candidates that reach the threshold.
    Concatenate,
    /// Selecting among the candidates, or in the whole input when there is no threshold.
    SecondTopK,
    /// Putting the winners in order, and writing them out.
    Sort,
}

/// What an engine has done since [`record_stats`](crate::Engine::record_stats).
///
/// Counts and times are totals over calls and rows. Where rows run side by side, each thread's
/// time counts. `algorithm`, `method`, `alpha` and `beta` describe the longest vector or row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The selector that ran.
    pub algorithm: Algorithm,
    /// What [`Algorithm::Auto`] chose, by its name in the documentation, such as `sieve`. `None` if
    /// the query named its own method, or there was nothing to select. The names are for people to
    /// read, and follow the methods from one release to the next.
    ///
    /// ```
    /// use drtopk::{Engine, Query};
    ///
    /// let mut engine = Engine::cpu();
    /// engine.record_stats();
    /// engine.select(&[4, 9, 6], Query::largest(2))?;
    /// assert_eq!(engine.stats().unwrap().method, Some("short"));
    /// # Ok::<(), drtopk::Error>(())
    /// ```
    pub method: Option<&'static str>,
    /// Subranges had 2^α elements. `None` if no delegates were taken.
    pub alpha: Option<u32>,
    /// Each subrange had β delegates. `None` if no delegates were taken.
    pub beta: Option<u32>,
    /// Elements in the input.
    pub len: u64,
    /// Elements in the delegate vector: the workload of the first top-k.
    pub delegates: u64,
    /// Elements in the concatenated vector: the workload of the second top-k.
    pub concatenated: u64,
    /// The length of the vector that `algorithm`, `method`, `alpha` and `beta` describe.
    pub(crate) longest: u64,
    pub(crate) times: [Duration; Stage::Sort as usize + 1],
}

impl Stats {
    /// The time spent in one stage: zero if it was skipped.
    pub fn time(&self, stage: Stage) -> Duration {
        self.times[stage as usize]
    }
}

/// Adds another engine's work.
impl AddAssign<&Stats> for Stats {
    fn add_assign(&mut self, other: &Stats) {
        if other.longest >= self.longest && (other.len > 0 || other.algorithm != Algorithm::Auto) {
            (self.algorithm, self.alpha, self.beta) = (other.algorithm, other.alpha, other.beta);
            (self.method, self.longest) = (other.method, other.longest);
        }
        self.len += other.len;
        self.delegates += other.delegates;
        self.concatenated += other.concatenated;
        for (total, time) in self.times.iter_mut().zip(other.times) {
            *total += time;
        }
    }
}

/// Fills in [`Stats`] when they are wanted. Otherwise it does nothing: reading the clock would
/// cost a short row as much as selecting from it.
pub struct Recorder<'a> {
    stats: Option<(&'a mut Stats, Instant)>,
}

impl<'a> Recorder<'a> {
    pub fn start(stats: Option<&'a mut Stats>) -> Self {
        Self { stats: stats.map(|stats| (stats, Instant::now())) }
    }

    pub fn update(&mut self, change: impl FnOnce(&mut Stats)) {
        if let Some((stats, _)) = &mut self.stats {
            change(stats);
        }
    }

    /// Charges the time since the last lap to `stage`.
    pub fn lap(&mut self, stage: Stage) {
        if let Some((stats, since)) = &mut self.stats {
            let now = Instant::now();
            stats.times[stage as usize] += now - std::mem::replace(since, now);
        }
    }
}
