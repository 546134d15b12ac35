//! When each mode interprets, runs native code and compiles: its start close up, and the whole run.

use std::fmt::{self, Write};
use std::ops::Range;
use std::time::Duration;

use super::axis::{self, Axis};
use super::html::{Text, legend, open_section};
use crate::tools::compare::{Bench, Comparison, compiles};
use crate::tools::figures;
use crate::{Lane, Mode, RunError, Stats};

const LANES: [(Lane, &str); 3] =
    [(Lane::Interpreter, "interpreter"), (Lane::Native, "native"), (Lane::Compiler, "compiler")];

/// The run that is drawn is the median of at most this many, within this time.
const RUNS: usize = 5;
const BUDGET: Duration = Duration::from_millis(300);
/// The close-up goes on until every mode has compiled this many units, or all that it will.
const UNITS_IN_CLOSE_UP: usize = 4;

const LANE_HEIGHT: f64 = 12.0;
const MODE_HEIGHT: f64 = 3.0 * LANE_HEIGHT + 12.0;
const TOP: f64 = 24.0;
const CLOSE_UP: Range<f64> = 160.0..660.0;
const WHOLE: Range<f64> = 700.0..1020.0;

pub struct Timelines(Vec<(Mode, Stats)>);

impl Timelines {
    pub fn measure(bench: &mut Bench, comparison: &Comparison) -> Result<Timelines, RunError> {
        let mut runs = Vec::new();
        for row in &comparison.modes {
            bench.announce(&format!("timeline of {}", row.mode.name()), runs.len(), comparison.modes.len());
            let stats = if compiles(row.mode) {
                bench.typical_run(&bench.config(row.mode).observe(true), RUNS, BUDGET)?.stats
            } else {
                row.stats.clone()
            };
            runs.push((row.mode, stats));
        }
        Ok(Timelines(runs))
    }

    pub fn write(&self, out: &mut String) -> fmt::Result {
        let method = "One observed run of each mode. <code>eager</code> starts late, <code>jit</code> stands still \
            while it compiles, and <code>continuous</code> compiles beside the running program. A pale bar \
            stands for many short visits.";
        open_section(out, "timelines", "Timelines", method)?;
        legend(out, LANES.map(|(_, name)| (name, name)).into_iter().chain([("output", "first output")]))?;
        let bottom = TOP + MODE_HEIGHT * self.0.len() as f64;
        writeln!(out, "<svg viewBox=\"0 0 1040 {}\" role=\"img\" aria-label=\"Timelines\">", bottom + 22.0)?;

        let longest = self.0.iter().map(|(_, stats)| stats.total_time).max().unwrap_or_default();
        let start = self.close_up().unwrap_or(longest);
        let panels = [
            (format!("The first {}", figures::time(start)), Axis::linear(start.as_secs_f64(), CLOSE_UP)),
            (
                "The whole run, on a logarithmic scale".to_owned(),
                Axis::logarithmic(start.as_secs_f64() / 20.0, longest.as_secs_f64(), WHOLE),
            ),
        ];
        for (title, axis) in &panels {
            writeln!(out, "<text class=\"title\" x=\"{}\" y=\"12\">{title}</text>", axis.place(0.0))?;
            axis.draw(out, TOP - 4.0..bottom, axis::seconds)?;
        }
        for (index, (mode, stats)) in self.0.iter().enumerate() {
            let (mode, top) = (mode.name(), TOP + MODE_HEIGHT * index as f64);
            write!(out, "<g id=\"timeline-{mode}\" transform=\"translate(0 {top})\">")?;
            write!(out, "<text class=\"title\" y=\"22\">{mode}</text>")?;
            for (row, (lane, name)) in LANES.into_iter().enumerate() {
                let (x, y) = (CLOSE_UP.start - 8.0, LANE_HEIGHT * row as f64);
                write!(
                    out,
                    "<g transform=\"translate(0 {y})\"><text class=\"small\" x=\"{x}\" y=\"9\">{name}</text>"
                )?;
                panels.iter().try_for_each(|(_, axis)| draw_lane(out, axis, stats, lane, name))?;
                out.push_str("</g>\n");
            }
            panels.iter().try_for_each(|(_, axis)| draw_first_output(out, axis, stats))?;
            out.push_str("</g>\n");
        }
        writeln!(out, "</svg></section>")
    }

    /// How much of the start shows the modes getting up to speed; `None` if none compiled.
    fn close_up(&self) -> Option<Duration> {
        let warm = |(_, stats): &(Mode, Stats)| {
            let first_native = stats.timeline.iter().find(|stretch| stretch.lane == Lane::Native);
            let first_native = first_native.map(|stretch| stretch.time.start);
            // A unit that comes long after the first would shrink the start to nothing.
            let horizon = 10 * stats.units.first()?.compiled.end;
            let ends = stats.units.iter().take(UNITS_IN_CLOSE_UP).map(|unit| unit.compiled.end);
            ends.filter(|&end| end <= horizon).chain(first_native).max()
        };
        self.0.iter().filter_map(warm).max().map(|time| time.mul_f64(1.25))
    }
}

fn draw_lane(out: &mut String, axis: &Axis, stats: &Stats, lane: Lane, name: &str) -> fmt::Result {
    let place = |time: Duration| axis.place(time.as_secs_f64());
    let mut draw = |class: &str, pixels: Range<f64>, busy: f64, title: &str| {
        let (x, width, height) = (pixels.start, (pixels.end - pixels.start).max(0.5), LANE_HEIGHT - 1.5);
        write!(out, "<rect class=\"{class}\" x=\"{x:.1}\" width=\"{width:.1}\" height=\"{height}\" ")?;
        write!(out, "opacity=\"{:.2}\"><title>{}</title></rect>", 0.2 + 0.8 * busy.min(1.0), Text(title))
    };
    draw("idle", axis.place(0.0)..axis.place(axis.end()), 1.0, name)?;

    // Stretches that the eye could not tell apart are drawn as one, which also bounds the page.
    let mut visible: Vec<(Range<Duration>, Duration)> = Vec::new();
    let stretches = stats.timeline.iter().filter(|stretch| stretch.lane == lane).map(|stretch| &stretch.time);
    for time in stretches.filter(|time| time.start.as_secs_f64() < axis.end()) {
        let length = time.end - time.start;
        match visible.last_mut().filter(|(last, _)| place(time.end) - place(last.end) < 1.0) {
            Some((last, busy)) => (last.end, *busy) = (time.end, *busy + length),
            None => visible.push((time.clone(), length)),
        }
    }
    visible.into_iter().try_for_each(|(time, busy)| {
        let unit = stats.units.iter().find(|unit| lane == Lane::Compiler && unit.compiled == time);
        let what =
            unit.map_or(name.to_owned(), |unit| format!("{} at line {}", unit.name, unit.candidate.line));
        let title = format!("{what}: {} to {}", figures::time(time.start), figures::time(time.end));
        // A hairline keeps one compilation apart from the next.
        let gap = if lane == Lane::Compiler { 0.7 } else { 0.0 };
        draw(
            name,
            place(time.start)..place(time.end) - gap,
            busy.div_duration_f64(time.end - time.start),
            &title,
        )
    })
}

fn draw_first_output(out: &mut String, axis: &Axis, stats: &Stats) -> fmt::Result {
    let Some(time) = stats.first_output.filter(|time| time.as_secs_f64() <= axis.end()) else {
        return Ok(());
    };
    let x = axis.place(time.as_secs_f64());
    write!(out, "<path class=\"output\" d=\"M{x:.1} 0l-4 -6h8z\">")?;
    write!(out, "<title>first output: {}</title></path>", figures::time(time))
}
