//! When each mode interprets, runs native code and compiles: its start close up, and the whole run.

use std::fmt::{self, Write};
use std::ops::Range;
use std::time::Duration;

use super::axis::{self, Axis, EXTENT};
use super::html::{Text, legend, open_section};
use crate::tools::compare::{Bench, Comparison, compiles};
use crate::tools::figures;
use crate::{Lane, RunError, Stats};

const LANES: [(Lane, &str); 4] = [
    (Lane::Interpreter, "interpreter"),
    (Lane::Native, "native"),
    (Lane::Compiler, "compiler"),
    (Lane::Transfer, "transfer"),
];

/// The run that is drawn is the median of at most this many, within this time.
const RUNS: usize = 5;
const BUDGET: Duration = Duration::from_millis(300);
/// The close-up goes on until every mode has compiled this many units, or all that it will.
const UNITS_IN_CLOSE_UP: usize = 4;

/// Stretches are drawn as one if they end closer than this in the drawing, or than this part of their time.
/// That bounds the page.
const GRAIN: f64 = 0.5;
const RELATIVE_GRAIN: f64 = 0.003;

/// Each with the name of its row.
pub struct Timelines(Vec<(String, Stats)>);

impl Timelines {
    pub fn measure(bench: &mut Bench, comparison: &Comparison) -> Result<Timelines, RunError> {
        let mut runs = Vec::new();
        for row in &comparison.modes {
            bench.announce(&format!("timeline of {}", row.name()), runs.len(), comparison.modes.len());
            let stats = if compiles(row.mode) {
                bench.typical_run(&bench.config_of(row).observe(true), RUNS, BUDGET)?.stats
            } else {
                row.stats.clone()
            };
            runs.push((row.name().to_owned(), stats));
        }
        Ok(Timelines(runs))
    }

    pub fn write(&self, out: &mut String) -> fmt::Result {
        let method = "One observed run of each mode. <code>eager</code> starts late, <code>jit</code> stands still \
            while it compiles, and <code>continuous</code> compiles beside the running program. A pale bar \
            stands for many short visits.";
        open_section(out, "timelines", "Timelines", method)?;
        let keys = self.lanes().iter().map(|&(_, name)| (name, name));
        legend(out, keys.chain([("output", "first output")]))?;
        let longest = self.0.iter().map(|(_, stats)| stats.total_time).max().unwrap_or_default();
        let start = self.close_up().unwrap_or(longest);
        let (first, all) = (start.as_secs_f64().max(1e-6), longest.as_secs_f64());
        write!(
            out,
            "<div class=\"charts\"><figure id=\"close-up\" data-seconds=\"{first}\" data-longest=\"{all}\">"
        )?;
        self.chart(out, &format!("The first {}", figures::time(start)), &Axis::linear(first))?;
        out.push_str("</figure><figure>");
        self.chart(out, "The whole run, on a logarithmic scale", &Axis::logarithmic(first / 20.0, all))?;
        writeln!(out, "</figure></div></section>")
    }

    fn lanes(&self) -> &'static [(Lane, &'static str)] {
        let has_transfers = self.0.iter().any(|(_, stats)| !stats.wait_time.is_zero());
        &LANES[..LANES.len() - usize::from(!has_transfers)]
    }

    fn chart(&self, out: &mut String, title: &str, axis: &Axis) -> fmt::Result {
        write!(out, "<figcaption><span>{title}</span></figcaption><div class=\"plot\">")?;
        axis.draw(out, "left", axis::seconds)?;
        for (row, stats) in &self.0 {
            write!(out, "<div data-timeline=\"{0}\"><h3>{0}</h3>", Text(row))?;
            for &(lane, name) in self.lanes() {
                write!(out, "<div class=\"lane\"><small>{name}</small>")?;
                axis::open(out)?;
                draw_lane(out, axis, stats, lane, name)?;
                stats.first_output.map_or(Ok(()), |time| draw_first_output(out, axis, time))?;
                out.push_str("</svg></div>\n");
            }
            out.push_str("</div>");
        }
        write!(out, "</div>")
    }

    /// How much of the start shows the modes getting up to speed; `None` if none compiled.
    fn close_up(&self) -> Option<Duration> {
        let warm = |(_, stats): &(String, Stats)| {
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
    let is_close = |earlier: Duration, later: Duration| {
        place(later) - place(earlier) < GRAIN || later < earlier.mul_f64(1.0 + RELATIVE_GRAIN)
    };
    let mut visible: Vec<(Range<Duration>, Duration)> = Vec::new();
    for time in stats.timeline.iter().filter(|stretch| stretch.lane == lane).map(|stretch| &stretch.time) {
        let length = time.end - time.start;
        match visible.last_mut().filter(|(last, _)| is_close(last.end, time.end)) {
            Some((last, busy)) => (last.end, *busy) = (last.end.max(time.end), *busy + length),
            None => visible.push((time.clone(), length)),
        }
    }
    visible.into_iter().try_for_each(|(time, busy)| {
        let unit = stats.units.iter().find(|unit| lane == Lane::Compiler && unit.compiled == time);
        let what = unit.map_or(name.to_owned(), |unit| format!("{} at line {}", unit.name.replace('`', ""), unit.candidate.line));
        let (x, width) = (place(time.start), (place(time.end) - place(time.start)).max(0.001));
        let opacity = 0.2 + 0.8 * busy.div_duration_f64(time.end - time.start).min(1.0);
        write!(out, "<rect class=\"{name}\" x=\"{x:.3}\" width=\"{width:.3}\" height=\"{EXTENT}\" opacity=\"{opacity:.2}\">")?;
        write!(out, "<title>{}: {} to {}</title></rect>", Text(&what), figures::time(time.start), figures::time(time.end))
    })
}

fn draw_first_output(out: &mut String, axis: &Axis, time: Duration) -> fmt::Result {
    write!(out, "<path class=\"output\" d=\"M{:.3} 0V{EXTENT}\">", axis.place(time.as_secs_f64()))?;
    write!(out, "<title>first output: {}</title></path>", figures::time(time))
}
