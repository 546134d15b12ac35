//! The SVG chart of the README: a bar for each geometric mean, and then a row of dots for each kernel.

use std::fmt::{self, Write};

use crate::peer::Peer;
use crate::ratios::{Contender, Group, Ratios};
use crate::report;

const WIDTH: f64 = 820.0;
const MARGIN: f64 = 24.0;
/// The plots span these x coordinates, with names to their left and figures to their right.
const LEFT: f64 = 190.0;
const RIGHT: f64 = 730.0;
const BAR_PITCH: f64 = 28.0;
const ROW_PITCH: f64 = 19.0;

const STYLE: &str = "text{font:13px system-ui,Helvetica,Arial,sans-serif;fill:#24292f;dominant-baseline:central}\
    .title{font-size:16px;font-weight:600}.quiet{font-size:12px;fill:#656d76}.strong{font-weight:600}\
    .end{text-anchor:end}.middle{text-anchor:middle}";
const GCC: Contender = Contender::Peer(Peer::Gcc);

/// Draws `ratios`, which must include gcc.
pub fn draw(ratios: &Ratios) -> Result<String, fmt::Error> {
    let mut chart = Chart { ratios, body: String::new(), y: MARGIN + 6.0 };
    chart.means()?;
    chart.kernels()?;
    let Chart { body, y: height, .. } = chart;
    Ok(format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' role='img'>\n\
         <title>The run time of Pila and its peers, relative to gcc -O2</title>\n\
         <style>{STYLE}</style>\n<rect width='100%' height='100%' rx='8' fill='#fff'/>\n{body}</svg>\n"
    ))
}

/// Colours that stay apart for colour-blind readers.
fn color(contender: Contender) -> &'static str {
    match contender {
        Contender::Pila => "#d55e00",
        Contender::Peer(Peer::Gcc | Peer::GccNative | Peer::Clang) => "#57606a",
        Contender::Peer(Peer::Hotspot) => "#0072b2",
        Contender::Peer(Peer::V8) => "#009e73",
        Contender::Peer(Peer::Luajit | Peer::LuajitJoff) => "#cc79a7",
    }
}

struct Chart<'a> {
    ratios: &'a Ratios<'a>,
    body: String,
    /// The middle of the line being drawn.
    y: f64,
}

impl Chart<'_> {
    fn means(&mut self) -> fmt::Result {
        self.text(MARGIN, "title", "Run time relative to gcc -O2")?;
        self.y += 22.0;
        let count = self.ratios.rows.len();
        self.text(
            MARGIN,
            "quiet",
            &format!("Geometric mean of {count} programs, whole process. Lower is faster."),
        )?;
        self.y += 32.0;

        let mean = |contender| Some((contender, self.ratios.mean(Group::All, contender, Peer::Gcc)?));
        let mut means: Vec<_> = self.ratios.contenders().into_iter().filter_map(mean).collect();
        means.sort_by(|a, b| a.1.total_cmp(&b.1));
        let longest = means.last().map_or(1.0, |&(_, mean)| mean);
        for (contender, mean) in means {
            let weight = if contender == Contender::Pila { "strong" } else { "" };
            let (top, length, fill) = (self.y - 10.0, (RIGHT - LEFT) * mean / longest, color(contender));
            self.text(LEFT - 14.0, &format!("end {weight}"), &contender.name())?;
            writeln!(
                self.body,
                "<rect x='{LEFT}' y='{top}' width='{length:.1}' height='20' rx='2' fill='{fill}'/>"
            )?;
            self.text(LEFT + length + 8.0, weight, &report::ratio(mean))?;
            self.y += BAR_PITCH;
        }
        self.y += 18.0;
        Ok(())
    }

    fn kernels(&mut self) -> fmt::Result {
        let rivals: Vec<_> = self.ratios.contenders().into_iter().filter(|&rival| rival != GCC).collect();
        self.text(MARGIN, "title", "Each program")?;
        for (place, &rival) in rivals.iter().enumerate() {
            let x = LEFT + 6.0 + 96.0 * place as f64;
            self.dot(x, rival)?;
            self.text(x + 12.0, "", &rival.name())?;
        }
        self.y += 30.0;
        self.text(WIDTH - MARGIN, "quiet end", "Pila")?;

        let mut rows: Vec<_> = self
            .ratios
            .rows
            .iter()
            .filter_map(|row| Some((row, row.ratio(Contender::Pila, Peer::Gcc)?)))
            .collect();
        rows.sort_by(|a, b| a.1.total_cmp(&b.1));
        let all =
            rows.iter().flat_map(|(row, _)| rivals.iter().filter_map(|&rival| row.ratio(rival, Peer::Gcc)));
        let axis = Axis::spanning(all);
        self.grid(&axis, rows.len())?;
        for (row, own) in rows {
            self.y += ROW_PITCH;
            writeln!(self.body, "<path d='M{LEFT} {}H{RIGHT}' stroke='#eaeef2'/>", self.y)?;
            self.text(LEFT - 14.0, "end", &row.program.name())?;
            self.text(WIDTH - MARGIN, "end", &report::ratio(own))?;
            // Backwards, so that Pila's dot is on top.
            for &rival in rivals.iter().rev() {
                if let Some(ratio) = row.ratio(rival, Peer::Gcc) {
                    self.dot(axis.x(ratio), rival)?;
                }
            }
        }
        self.y += MARGIN + 6.0;
        Ok(())
    }

    fn grid(&mut self, axis: &Axis, rows: usize) -> fmt::Result {
        let (top, length) = (self.y + 10.0, ROW_PITCH * rows as f64);
        for power in axis.lowest..=axis.highest {
            let ratio = 2f64.powi(power);
            let x = axis.x(ratio);
            let (label, stroke) = match power {
                0 => (GCC.name(), color(GCC)),
                _ => (format!("{ratio}x"), "#d8dee4"),
            };
            self.text(x, "quiet middle", &label)?;
            writeln!(self.body, "<path d='M{x:.1} {top}v{length}' stroke='{stroke}'/>")?;
        }
        Ok(())
    }

    fn text(&mut self, x: f64, classes: &str, text: &str) -> fmt::Result {
        writeln!(self.body, "<text x='{x:.1}' y='{}' class='{classes}'>{text}</text>", self.y)
    }

    fn dot(&mut self, x: f64, contender: Contender) -> fmt::Result {
        let (y, fill) = (self.y, color(contender));
        let radius = if contender == Contender::Pila { 6.0 } else { 4.5 };
        writeln!(self.body, "<circle cx='{x:.1}' cy='{y}' r='{radius}' fill='{fill}' stroke='#fff'/>")
    }
}

/// A logarithmic axis between two powers of two.
struct Axis {
    lowest: i32,
    highest: i32,
}

impl Axis {
    fn spanning(ratios: impl Iterator<Item = f64>) -> Axis {
        ratios.map(f64::log2).fold(Axis { lowest: -1, highest: 1 }, |axis, power| Axis {
            lowest: axis.lowest.min(power.floor() as i32),
            highest: axis.highest.max(power.ceil() as i32),
        })
    }

    fn x(&self, ratio: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (ratio.log2() - f64::from(self.lowest))
            / f64::from(self.highest - self.lowest)
    }
}
