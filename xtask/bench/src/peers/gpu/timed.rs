//! The comparison on a GPU, timed by CUDA events.

use anyhow::{Context, Result};
use cust::event::{Event, EventFlags};

use super::contender::{Call, Contender, Resident};
use super::device::Gpu;
use super::trial::Trial;
use super::{LEGEND, SETTINGS, settings};
use crate::cells;
use crate::report::{Cell, Table, progress};
use crate::timing::Effort;

/// The calls between two events. One alone would be mostly the wait for its first launch.
const CALLS: u32 = 10;

pub fn table(gpu_name: &str, effort: Effort, trials: &[Trial]) -> Result<Table> {
    let caption = format!(
        "{gpu_name}. Microseconds for a call on device memory, from CUDA events around {CALLS} in a \
         row, so an input that fits in L2 stays there. Times and ratios are medians over \
         interleaved rounds. {LEGEND}"
    );
    let figures = ["drtopk, µs", "CUB, µs", "Read, µs", "÷ CUB", "÷ read"];
    let mut table = Table::new(caption, &[SETTINGS, figures].concat());
    let gpu = Gpu::open()?;
    for &trial in trials {
        progress(trial);
        table.push([settings(trial), race(&gpu, effort, trial)?].concat());
    }
    Ok(table)
}

fn race(gpu: &Gpu, effort: Effort, trial: Trial) -> Result<Vec<Cell>> {
    let data = Resident::new(gpu, trial)?;
    let contenders: Vec<_> = Contender::ALL.into_iter().filter(|it| it.takes(trial)).collect();
    let mut calls = contenders.iter().map(|it| it.prepare(&data)).collect::<Result<Vec<_>>>()?;

    let mut round = || -> Result<Vec<f64>> {
        calls.iter_mut().map(|call| milliseconds(gpu, &mut **call)).collect()
    };
    round()?; // Loads the kernels, and wakes the GPU.
    let times = effort.repeat(round)?;
    for (contender, call) in contenders.iter().zip(&calls) {
        call.check()
            .with_context(|| format!("a wrong answer from {}, {trial}", contender.name()))?;
    }

    let [ours, cub, read] =
        Contender::ALL.map(|it| contenders.iter().position(|&other| other == it));
    let microseconds = |timer: Option<usize>| timer.map(|timer| 1e3 * times.ms(timer));
    let ratio = |baseline: Option<usize>| Some(Cell::fixed(times.ratio(ours?, baseline?), 2));
    Ok(cells![microseconds(ours), microseconds(cub), microseconds(read), ratio(cub), ratio(read)])
}

fn milliseconds(gpu: &Gpu, call: &mut dyn Call) -> Result<f64> {
    let (start, end) = (Event::new(EventFlags::DEFAULT)?, Event::new(EventFlags::DEFAULT)?);
    start.record(&gpu.stream)?;
    (0..CALLS).try_for_each(|_| call.enqueue())?;
    end.record(&gpu.stream)?;
    end.synchronize()?;
    Ok(f64::from(end.elapsed_time_f32(&start)?) / f64::from(CALLS))
}
