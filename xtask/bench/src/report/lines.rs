//! A line plot of positive figures, with its legend beside it.

use anyhow::Result;
use plotters::prelude::*;

use super::axis::{Axis, Scale};
use super::canvas::{self, Area, COLOURS, GREY, LETTER_WIDTH, font};

const PLOT_SIZE: (u32, u32) = (640, 400);

pub struct Lines {
    title: String,
    x_label: String,
    x_scale: Scale,
    y_label: String,
    lines: Vec<(String, Vec<(f64, f64)>)>,
    level: Option<(String, f64)>,
}

impl Lines {
    pub fn new(title: String, (x_label, x_scale): (&str, Scale), y_label: &str) -> Self {
        let (x_label, y_label) = (x_label.into(), y_label.into());
        Self { title, x_label, x_scale, y_label, lines: Vec::new(), level: None }
    }

    /// Adds a point to the line `name`. A logarithmic axis has no place for zero.
    pub fn add(&mut self, name: &str, x: f64, y: f64) {
        let x = if self.x_scale == Scale::PowersOfTwo { x.log2() } else { x };
        match self.lines.iter_mut().find(|line| line.0 == name) {
            _ if y <= 0.0 => {}
            Some((_, points)) => points.insert(points.partition_point(|it| it.0 < x), (x, y)),
            None => self.lines.push((name.into(), vec![(x, y)])),
        }
    }

    /// Adds a level line to compare with.
    pub fn mark_level(&mut self, name: &str, y: f64) {
        self.level = Some((name.into(), y));
    }

    /// Whether each line can have a look of its own.
    pub fn is_readable(&self) -> bool {
        self.lines.len() <= 2 * COLOURS.len()
    }

    pub fn svg(&self) -> Result<String> {
        let names = self.lines.iter().map(|it| &it.0).chain(self.level.iter().map(|it| &it.0));
        let letters = |text: &String| text.chars().count() as u32;
        let legend_width = 50 + LETTER_WIDTH * names.map(letters).max().unwrap_or(0);
        let width = (PLOT_SIZE.0 + legend_width).max(32 + LETTER_WIDTH * letters(&self.title));
        canvas::svg((width, PLOT_SIZE.1), &self.title, |area| {
            let (plot, legend) = area.split_horizontally(width - legend_width);
            self.draw(&plot, &legend)
        })
    }

    fn draw(&self, plot: &Area, legend: &Area) -> Result<()> {
        let points = || self.lines.iter().flat_map(|line| &line.1);
        let x_axis = Axis::across(extent(points().map(|it| it.0)), self.x_scale);
        let y_axis =
            Axis::up(extent(points().map(|it| it.1).chain(self.level.iter().map(|it| it.1))));
        let ends = [x_axis.start, x_axis.end];
        let y_label =
            format!("{}{}", self.y_label, if y_axis.is_log { " (log scale)" } else { "" });
        let mut chart = ChartBuilder::on(plot)
            .margin(12)
            .x_label_area_size(48)
            .y_label_area_size(64)
            .build_cartesian_2d(x_axis, y_axis)?;
        (chart.configure_mesh().x_desc(&self.x_label).y_desc(y_label))
            .bold_line_style(BLACK.mix(0.1))
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 17))
            .draw()?;

        let level =
            self.level.iter().map(|(name, y)| (name, ends.map(|x| (x, *y)).to_vec(), GREY, None));
        let lines = self.lines.iter().enumerate().map(|(number, (name, points))| {
            (name, points.clone(), COLOURS[number % COLOURS.len()], Some(number < COLOURS.len()))
        });
        for (height, (name, points, colour, filled)) in (24..).step_by(24).zip(lines.chain(level)) {
            let stroke = colour.stroke_width(if filled.is_some() { 2 } else { 1 });
            chart.draw_series(LineSeries::new(points.clone(), stroke))?;
            legend.draw(&PathElement::new([(4, height), (30, height)], stroke))?;
            canvas::write(legend, name, (36, height), font(17))?;
            if let Some(filled) = filled {
                let (radius, marker) =
                    (if filled { 3 } else { 5 }, ShapeStyle { filled, ..stroke });
                chart.draw_series(points.into_iter().map(|at| Circle::new(at, radius, marker)))?;
                legend.draw(&Circle::new((17, height), radius, marker))?;
            }
        }
        Ok(())
    }
}

fn extent(figures: impl Iterator<Item = f64>) -> (f64, f64) {
    figures.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)))
}
