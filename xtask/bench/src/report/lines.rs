//! Line plots of positive figures, side by side. They share the upright axis and the legend.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::{Axis, Scale};
use super::canvas::{self, Area, COLOURS, GREY, font, width_of};

const HEIGHT: u32 = 400;
const Y_LABELS_WIDTH: u32 = 64;

pub struct Lines {
    title: String,
    y_label: String,
    panels: Vec<Panel>,
    series: Vec<Series>,
    level: Option<(String, f64)>,
}

struct Panel {
    title: String,
    x_label: String,
    x_scale: Scale,
}

struct Series {
    name: String,
    is_joined: bool,
    /// The panel, x and y, in that order.
    points: Vec<(usize, f64, f64)>,
}

impl Lines {
    pub fn new(title: String, y_label: &str) -> Self {
        Self { title, y_label: y_label.into(), panels: vec![], series: vec![], level: None }
    }

    /// Starts the panel that the next points go in.
    pub fn panel(&mut self, title: &str, x_label: &str, x_scale: Scale) {
        self.panels.push(Panel { title: title.into(), x_label: x_label.into(), x_scale });
    }

    /// Adds a point to the line `name`.
    pub fn add(&mut self, name: &str, x: f64, y: f64) {
        self.insert(name, true, x, y);
    }

    /// Adds one of the rings `name`, which no line joins.
    pub fn ring(&mut self, name: &str, x: f64, y: f64) {
        self.insert(name, false, x, y);
    }

    fn insert(&mut self, name: &str, is_joined: bool, x: f64, y: f64) {
        let panel = self.panels.len() - 1;
        let x = if self.panels[panel].x_scale == Scale::PowersOfTwo { x.log2() } else { x };
        let point = (panel, x, y);
        match self.series.iter_mut().find(|it| it.name == name) {
            _ if y <= 0.0 => {} // A logarithmic axis has no place for zero.
            Some(Series { points, .. }) => {
                points.insert(points.partition_point(|it| *it < point), point);
            }
            None => self.series.push(Series { name: name.into(), is_joined, points: vec![point] }),
        }
    }

    /// Adds a level line to compare with.
    pub fn mark_level(&mut self, name: &str, y: f64) {
        self.level = Some((name.into(), y));
    }

    /// Whether each line can have a look of its own.
    pub fn is_readable(&self) -> bool {
        self.series.len() <= 2 * COLOURS.len()
    }

    pub fn svg(&self) -> Result<String> {
        let names = self.series.iter().map(|it| &it.name);
        let legend_width = 52 + width_of(names.chain(self.level.iter().map(|it| &it.0)));
        let plots_width = 540 + 90 * self.panels.len() as u32;
        let width = (plots_width + legend_width).max(width_of([&self.title]) * 5 / 4);
        canvas::svg((width, HEIGHT), &self.title, |area| {
            let (mut rest, legend) = area.split_horizontally(width - legend_width);
            let share = (width - legend_width - Y_LABELS_WIDTH) / self.panels.len() as u32;
            for number in 0..self.panels.len() {
                let (own, labels_width) = (rest, if number == 0 { Y_LABELS_WIDTH } else { 0 });
                let (own, later) = own.split_horizontally(labels_width + share);
                self.draw_panel(&own, number, labels_width)?;
                rest = later;
            }
            self.draw_legend(&legend)
        })
    }

    fn draw_panel(&self, area: &Area, number: usize, labels_width: u32) -> Result<()> {
        let Panel { title, x_label, x_scale } = &self.panels[number];
        let own = |series: &Series| -> Vec<(f64, f64)> {
            series.points.iter().filter(|it| it.0 == number).map(|it| (it.1, it.2)).collect()
        };
        let xs = self.series.iter().flat_map(own).map(|it| it.0);
        let x_axis =
            Axis::across(extent(xs), *x_scale, (area.dim_in_pixel().0 - labels_width) / 40);
        let ys = self.series.iter().flat_map(|it| &it.points).map(|it| it.2);
        let y_axis = Axis::up(extent(ys.chain(self.level.iter().map(|it| it.1))));
        let ends = [x_axis.start, x_axis.end];
        let scale_note = if y_axis.is_log { " (log scale)" } else { "" };

        let middle = (area.dim_in_pixel().0 + labels_width) as i32 / 2;
        canvas::write(
            area,
            title,
            (middle, 8),
            font(17).pos(Pos::new(HPos::Center, VPos::Center)),
        )?;
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_top(if title.is_empty() { 12 } else { 22 })
            .x_label_area_size(48)
            .y_label_area_size(labels_width)
            .build_cartesian_2d(x_axis, y_axis)?;
        (chart.configure_mesh().x_desc(x_label).y_desc(format!("{}{scale_note}", self.y_label)))
            .bold_line_style(BLACK.mix(0.1))
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 17))
            .draw()?;

        if let Some((_, y)) = self.level {
            chart.draw_series(LineSeries::new(ends.map(|x| (x, y)), GREY))?;
        }
        for (series, Look { stroke, marker, radius }) in self.looks() {
            if let Some(stroke) = stroke {
                chart.draw_series(LineSeries::new(own(series), stroke))?;
            }
            chart.draw_series(own(series).into_iter().map(|at| Circle::new(at, radius, marker)))?;
        }
        Ok(())
    }

    fn draw_legend(&self, area: &Area) -> Result<()> {
        let height = |row: usize| 30 + 24 * row as i32;
        let sample = |y: i32, stroke: ShapeStyle| PathElement::new([(4, y), (30, y)], stroke);
        for (row, (series, Look { stroke, marker, radius })) in self.looks().enumerate() {
            if let Some(stroke) = stroke {
                area.draw(&sample(height(row), stroke))?;
            }
            area.draw(&Circle::new((17, height(row)), radius, marker))?;
            canvas::write(area, &series.name, (36, height(row)), font(17))?;
        }
        if let Some((name, _)) = &self.level {
            area.draw(&sample(height(self.series.len()), GREY.into()))?;
            canvas::write(area, name, (36, height(self.series.len())), font(17))?;
        }
        Ok(())
    }

    /// The lines, then the rings.
    fn looks(&self) -> impl Iterator<Item = (&Series, Look)> {
        let lines = self.series.iter().filter(|it| it.is_joined).enumerate().map(|(number, it)| {
            let stroke = COLOURS[number % COLOURS.len()].stroke_width(2);
            let filled = number < COLOURS.len();
            let (marker, radius) = (ShapeStyle { filled, ..stroke }, if filled { 3 } else { 5 });
            (it, Look { stroke: Some(stroke), marker, radius })
        });
        let ring = Look { stroke: None, marker: BLACK.stroke_width(2), radius: 7 };
        lines.chain(self.series.iter().filter(|it| !it.is_joined).map(move |it| (it, ring)))
    }
}

#[derive(Clone, Copy)]
struct Look {
    stroke: Option<ShapeStyle>,
    marker: ShapeStyle,
    radius: i32,
}

/// The least and the greatest.
pub fn extent(figures: impl Iterator<Item = f64>) -> (f64, f64) {
    figures.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)))
}
