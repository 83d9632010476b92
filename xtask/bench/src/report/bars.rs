//! Panels of level bars, two panels abreast. Each bar is labelled with its figure.

use anyhow::Result;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{self, Area, COLOURS, GREY, TITLE_HEIGHT, font, width_of};

const WIDTH: u32 = 900;
const ROW_HEIGHT: i32 = 21;

pub struct Bars {
    pub title: String,
    pub panels: Vec<(String, Vec<Bar>)>,
    /// A named length to compare with.
    pub mark: Option<(String, f64)>,
    pub note: String,
}

pub struct Bar {
    pub name: String,
    pub length: f64,
    pub label: String,
    pub stands_out: bool,
}

impl Bars {
    pub fn svg(&self) -> Result<String> {
        let rows = || self.panels.chunks(2);
        let height = |row: &[(String, Vec<Bar>)]| {
            (row.iter().map(|it| it.1.len()).max().unwrap_or(0) as i32 + 2) * ROW_HEIGHT
        };
        let page_height = TITLE_HEIGHT + rows().map(height).sum::<i32>() as u32 + 26;
        canvas::svg((WIDTH, page_height), &self.title, |area| {
            let mut rest = area.clone();
            for row in rows() {
                let strip;
                (strip, rest) = rest.split_vertically(height(row));
                let areas = strip.split_evenly((1, self.panels.len().min(2)));
                for (area, (title, bars)) in areas.iter().zip(row) {
                    self.draw_panel(area, title, bars)?;
                }
            }
            canvas::write(&rest, &self.note, (16, 8), font(16).color(&GREY))
        })
    }

    fn draw_panel(&self, area: &Area, title: &str, bars: &[Bar]) -> Result<()> {
        let all = || self.panels.iter().flat_map(|it| &it.1);
        let start = 16 + width_of(all().map(|it| &it.name)) as i32;
        let room =
            area.dim_in_pixel().0 as i32 - start - width_of(all().map(|it| &it.label)) as i32;
        let mark = self.mark.as_ref().map_or(0.0, |it| it.1);
        let longest = bars.iter().map(|it| it.length).fold(mark, f64::max);
        let end_of = |length: f64| start + (f64::from(room - 12) * length / longest).ceil() as i32;

        canvas::write(area, title, (start, ROW_HEIGHT / 2), font(18))?;
        for (row, bar) in (1..).zip(bars) {
            let y = row * ROW_HEIGHT + ROW_HEIGHT / 2 + 3;
            let (fill, ink) =
                if bar.stands_out { (COLOURS[1], COLOURS[1]) } else { (COLOURS[0], BLACK) };
            let corners = [(start, y - 7), (end_of(bar.length), y + 7)];
            area.draw(&Rectangle::new(corners, fill.filled()))?;
            let style = TextStyle { color: ink.to_backend_color(), ..font(16) };
            let right_aligned = style.pos(Pos::new(HPos::Right, VPos::Center));
            canvas::write(area, &bar.name, (start - 8, y), right_aligned)?;
            canvas::write(area, &bar.label, (end_of(bar.length.max(mark)) + 6, y), style)?;
        }
        if let Some((name, length)) = &self.mark {
            let (x, foot) = (end_of(*length), (bars.len() as i32 + 1) * ROW_HEIGHT + 4);
            area.draw(&PathElement::new([(x, ROW_HEIGHT), (x, foot)], BLACK))?;
            let centred = font(16).pos(Pos::new(HPos::Center, VPos::Center));
            canvas::write(area, name, (x, ROW_HEIGHT / 2), centred)?;
        }
        Ok(())
    }
}
