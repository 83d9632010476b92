//! An axis whose ticks fall on round figures.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::canvas::raise_exponents;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Whole,
    /// The figures are the exponents.
    PowersOfTwo,
}

pub struct Axis {
    pub start: f64,
    pub end: f64,
    pub is_log: bool,
    scale: Scale,
    ticks: Vec<f64>,
}

impl Axis {
    pub fn across((low, high): (f64, f64), scale: Scale, most_ticks: u32) -> Self {
        let (low, high) = (low.floor(), high.ceil());
        let step = (((high - low) / f64::from(most_ticks)).ceil() as usize).next_power_of_two();
        let ticks = (low as u32..=high as u32).step_by(step).map(f64::from).collect();
        let margin = (high - low).max(1.0) / 40.0;
        Self { start: low - margin, end: high + margin, is_log: false, scale, ticks }
    }

    /// From zero, or logarithmic if the figures span more than a factor of ten.
    pub fn up((low, high): (f64, f64)) -> Self {
        let digits: &[f64] = if high > 1e3 * low { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let mut round =
            (-9..9).flat_map(|power| digits.iter().map(move |it| it * 10_f64.powi(power)));
        let is_log = high > 10.0 * low;
        let (start, end) = if is_log { (low / 1.2, high * 1.2) } else { (0.0, high * 1.08) };
        let ticks = if is_log {
            round.filter(|tick| (start..end).contains(tick)).collect()
        } else {
            let step = round.find(|step| end / step < 9.0).unwrap_or(end);
            (0..=(end / step) as u32).map(|tick| f64::from(tick) * step).collect()
        };
        Self { start, end, is_log, scale: Scale::Whole, ticks }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &figure: &f64, (first, last): (i32, i32)) -> i32 {
        let [start, at, end] =
            [self.start, figure, self.end].map(|it| if self.is_log { it.ln() } else { it });
        first + (f64::from(last - first) * (at - start) / (end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.start..self.end
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &tick: &f64) -> String {
        match self.scale {
            Scale::PowersOfTwo => raise_exponents(&format!("2^{tick}")),
            // The narrower float hides the noise of multiplying by a step.
            Scale::Whole => (tick as f32).to_string(),
        }
    }
}
