//! A plot over each number that a sweep varied, with a line for each choice of the other settings.

use anyhow::Result;

use super::Point;
use super::axes::NAMES;
use super::meter::Meter;
use crate::report::{Lines, Report, Scale, progress};

/// A setting's name, its name in the file's, and its scale.
const OVER: [(&str, &str, Scale); 5] = [
    ("k", "k", Scale::PowersOfTwo),
    ("Length", "length", Scale::PowersOfTwo),
    ("Rows", "rows", Scale::PowersOfTwo),
    ("α", "alpha", Scale::Whole),
    ("β", "beta", Scale::Whole),
];

pub fn save(report: &Report, meter: &Meter, points: &[Point]) -> Result<()> {
    let differs = |column: usize| {
        points.iter().any(|it| it.settings[column].shown != points[0].settings[column].shown)
    };
    let (varied, fixed): (Vec<usize>, Vec<usize>) = (0..NAMES.len()).partition(|&it| differs(it));
    for (name, file, scale) in OVER {
        let Some(&over) = varied.iter().find(|&&column| NAMES[column] == name) else { continue };
        let others: Vec<usize> = varied.iter().copied().filter(|&it| it != over).collect();
        let title = format!("{} ({})", describe(&points[0], &fixed), meter.device());
        let mut plot = Lines::new(title, meter.plotted());
        plot.panel("", name, scale);
        for point in points {
            if let (Some(x), Some(y)) = (point.settings[over].figure, point.figures[0].figure) {
                plot.add(&describe(point, &others), x, y);
            }
        }
        if let Meter::Cpu = meter {
            plot.mark_level("read limit", 1.0);
        }
        match plot.is_readable() {
            true => report.plot(&format!("sweep-{file}"), &plot.svg()?)?,
            false => progress(format_args!("too many lines for a plot over {name}")),
        }
    }
    Ok(())
}

fn describe(point: &Point, columns: &[usize]) -> String {
    let phrase = |&column: &usize| match (NAMES[column], &*point.settings[column].shown) {
        (_, "") | ("Rows", "1") => None,
        ("Length", len) => Some(format!("{len} values")),
        ("Rows", rows) => Some(format!("{rows} rows")),
        (name @ ("k" | "α" | "β"), figure) => Some(format!("{name} = {figure}")),
        (_, word) => Some(word.into()),
    };
    columns.iter().filter_map(phrase).collect::<Vec<_>>().join(", ")
}
