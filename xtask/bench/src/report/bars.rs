//! Panels of level bars, the shortest first, each labelled with its figure.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{self, Area, COLOURS, GREY, TITLE_HEIGHT, font};

const WIDTH: u32 = 900;
const ROW_HEIGHT: i32 = 21;
const NAME_WIDTH: i32 = 160;
const LABEL_WIDTH: i32 = 115;

pub struct Bars {
    pub title: String,
    pub panels: Vec<(String, Vec<Bar>)>,
    pub note: String,
}

pub struct Bar {
    pub name: String,
    pub length: f64,
    pub label: String,
    pub is_ours: bool,
}

impl Bars {
    pub fn svg(&self) -> Result<String> {
        let most_bars = self.panels.iter().map(|it| it.1.len()).max().unwrap_or(0);
        let rows = self.panels.len().div_ceil(2);
        let height = rows as i32 * (most_bars as i32 + 2) * ROW_HEIGHT;
        canvas::svg((WIDTH, TITLE_HEIGHT + height as u32 + 26), &self.title, |area| {
            let (panels, foot) = area.split_vertically(height);
            for (area, (title, bars)) in panels.split_evenly((rows, 2)).iter().zip(&self.panels) {
                draw_panel(area, title, bars)?;
            }
            canvas::write(&foot, &self.note, (16, 8), font(16).color(&GREY))
        })
    }
}

fn draw_panel(area: &Area, title: &str, bars: &[Bar]) -> Result<()> {
    canvas::write(area, title, (NAME_WIDTH, ROW_HEIGHT / 2), font(18))?;
    let mut bars: Vec<&Bar> = bars.iter().collect();
    bars.sort_by(|a, b| a.length.total_cmp(&b.length));
    let room = area.dim_in_pixel().0 as i32 - NAME_WIDTH - LABEL_WIDTH;
    let scale = f64::from(room) / bars.last().map_or(1.0, |it| it.length);
    for (row, bar) in (1..).zip(bars) {
        let y = row * ROW_HEIGHT + ROW_HEIGHT / 2 + 3;
        let end = NAME_WIDTH + (bar.length * scale).ceil() as i32;
        let (fill, ink) = if bar.is_ours { (COLOURS[1], COLOURS[1]) } else { (COLOURS[0], BLACK) };
        area.draw(&Rectangle::new([(NAME_WIDTH, y - 7), (end, y + 7)], fill.filled()))?;
        let style = TextStyle { color: ink.to_backend_color(), ..font(16) };
        let right_aligned = style.pos(Pos::new(HPos::Right, VPos::Center));
        canvas::write(area, &bar.name, (NAME_WIDTH - 8, y), right_aligned)?;
        canvas::write(area, &bar.label, (end + 6, y), style)?;
    }
    Ok(())
}
