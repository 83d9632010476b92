//! What all plots share: a white page with a title, type and colours.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Okabe and Ito's, which the colour-blind can tell apart, without the yellow.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const GREY: RGBColor = RGBColor(120, 120, 120);
pub const TITLE_HEIGHT: u32 = 40;

pub fn svg(
    size: (u32, u32),
    title: &str,
    draw: impl FnOnce(&Area) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (top, rest) = page.split_vertically(TITLE_HEIGHT);
        write(&top, title, (16, 22), font(19))?;
        draw(&rest)?;
        page.present()?;
    }
    Ok(svg)
}

/// The pixels that the longest of `texts` takes as a label. An estimate, since no font is measured.
pub fn width_of<'a>(texts: impl IntoIterator<Item = &'a String>) -> u32 {
    7 * texts.into_iter().map(|text| text.chars().count() as u32).max().unwrap_or(0)
}

/// Text that starts at its place, and is centred on it in height.
pub fn font(size: u32) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size).into_font()).pos(Pos::new(HPos::Left, VPos::Center))
}

pub fn write(area: &Area, text: &str, at: (i32, i32), style: TextStyle) -> Result<()> {
    Ok(area.draw_text(&raise_exponents(text), &style, at)?)
}

/// 2^10 becomes 2¹⁰.
pub fn raise_exponents(text: &str) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let mut in_exponent = false;
    let raise = |letter: char| match letter.to_digit(10) {
        Some(digit) if in_exponent => Some(RAISED[digit as usize]),
        _ => {
            in_exponent = letter == '^';
            (!in_exponent).then_some(letter)
        }
    };
    text.chars().filter_map(raise).collect()
}
