//! A simulation as one picture: the sequence diagrams side by side, on one scale of time.

use std::fmt::{self, Write};
use std::time::Duration;

use super::{ACTORS, Course, Simulation, Work, seconds};
use crate::tools::report::Text;

const PANEL_WIDTH: f64 = 330.0;
const LIFELINES: [f64; 3] = [70.0, 170.0, 280.0];
const TOP: f64 = 84.0;
const HEIGHT: f64 = 810.0;
/// Times that are closer than this are not both written.
const LINE_HEIGHT: f64 = 11.0;

const STYLE: &str = "text{font:11px sans-serif;fill:#1c2330;text-anchor:middle}.title{font-size:13px;font-weight:600}\
    .time{text-anchor:end;fill:#667085}.work{text-anchor:start}.life{stroke:#98a2b3}.grid{stroke:#e9ebef}\
    .message{stroke:#1c2330;marker-end:url(#tip)}\
    .transfer{fill:#12a5b8}.compile{fill:#f0982b}.interpret{fill:#3b7dd8}.run{fill:#14996b}";

impl Simulation {
    pub fn to_svg(&self) -> String {
        let (width, height) = (PANEL_WIDTH * self.courses.len() as f64, TOP + HEIGHT + 20.0);
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" role=\"img\">\n\
            <title>Sequence diagrams</title><style>{STYLE}</style>\n\
            <marker id=\"tip\" refX=\"7\" refY=\"3\" markerWidth=\"7\" markerHeight=\"6\" orient=\"auto\">\
            <path d=\"M0 0L7 3L0 6z\"/></marker><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
        );
        for (index, course) in self.courses.iter().enumerate() {
            _ = writeln!(out, "<g transform=\"translate({} 0)\">", PANEL_WIDTH * index as f64);
            _ = self.panel(&mut out, course);
            out.push_str("</g>\n");
        }
        out + "</svg>\n"
    }

    fn panel(&self, out: &mut String, course: &Course) -> fmt::Result {
        let longest =
            self.courses.iter().map(|course| course.total).fold(Duration::from_nanos(1), Duration::max);
        let place = |time: Duration| TOP + HEIGHT * time.min(course.total).div_duration_f64(longest);
        let (middle, delay, total) = (LIFELINES[1], seconds(course.delay), seconds(course.total));
        writeln!(out, "<text class=\"title\" x=\"{middle}\" y=\"20\">{}</text>", course.strategy.name())?;
        writeln!(out, "<text x=\"{middle}\" y=\"37\">delay {delay} s, total {total} s</text>")?;
        let mut times: Vec<_> =
            course.activities.iter().flat_map(|it| [it.start, it.end.min(course.total)]).collect();
        times.sort();
        times.dedup_by(|later, earlier| place(*later) - place(*earlier) < LINE_HEIGHT);
        for time in times {
            let y = place(time);
            write!(out, "<path class=\"grid\" d=\"M48 {y:.1}H{}\"/>", LIFELINES[2])?;
            writeln!(out, "<text class=\"time\" x=\"44\" y=\"{y:.1}\" dy=\"4\">{}</text>", seconds(time))?;
        }
        for (name, x) in ACTORS.into_iter().zip(LIFELINES) {
            write!(out, "<text x=\"{x}\" y=\"60\">{name}</text>")?;
            writeln!(out, "<path class=\"life\" d=\"M{x} 66V{:.1}\"/>", place(course.total) + 10.0)?;
        }
        for &activity in &course.activities {
            let (x, top, bottom) =
                (LIFELINES[activity.work.actor()], place(activity.start), place(activity.end));
            let (work, name, height) =
                (activity.work.name(), Text(self.name(activity)), (bottom - top - 1.0).max(1.0));
            write!(
                out,
                "<rect class=\"{work}\" x=\"{}\" y=\"{top:.1}\" width=\"10\" height=\"{height:.1}\">",
                x - 5.0
            )?;
            writeln!(out, "<title>{work} {name}</title></rect>")?;
            let mut arrow = |from: f64, to: f64, y: f64| {
                write!(out, "<path class=\"message\" d=\"M{from} {y:.1}H{to}\"/>")
            };
            let side = if activity.work == Work::Transfer { x + 5.0 } else { x - 5.0 };
            if self.messages(activity).is_some() {
                arrow(middle, side, top + 1.5)?;
                (activity.end <= course.total).then(|| arrow(side, middle, bottom - 1.5)).transpose()?;
            }
            let label = if x == middle { format!("{work}s {name}") } else { name.to_string() };
            writeln!(
                out,
                "<text class=\"work\" x=\"{}\" y=\"{:.1}\" dy=\"4\">{label}</text>",
                x + 9.0,
                top.midpoint(bottom)
            )?;
        }
        Ok(())
    }
}
