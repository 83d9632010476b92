//! The paper's main result on our GPU kernels: each selector with and without delegates, over k, in
//! the cycles that the simulator estimates.

use anyhow::Result;
use drtopk::Algorithm;
use drtopk_datasets::DType;

use super::selectors::{INPUTS, ranges};
use super::setup::{SELECTORS, ks_by, pipeline, without_and_with};
use crate::cells;
use crate::input::Input;
use crate::report::{Lines, Report, Scale, Table, count, with_commas};
use crate::simulator::{self, LAUNCH_CYCLES, Simulation};

const NAME: &str = "paper-cycles";
/// Each k takes 16 simulations, so there are fewer than on the CPU.
const LOG_STEP: usize = 6;

/// One selector on one input.
struct Point {
    selector: Algorithm,
    input: &'static str,
    k: usize,
    /// Without delegates, then with them.
    cycles: [f64; 2],
    launches: [f64; 2],
}

impl Point {
    fn speed_up(&self) -> f64 {
        self.cycles[0] / self.cycles[1]
    }
}

pub fn run(report: &Report, len: usize) -> Result<()> {
    let points = measure(len)?;
    let caption = format!(
        "The least and the greatest speed-up from delegates, over k. The paper's is in a V100S \
         GPU's time, for 2^30 values. **Ours is in a model's estimate of cycles**, for {} values, \
         with {} added for each launch.",
        count(len),
        with_commas(LAUNCH_CYCLES)
    );
    let speed_ups = points.iter().map(|it| (it.selector, it.input, it.speed_up()));
    report.table(NAME, &ranges(caption, speed_ups))?;
    save(report, len, &points)
}

fn measure(len: usize) -> Result<Vec<Point>> {
    let mut settings = Vec::new();
    for (name, input) in INPUTS {
        for selector in SELECTORS {
            settings.extend(
                ks_by(LOG_STEP, len).map(|k| (name, selector, k, pair(selector, input, len, k))),
            );
        }
    }
    let mut distinct = Vec::new();
    for simulation in settings.iter().flat_map(|it| it.3) {
        if !distinct.contains(&simulation) {
            distinct.push(simulation);
        }
    }
    let costs = simulator::each(&distinct, |simulation| {
        let traffic = simulation.traffic()?;
        Ok((simulation, traffic.figures.cycles()?, traffic.launches))
    })?;
    let cost = |wanted| costs.iter().find(|it| it.0 == wanted).expect("each was simulated");
    let point = |(input, selector, k, pair): (_, _, _, [Simulation; 2])| {
        let costs = pair.map(cost);
        Point { selector, input, k, cycles: costs.map(|it| it.1), launches: costs.map(|it| it.2) }
    };
    Ok(settings.into_iter().map(point).collect())
}

/// The selector alone, then with delegates.
fn pair(selector: Algorithm, input: Input, len: usize, k: usize) -> [Simulation; 2] {
    let [alone, with] = without_and_with(pipeline(k), selector).map(|case| Simulation {
        dtype: DType::U32,
        input,
        len,
        case,
    });
    // A sorting network does the same work on any input, and is by far the slowest to simulate.
    let is_oblivious = selector == Algorithm::Bitonic;
    [if is_oblivious { Simulation { input: Input::UNIFORM, ..alone } } else { alone }, with]
}

/// Every point, as a plot and as CSV.
fn save(report: &Report, len: usize, points: &[Point]) -> Result<()> {
    let title = format!(
        "The speed-up from delegates: a model's estimate of GPU cycles, {} values",
        count(len)
    );
    let mut plot = Lines::new(title, "Cycles alone ÷ with delegates");
    let cycles = ["Alone, estimated cycles", "With, estimated cycles", "Speed-up"];
    let headers =
        [&["Selector", "Input", "k"][..], &cycles, &["Alone, launches", "With, launches"]];
    let mut table = Table::new("", &headers.concat());
    for panel in points.chunk_by(|a, b| a.input == b.input) {
        plot.panel(panel[0].input, "k", Scale::PowersOfTwo);
        for point @ &Point { selector, input, k, cycles: [alone, with], launches } in panel {
            let (name, speed_up) = (selector.name(), point.speed_up());
            plot.add(name, k as f64, speed_up);
            table.push(cells![name, input, k, alone, with, speed_up, launches[0], launches[1]]);
        }
    }
    plot.mark_level("no gain", 1.0);
    report.save(&format!("{NAME}-points.csv"), &table.csv())?;
    report.plot(NAME, &plot.svg()?)
}
