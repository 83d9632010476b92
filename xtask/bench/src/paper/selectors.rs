//! Each selector with and without delegates, over k and over the input's length.

use anyhow::Result;
use drtopk::Algorithm::{self, Bitonic, Bucket, Heap, Radix, Sort};
use drtopk_datasets::DType;

use super::setup::{Setup, ks, pipeline, without_and_with};
use crate::array::View;
use crate::cells;
use crate::input::Input;
use crate::report::{Cell, Lines, Scale, Table, count, extent};

pub const INPUTS: [(&str, Input); 3] =
    [("UD", Input::UNIFORM), ("ND", Input::NORMAL), ("CD", Input::CUSTOM)];

/// What the paper reports of a selector.
struct Published {
    selector: Algorithm,
    /// The range of its speed-up over k, on each input.
    speed_ups: [Option<(f64, f64)>; 3],
    /// Its milliseconds without delegates and with them, on UD for k = 1024.
    ms: [Option<f64>; 2],
}

const PAPER: [Published; 5] = [
    Published {
        selector: Radix,
        speed_ups: [Some((1.7, 6.6)), Some((1.7, 10.0)), Some((1.1, 10.1))],
        ms: [Some(41.3), Some(6.4)],
    },
    Published {
        selector: Bucket,
        speed_ups: [Some((1.1, 6.2)), Some((1.1, 6.1)), Some((1.1, 118.6))],
        ms: [Some(38.4), Some(7.0)],
    },
    Published {
        selector: Bitonic,
        speed_ups: [Some((1.1, 473.0)); 3],
        ms: [Some(127.0), Some(7.0)],
    },
    Published { selector: Sort, speed_ups: [None; 3], ms: [Some(243.2), None] },
    Published { selector: Heap, speed_ups: [None; 3], ms: [None; 2] },
];

/// One selector on one input.
struct Point {
    selector: Algorithm,
    input: &'static str,
    len: usize,
    k: usize,
    /// Without delegates, then with them.
    ms: [f64; 2],
    speed_up: f64,
    /// The time with delegates over the read limit.
    reads: f64,
}

pub fn over_k(setup: &Setup) -> Result<()> {
    let mut points = Vec::new();
    for (name, input) in INPUTS {
        let values = setup.generate(input);
        for k in ks(setup.len) {
            points.extend(measure(setup, name, values.view(), k)?);
        }
    }
    let table = ranges(
        setup.caption("The least and the greatest speed-up from delegates, over k."),
        points.iter().map(|it| (it.selector, it.input, it.speed_up)),
    );
    setup.report.table("paper-selectors", &table)?;
    save(setup, "paper-selectors", "The speed-up from delegates", &points, ("k", |it| it.k))
}

/// The range of `speed_ups` for each selector that has any, on each input, beside the paper's.
pub fn ranges(
    caption: String,
    speed_ups: impl Iterator<Item = (Algorithm, &'static str, f64)> + Clone,
) -> Table {
    let headers = ["Selector", "UD: paper", "ours", "ND: paper", "ours", "CD: paper", "ours"];
    let mut table = Table::new(caption, &headers);
    let range = |(low, high): (f64, f64)| format!("{low:.1} to {high:.1}");
    for Published { selector, speed_ups: published, .. } in PAPER {
        let own = speed_ups.clone().filter(|it| it.0 == selector);
        let pair = |((name, _), published): ((&str, _), Option<_>)| {
            let on_input = own.clone().filter(|it| it.1 == name).map(|it| it.2);
            [published.map(range), Some(range(extent(on_input)))]
        };
        if own.clone().next().is_some() {
            table.push_named(selector.name(), INPUTS.into_iter().zip(published).flat_map(pair));
        }
    }
    table
}

pub fn over_len(setup: &Setup) -> Result<()> {
    let k = (setup.len >> 8).min(1 << 10);
    let mut points = Vec::new();
    for (name, input) in INPUTS {
        for len in [6, 4, 2, 0].map(|shift| setup.len >> shift) {
            points.extend(measure(setup, name, input.generate(DType::U32, len).view(), k)?);
        }
    }
    let mut table = Table::new(
        setup.caption(&format!("Milliseconds on UD for k = {}.", count(k))),
        &[
            "Selector",
            "Paper: alone",
            "with delegates",
            "speed-up",
            "Ours: alone",
            "with delegates",
            "speed-up",
            "÷ read limit",
        ],
    );
    let longest = points.iter().filter(|it| (it.input, it.len) == (INPUTS[0].0, setup.len));
    for (Published { selector, ms, .. }, ours) in PAPER.into_iter().zip(longest) {
        let published = [ms[0], ms[1], ms[0].zip(ms[1]).map(|(alone, with)| alone / with)];
        let published = published.map(|it| Cell::from(it.map(|it| Cell::fixed(it, 1))));
        let ours = [ours.ms[0], ours.ms[1], ours.speed_up, ours.reads].map(Cell::from);
        table.push_named(selector.name(), published.into_iter().chain(ours));
    }
    setup.report.table("paper-lengths", &table)?;
    let what = format!("The speed-up from delegates for k = {}", count(k));
    save(setup, "paper-lengths", &what, &points, ("|V|", |it| it.len))
}

fn measure(setup: &Setup, name: &'static str, input: View, k: usize) -> Result<Vec<Point>> {
    let cases = PAPER.iter().flat_map(|it| without_and_with(pipeline(k), it.selector));
    let times = setup.race(input, cases)?;
    let point = |(number, published): (usize, &Published)| {
        let (alone, with) = (2 * number, 2 * number + 1);
        Point {
            selector: published.selector,
            input: name,
            len: input.len(),
            k,
            ms: [times.ms(alone), times.ms(with)],
            speed_up: times.ratio(alone, with),
            reads: times.ratio(with, times.last()),
        }
    };
    Ok(PAPER.iter().enumerate().map(point).collect())
}

/// Every point, as a plot and as CSV.
fn save(
    setup: &Setup,
    name: &str,
    what: &str,
    points: &[Point],
    (x_label, x): (&str, fn(&Point) -> usize),
) -> Result<()> {
    let mut plot = Lines::new(setup.title(what), "Time alone ÷ with delegates");
    let mut table = Table::new(
        "",
        &["Selector", "Input", "Length", "k", "Alone, ms", "With, ms", "Speed-up", "÷ read limit"],
    );
    for panel in points.chunk_by(|a, b| a.input == b.input) {
        plot.panel(panel[0].input, x_label, Scale::PowersOfTwo);
        for point @ &Point { selector, input, len, k, ms, speed_up, reads } in panel {
            plot.add(selector.name(), x(point) as f64, speed_up);
            table.push(cells![selector.name(), input, len, k, ms[0], ms[1], speed_up, reads]);
        }
    }
    plot.mark_level("no gain", 1.0);
    setup.report.save(&format!("{name}-points.csv"), &table.csv())?;
    setup.report.plot(name, &plot.svg()?)
}
