//! The cells of a comparison's tables, which the terminal and the report lay out each in its way.

use std::time::Duration;

use super::{Agreement, Comparison, Row};
use crate::Mode;
use crate::tools::{figures, printable};

/// Stands for a figure that a row does not have.
const NONE: &str = "-";

pub struct Column {
    pub title: &'static str,
    pub cell: fn(&Comparison, &Row) -> Option<String>,
}

const MEDIAN: Column = Column {
    title: "median",
    cell: |_, row| {
        Some(if row.has_timed_out() { "timed out".to_owned() } else { figures::time(row.total()) })
    },
};
const SPREAD: Column = Column {
    title: "spread",
    cell: |_, row| Some(format!("±{:.1}%", 100.0 * row.spread()?.div_duration_f64(row.total()))),
};
const RUNS: Column = Column { title: "runs", cell: |_, row| Some(row.samples.len().to_string()) };
const COMPILE: Column =
    Column { title: "compile", cell: |_, row| (row.units() > 0).then(|| figures::time(row.compile())) };
const FIRST_OUTPUT: Column =
    Column { title: "first output", cell: |_, row| row.first_output().map(figures::time) };
const SPEEDUP: Column = Column { title: "speed-up", cell: |all, row| all.speedup(row).map(figures::factor) };
const THRESHOLD: Column = Column { title: "threshold", cell: |_, row| Some(row.threshold?.to_string()) };
const UNITS: Column = Column { title: "units", cell: |_, row| Some(row.units().to_string()) };
const PAYOFF: Column =
    Column { title: "payoff", cell: |all, row| Some(all.payoff(row)?.name().replace('-', " ")) };

pub const MODES: &[Column] = &[MEDIAN, SPREAD, RUNS, COMPILE, FIRST_OUTPUT, SPEEDUP];
pub const SWEEP: &[Column] = &[THRESHOLD, MEDIAN, SPREAD, UNITS, COMPILE, SPEEDUP, PAYOFF];

impl Column {
    pub fn text(&self, comparison: &Comparison, row: &Row) -> String {
        (self.cell)(comparison, row).unwrap_or_else(|| NONE.to_owned())
    }
}

/// The name of a row, marked if it disagrees.
pub fn heading(row: &Row) -> String {
    let mark = if let Agreement::Differs(_) = row.agreement { " (differs)" } else { "" };
    format!("{}{mark}", printable(row.name()))
}

/// The time that fills a bar. `pure` may overflow it, since it would flatten all the others.
pub fn full_bar(rows: &[Row]) -> Duration {
    let slowest =
        rows.iter().filter(|row| row.mode != Mode::Pure).map(Row::total).max().unwrap_or(rows[0].total());
    rows.iter().map(Row::total).max().unwrap_or_default().min(slowest.mul_f64(1.2))
}
