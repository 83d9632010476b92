//! Timing on a noisy machine: several things in turn, so that all meet the same noise.

use std::hint::black_box;
use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::Result;

/// Runs something once, and gives its milliseconds.
pub type Timer<'a> = Box<dyn FnMut() -> Result<f64> + 'a>;

/// How long to go on measuring one comparison.
#[derive(Clone, Copy, clap::Args)]
pub struct Effort {
    /// The most timed runs of each case
    #[arg(long, global = true, default_value = "21", value_parser = clap::value_parser!(u16).range(1..))]
    pub runs: u16,

    /// Stop after three runs or more, once a comparison has taken this long
    #[arg(long, global = true, default_value = "2")]
    pub seconds: u64,
}

impl Effort {
    pub fn interleave<'a>(self, timers: impl IntoIterator<Item = Timer<'a>>) -> Result<Samples> {
        let mut timers: Vec<_> = timers.into_iter().collect();
        self.repeat(|| timers.iter_mut().map(|timer| timer()).collect())
    }

    /// For a `round` that gives several times at once.
    pub fn repeat(self, mut round: impl FnMut() -> Result<Vec<f64>>) -> Result<Samples> {
        let (start, mut rounds) = (Instant::now(), Vec::new());
        while rounds.len() < self.runs.into()
            && (rounds.len() < 3 || start.elapsed() < Duration::from_secs(self.seconds))
        {
            rounds.push(round()?);
        }
        Ok(Samples(rounds))
    }
}

/// For each round, the milliseconds of each timer.
pub struct Samples(Vec<Vec<f64>>);

impl Samples {
    pub fn ms(&self, timer: usize) -> f64 {
        median(self.0.iter().map(|round| round[timer]))
    }

    /// The number of the last timer.
    pub fn last(&self) -> usize {
        self.0[0].len() - 1
    }

    pub fn fastest_of(&self, timers: Range<usize>) -> usize {
        timers.min_by(|&a, &b| self.ms(a).total_cmp(&self.ms(b))).unwrap_or(0)
    }

    /// The median over rounds, which a slow spell moves less than it does a ratio of medians.
    pub fn ratio(&self, timer: usize, baseline: usize) -> f64 {
        median(self.0.iter().map(|round| round[timer] / round[baseline]))
    }
}

pub fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let mut figures: Vec<f64> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures[(figures.len() - 1) / 2].midpoint(figures[figures.len() / 2])
}

/// The result outlives the clock, so nobody is charged for freeing theirs.
pub fn timed<R>(work: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    let result = black_box(work());
    (result, milliseconds(start.elapsed()))
}

pub fn timer<'a, R>(mut work: impl FnMut() -> Result<R> + 'a) -> Timer<'a> {
    Box::new(move || {
        let (result, ms) = timed(&mut work);
        result.map(|_| ms)
    })
}

/// Times the second of two runs. The first fills the cache and wakes the threads.
pub fn warmed(mut timer: Timer<'_>) -> Timer<'_> {
    Box::new(move || timer().and_then(|_| timer()))
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
