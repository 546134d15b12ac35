//! Maps values to places in a chart, and chooses round values to mark.

use std::fmt::{self, Write};
use std::ops::Range;

/// The size of each drawing in its own units. The page stretches it to fit, so its text stands outside it.
pub const EXTENT: f64 = 1000.0;

pub struct Axis {
    values: Range<f64>,
    is_logarithmic: bool,
}

impl Axis {
    /// From zero to `most`.
    pub fn linear(most: f64) -> Axis {
        Axis { values: 0.0..most.max(1e-6), is_logarithmic: false }
    }

    /// From the power of ten below `least` to a little past `most`.
    pub fn logarithmic(least: f64, most: f64) -> Axis {
        let start = 10f64.powf(least.max(1e-6).log10().floor());
        Axis { values: start..(1.2 * most).max(10.1 * start), is_logarithmic: true }
    }

    /// The place of `value`. What is past the end is drawn too, for the script to bring into view.
    pub fn place(&self, value: f64) -> f64 {
        let Range { start, end } = self.values;
        EXTENT * if self.is_logarithmic { (value.max(start) / start).log(end / start) } else { value / end }
    }

    pub fn ticks(&self) -> impl Iterator<Item = f64> {
        let Range { start, end } = self.values;
        let power = 10f64.powf((end / 7.0).log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|step| 7.0 * step * power >= end).unwrap_or(10.0);
        let tick = move |n| if self.is_logarithmic { start * 10f64.powi(n) } else { step * f64::from(n) };
        (0..).map(tick).take_while(move |&tick| tick <= end)
    }

    /// Writes a grid line and a label for each tick, measured from the `left` or the `bottom`.
    pub fn draw(&self, out: &mut String, side: &str, label: fn(f64) -> String) -> fmt::Result {
        write!(out, "<div class=\"ticks {side}\">")?;
        for tick in self.ticks() {
            write!(
                out,
                "<i style=\"{side}:{:.2}%\"><b>{}</b></i>",
                100.0 * self.place(tick) / EXTENT,
                label(tick)
            )?;
        }
        writeln!(out, "</div>")
    }
}

/// Opens a drawing.
pub fn open(out: &mut String) -> fmt::Result {
    write!(out, "<svg viewBox=\"0 0 {EXTENT} {EXTENT}\" preserveAspectRatio=\"none\">")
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
