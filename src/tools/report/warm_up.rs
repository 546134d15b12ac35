//! The warm-up curve: how long each mode takes to get through the first N steps.

use std::fmt::{self, Write};
use std::time::Duration;

use super::axis::{self, Axis, EXTENT};
use super::html::{legend, open_section};
use crate::tools::compare::{Bench, Comparison};
use crate::tools::figures;
use crate::{Mode, RunError, RunErrorKind};

/// A point is the median of at most this many runs, within this time.
const RUNS: usize = 5;
const POINT_BUDGET: Duration = Duration::from_millis(100);
/// A curve ends at the first point that takes this much longer than its start.
const LONGEST_POINT: Duration = Duration::from_millis(400);

struct Point {
    steps: u64,
    time: Duration,
}

pub struct WarmUp {
    curves: Vec<(Mode, Vec<Point>)>,
    /// How many times as long a whole run takes when it counts steps. That bends the curves.
    counting_costs: Vec<(Mode, f64)>,
}

impl WarmUp {
    pub fn measure(bench: &mut Bench, comparison: &Comparison) -> Result<WarmUp, RunError> {
        let mut curves = Vec::new();
        for mode in comparison.plain_modes().map(|row| row.mode) {
            bench.announce(&format!("warm-up of {}", mode.name()), curves.len(), comparison.modes.len());
            curves.push((mode, curve(bench, mode)?));
        }
        let limit = bench.plan.config.max_steps.unwrap_or(u64::MAX);
        let mut counting_costs = Vec::new();
        for row in comparison.plain_modes().filter(|row| matches!(row.mode, Mode::Interp | Mode::Continuous))
        {
            let trial = bench.typical_run(&bench.config(row.mode).max_steps(limit), RUNS, POINT_BUDGET)?;
            if !trial.outcome.stopped_by(RunErrorKind::Timeout) {
                counting_costs.push((row.mode, trial.stats.total_time.div_duration_f64(row.total())));
            }
        }
        Ok(WarmUp { curves, counting_costs })
    }

    pub fn write(&self, out: &mut String) -> fmt::Result {
        let method = format!(
            "The time to get through the first N stack instructions; lower is better. Each point is the median \
            of up to {RUNS} fresh runs that <code>--max-steps N</code> stops, at the same place in every mode. \
            A curve ends with the program, or once it has risen by {}.",
            figures::time(LONGEST_POINT)
        );
        open_section(out, "warm-up", "Warm-up", &method)?;
        let points = || self.curves.iter().flat_map(|(_, points)| points);
        let span = |value: fn(&Point) -> f64| {
            let (least, most) =
                (points().map(value).reduce(f64::min)?, points().map(value).reduce(f64::max)?);
            Some(Axis::logarithmic(least, most))
        };
        let axes = span(|point| point.steps as f64).zip(span(|point| point.time.as_secs_f64()));
        let Some((steps, time)) = axes else {
            return writeln!(out, "<p>The program stops too soon to have a curve.</p></section>");
        };
        legend(out, self.curves.iter().map(|(mode, _)| (mode.name(), mode.name())))?;
        out.push_str("<h3>Time, against N</h3><div class=\"plot curves\">");
        steps.draw(out, "left", axis::amount)?;
        time.draw(out, "bottom", axis::seconds)?;
        axis::open(out)?;
        for (mode, points) in &self.curves {
            let place = |point: &Point| {
                (steps.place(point.steps as f64), EXTENT - time.place(point.time.as_secs_f64()))
            };
            let line: String = points.iter().map(place).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
            write!(out, "<g class=\"{}\"><polyline points=\"{line}\"/>", mode.name())?;
            for point in points {
                let ((x, y), steps, time) =
                    (place(point), figures::count(point.steps), figures::time(point.time));
                write!(out, "<path class=\"point\" d=\"M{x:.1} {y:.1}h0\">")?;
                write!(out, "<title>{}: {steps} steps in {time}</title></path>", mode.name())?;
            }
            out.push_str("</g>\n");
        }
        out.push_str("</svg></div>");
        let leads: Vec<_> =
            self.curves.iter().filter_map(|(mode, points)| self.lead(*mode, points)).collect();
        if !leads.is_empty() {
            write!(out, "<p>Ahead of <code>interp</code>: {}.</p>", leads.join(", "))?;
        }
        let cost = |&(mode, cost): &(Mode, f64)| {
            format!("{} in <code>{}</code>", figures::factor(cost), mode.name())
        };
        let costs: Vec<_> = self.counting_costs.iter().map(cost).collect();
        if !costs.is_empty() {
            let costs = costs.join(" and ");
            write!(
                out,
                "<p class=\"method\">Counting steps has a cost: with it, a whole run's time is {costs}.</p>"
            )?;
        }
        writeln!(out, "</section>")
    }

    /// From where on a mode stays clearly faster than the fast interpreter, if it does.
    fn lead(&self, mode: Mode, points: &[Point]) -> Option<String> {
        let (_, baseline) = self.curves.iter().find(|(mode, _)| *mode == Mode::Interp)?;
        let pairs = points.iter().zip(baseline).rev();
        let (first, _) =
            pairs.take_while(|(point, baseline)| point.time < baseline.time.mul_f64(0.9)).last()?;
        Some(format!("<code>{}</code> from {} steps", mode.name(), figures::count(first.steps)))
    }
}

fn curve(bench: &mut Bench, mode: Mode) -> Result<Vec<Point>, RunError> {
    let limit = bench.plan.config.max_steps.unwrap_or(u64::MAX);
    let distances = (1..19).flat_map(|power| [1, 3].map(|digit| digit * 10u64.pow(power)));
    let mut points: Vec<Point> = Vec::new();
    for steps in distances.take_while(|&steps| steps <= limit) {
        let trial = bench.typical_run(&bench.config(mode).max_steps(steps), RUNS, POINT_BUDGET)?;
        if !trial.outcome.stopped_by(RunErrorKind::StepLimit) {
            break;
        }
        points.push(Point { steps, time: trial.stats.total_time });
        if trial.stats.total_time > points[0].time + LONGEST_POINT {
            break;
        }
    }
    Ok(points)
}
