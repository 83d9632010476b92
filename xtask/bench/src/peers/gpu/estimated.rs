//! The comparison on the simulator: counts, and a model's estimate of cycles.

use anyhow::{Context, Result};
use drtopk_datasets::DType;
use xtask::tools;

use super::contender::{Contender, Resident};
use super::device::Gpu;
use super::shape::Shape;
use super::trial::Trial;
use super::{LEGEND, SETTINGS, TABLE, settings};
use crate::case::Goal;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Report, Table, progress, with_commas};
use crate::simulator::{self, Figures, LAUNCH_CYCLES};

/// One contender on one trial. It gets a process of its own, which the simulator reports on.
#[derive(Clone, Copy, PartialEq)]
struct Job(Contender, Trial);

#[derive(Clone, Copy)]
struct Cost {
    launches: f64,
    /// For each valid element and thread.
    instructions: f64,
    /// As a multiple of the valid elements' bytes.
    loads: f64,
    /// With [`LAUNCH_CYCLES`] for each launch.
    cycles: f64,
}

/// The child's part.
pub fn run_once(contender: Contender, trial: Trial) -> Result<()> {
    let gpu = Gpu::open()?;
    let data = Resident::new(&gpu, trial)?;
    let mut call = contender.prepare(&data)?;
    call.enqueue()?;
    gpu.stream.synchronize()?;
    call.check().with_context(|| format!("a wrong answer from {}, {trial}", contender.name()))
}

impl Job {
    /// Settings that the contender ignores are made alike, so that trials share its job.
    fn new(contender: Contender, trial: Trial) -> Option<Self> {
        let essence = match contender {
            Contender::Drtopk => trial,
            Contender::Cub => Trial { goal: Goal::Unsorted, ..trial },
            Contender::Read => {
                Trial { k: 1, goal: Goal::Unsorted, input: Input::StandardNormal, ..trial }
            }
        };
        contender.takes(trial).then_some(Self(contender, essence))
    }

    fn simulate(self) -> Result<Cost> {
        let Self(contender, trial) = self;
        progress(format_args!("simulating {}: {trial}", contender.name()));
        let mut child = crate::ourselves()?;
        child.args(["peers-gpu", "--child", contender.name()]).args(trial.flags());
        if contender == Contender::Cub {
            // Its last block reads the others' counts with no fence of its own.
            child.env("GPU_SIM_RACE_CHECK", "off");
        }
        let figures = Figures::of(&mut child)?;
        let (launches, len) = (figures.get("launches")?, trial.shape.valid_len() as f64);
        Ok(Cost {
            launches,
            instructions: figures.get("warp_instructions")? * 32.0 / len,
            loads: figures.get("global_bytes_loaded")? / (len * trial.dtype.size() as f64),
            cycles: figures.cycles()?,
        })
    }
}

/// The estimated cycles of a plain read of a vector, with its launch.
pub fn cycles_to_read(dtype: DType, len: usize) -> Result<f64> {
    let (shape, input) = (Shape::new(1, len), Input::UNIFORM);
    let trial = Trial { shape, dtype, input, k: 1, goal: Goal::Unsorted };
    Ok(Job(Contender::Read, trial).simulate()?.cycles)
}

/// Also saves each figure in a field of its own, as `peers-gpu-counts.csv`.
pub fn table(report: &Report, trials: &[Trial]) -> Result<Table> {
    tools::cuda_peers()?; // A failure to build is then told once, and not by each child.
    let mut jobs = Vec::new();
    for job in
        trials.iter().flat_map(|&trial| Contender::ALL.map(|it| Job::new(it, trial))).flatten()
    {
        if !jobs.contains(&job) {
            jobs.push(job);
        }
    }
    let costs = Costs(simulator::each(&jobs, |job| Ok((job, job.simulate()?)))?);
    report.save(&format!("{TABLE}-counts.csv"), &costs.in_full(trials).csv())?;
    Ok(costs.side_by_side(trials))
}

struct Costs(Vec<(Job, Cost)>);

impl Costs {
    fn of(&self, contender: Contender, trial: Trial) -> Option<Cost> {
        let wanted = Job::new(contender, trial)?;
        self.0.iter().find(|(job, _)| *job == wanted).map(|&(_, cost)| cost)
    }

    fn side_by_side(&self, trials: &[Trial]) -> Table {
        let caption = format!(
            "**Cycles are a model's estimate, and not a measurement of a GPU.** They include {} for \
             each launch. Launches, instructions an element, and loads as a multiple of the input \
             are counted on the simulator, for drtopk / CUB / the read. {LEGEND}",
            with_commas(LAUNCH_CYCLES)
        );
        let counts = ["Launches", "Instructions", "Loads"];
        let cycles = ["Estimated cycles", "CUB's", "The read's", "÷ CUB", "÷ read"];
        let mut headers = [&SETTINGS[..], &counts, &cycles].concat();
        let on_normal =
            |trial| self.of(Contender::Drtopk, Trial { input: Input::StandardNormal, ..trial });
        let compares_inputs =
            trials.iter().any(|&it| it.input != Input::StandardNormal && on_normal(it).is_some());
        headers.extend(compares_inputs.then_some("÷ normal input"));

        let mut table = Table::new(caption, &headers);
        for &trial in trials {
            let all @ [ours, cub, read] = Contender::ALL.map(|it| self.of(it, trial));
            let each = |figure: fn(Cost) -> f64, decimals: usize| {
                let show = |cost| format!("{:.decimals$}", figure(cost));
                all.map(|cost| cost.map_or("–".into(), show)).join(" / ")
            };
            let ratio =
                |baseline: Option<Cost>| Some(Cell::fixed(ours?.cycles / baseline?.cycles, 2));
            let mut row = settings(trial);
            row.extend(cells![
                each(|it| it.launches, 0),
                each(|it| it.instructions, 1),
                each(|it| it.loads, 2)
            ]);
            row.extend(all.map(|cost| cost.map(|it| Cell::whole(it.cycles as u64)).into()));
            row.extend(cells![ratio(cub), ratio(read)]);
            row.extend(compares_inputs.then(|| ratio(on_normal(trial)).into()));
            table.push(row);
        }
        table
    }

    fn in_full(&self, trials: &[Trial]) -> Table {
        let figures = ["Contender", "Launches", "Instructions", "Loads", "Estimated cycles"];
        let mut table = Table::new("", &[SETTINGS, figures].concat());
        for &trial in trials {
            for contender in Contender::ALL {
                let Some(cost) = self.of(contender, trial) else { continue };
                let figures = cells![
                    contender.name(),
                    cost.launches,
                    cost.instructions,
                    cost.loads,
                    cost.cycles
                ];
                table.push([settings(trial), figures].concat());
            }
        }
        table
    }
}
