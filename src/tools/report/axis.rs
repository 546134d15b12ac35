//! Maps values to places in a chart, and chooses round values to mark.

use std::fmt::{self, Write};
use std::ops::Range;

pub struct Axis {
    values: Range<f64>,
    pixels: Range<f64>,
    is_logarithmic: bool,
}

impl Axis {
    /// From zero to `most`.
    pub fn linear(most: f64, pixels: Range<f64>) -> Axis {
        Axis { values: 0.0..most.max(1e-6), pixels, is_logarithmic: false }
    }

    /// From the power of ten below `least` to a little past `most`.
    pub fn logarithmic(least: f64, most: f64, pixels: Range<f64>) -> Axis {
        let start = 10f64.powf(least.max(1e-6).log10().floor());
        Axis { values: start..(1.2 * most).max(10.1 * start), pixels, is_logarithmic: true }
    }

    pub fn end(&self) -> f64 {
        self.values.end
    }

    /// The place of `value`, or the nearer end if it is off the axis.
    pub fn place(&self, value: f64) -> f64 {
        let Range { start, end } = self.values;
        let value = value.clamp(start, end);
        let part = if self.is_logarithmic { (value / start).log(end / start) } else { value / end };
        self.pixels.start + part * (self.pixels.end - self.pixels.start)
    }

    pub fn ticks(&self) -> impl Iterator<Item = f64> {
        let Range { start, end } = self.values;
        let power = 10f64.powf((end / 7.0).log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|step| 7.0 * step * power >= end).unwrap_or(10.0);
        let tick = move |n| if self.is_logarithmic { start * 10f64.powi(n) } else { step * f64::from(n) };
        (0..).map(tick).take_while(move |&tick| tick <= end)
    }

    /// Draws it along the bottom of a chart that spans `heights`, with a grid line for each tick.
    pub fn draw(&self, out: &mut String, heights: Range<f64>, label: fn(f64) -> String) -> fmt::Result {
        let Range { start: top, end: bottom } = heights;
        self.ticks().try_for_each(|tick| {
            let (x, y) = (self.place(tick), bottom + 16.0);
            write!(out, "<path class=\"grid\" d=\"M{x:.1} {top}V{bottom}\"/>")?;
            writeln!(out, "<text x=\"{x:.1}\" y=\"{y}\" text-anchor=\"middle\">{}</text>", label(tick))
        })
    }
}

/// The label of a round number of seconds.
pub fn seconds(value: f64) -> String {
    if value == 0.0 { "0".to_owned() } else { scaled(value, &[(1.0, " s"), (1e-3, " ms"), (1e-6, " µs")]) }
}

/// The label of a round count.
pub fn amount(value: f64) -> String {
    scaled(value, &[(1e9, " G"), (1e6, " M"), (1e3, " k"), (1.0, "")])
}

/// `value` in the first of `units` that it fills, or else in the last.
fn scaled(value: f64, units: &[(f64, &str)]) -> String {
    let (size, unit) = units.iter().find(|(size, _)| value > 0.999 * size).unwrap_or(&units[units.len() - 1]);
    format!("{}{unit}", (100.0 * value / size).round() / 100.0)
}
