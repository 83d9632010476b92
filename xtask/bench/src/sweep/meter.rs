//! What a sweep measures on each device.

use anyhow::Result;
use drtopk::Engine;

use crate::array::View;
use crate::case::Case;
use crate::input::Input;
use crate::report::Cell;
use crate::simulator::{self, Simulation, Traffic};
use crate::subject::{STAGES, Subject};
use crate::timing::{Timer, milliseconds};
use crate::{CommonFlags, cells, machine, read_limit};

pub enum Meter {
    Cpu,
    Gpu { name: String },
    Simulator,
}

impl Meter {
    pub fn gpu() -> Result<Self> {
        Ok(machine::gpu()?.map_or(Self::Simulator, |name| Self::Gpu { name }))
    }

    pub fn device(&self) -> String {
        match self {
            Self::Cpu => machine::cpu(),
            Self::Gpu { name } => name.clone(),
            Self::Simulator => "GPU simulator".into(),
        }
    }

    pub fn caption(&self) -> String {
        match self {
            Self::Cpu => format!("{}. Medians of runs in turn with the read limit.", self.device()),
            Self::Gpu { name } => format!(
                "{name}. The stages are timed by CUDA events. The whole call starts and ends in \
                 the host's memory."
            ),
            Self::Simulator => simulator::CAPTION.into(),
        }
    }

    /// The first is the figure to plot.
    pub fn headers(&self) -> &[&'static str] {
        match self {
            Self::Cpu => &["Ratio", "Time, ms", "Limit, ms", "Extra memory"],
            Self::Gpu { .. } => &["Stages, ms", "Whole call, ms"],
            Self::Simulator => &Traffic::HEADERS,
        }
    }

    pub fn plotted(&self) -> &'static str {
        match self {
            Self::Cpu => "Time ÷ time to read the input",
            Self::Gpu { .. } => "Time in the stages, ms",
            Self::Simulator => "Bytes loaded ÷ the input's",
        }
    }

    pub fn measure(
        &self,
        common: &CommonFlags,
        kind: Input,
        input: View,
        case: Case,
    ) -> Result<Vec<Cell>> {
        Ok(match self {
            Self::Cpu => {
                let subject = Subject::on_cpu(input, case)?;
                let memory = Cell::percent(subject.extra_memory);
                let times =
                    common.effort.interleave([read_limit::timer(input)?, subject.timer()])?;
                cells![times.ratio(1, 0), times.ms(1), times.ms(0), memory]
            }
            Self::Gpu { .. } => {
                // One engine at a time, since each holds a copy of the input on the GPU.
                let subject = || Subject::new(Engine::cuda(0)?, input, case);
                let ms = |timer| anyhow::Ok(common.effort.interleave([timer])?.ms(0));
                cells![ms(stages(subject()?))?, ms(subject()?.timer())?]
            }
            Self::Simulator => {
                Simulation { dtype: input.dtype, input: kind, len: input.len(), case }
                    .traffic()?
                    .cells()
            }
        })
    }
}

fn stages(mut subject: Subject<'_>) -> Timer<'_> {
    Box::new(move || {
        let stats = subject.stats()?;
        Ok(milliseconds(STAGES.iter().map(|&stage| stats.time(stage)).sum()))
    })
}
