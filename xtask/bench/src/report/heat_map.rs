//! A grid of ratios. Each cell is labelled, and shaded blue above 1 and orange below.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{self, Area, COLOURS, GREY, TITLE_HEIGHT, font, width_of};

const CELL: (i32, i32) = (78, 32);
/// The ratio whose shade is the darkest.
const FULL_SHADE: f64 = 16.0;

pub struct HeatMap {
    pub title: String,
    /// The name of each axis, and its labels. The first row is drawn lowest.
    pub columns: (String, Vec<String>),
    pub rows: (String, Vec<String>),
    /// One list for each row.
    pub ratios: Vec<Vec<Option<f64>>>,
    pub note: String,
}

impl HeatMap {
    pub fn svg(&self) -> Result<String> {
        let left = 44 + width_of(&self.rows.1) as i32;
        let (width, foot) =
            (CELL.0 * self.columns.1.len() as i32, CELL.1 * self.rows.1.len() as i32);
        let size = ((left + width + 16) as u32, TITLE_HEIGHT + foot as u32 + 84);
        canvas::svg(size, &self.title, |area| {
            for (row, (label, ratios)) in (1..).zip(self.rows.1.iter().zip(&self.ratios)) {
                let top = foot - row * CELL.1;
                canvas::write(area, label, (left - 8, top + CELL.1 / 2), aligned(HPos::Right))?;
                for (column, ratio) in (0..).zip(ratios) {
                    ratio.map_or(Ok(()), |ratio| {
                        draw_cell(area, (left + column * CELL.0, top), ratio)
                    })?;
                }
            }
            for (column, label) in (0..).zip(&self.columns.1) {
                let middle = left + column * CELL.0 + CELL.0 / 2;
                canvas::write(area, label, (middle, foot + 14), aligned(HPos::Center))?;
            }
            canvas::write(area, &self.rows.0, (16, foot / 2), font(18))?;
            canvas::write(
                area,
                &self.columns.0,
                (left + width / 2, foot + 38),
                aligned(HPos::Center),
            )?;
            canvas::write(area, &self.note, (16, foot + 66), font(16).color(&GREY))
        })
    }
}

fn draw_cell(area: &Area, (left, top): (i32, i32), ratio: f64) -> Result<()> {
    let shade = (ratio.ln().abs() / FULL_SHADE.ln()).min(1.0);
    let fill = COLOURS[usize::from(ratio < 1.0)].mix(shade).filled();
    area.draw(&Rectangle::new([(left + 1, top + 1), (left + CELL.0 - 1, top + CELL.1 - 1)], fill))?;
    let label = format!("{ratio:.*}", usize::from(ratio < 9.95));
    let style = aligned(HPos::Center).color(if shade > 0.7 { &WHITE } else { &BLACK });
    canvas::write(area, &label, (left + CELL.0 / 2, top + CELL.1 / 2), style)
}

fn aligned(side: HPos) -> TextStyle<'static> {
    font(16).pos(Pos::new(side, VPos::Center))
}
