//! A comparison as text, for a terminal.

use std::fmt::{self, Write};

use super::columns::{self, Column};
use super::{Comparison, Row};
use crate::tools::printable;

const BAR_WIDTH: usize = 20;
/// From one eighth of a character to a whole one.
const EIGHTHS: [char; 8] = ['▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'];

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} ({})\n", printable(&self.name), self.conditions())?;
        writeln!(f, "{}", table(self, &self.modes, columns::MODES))?;
        if !self.sweep.is_empty() {
            writeln!(f, "{}", table(self, &self.sweep, columns::SWEEP))?;
        }
        let mut sentences = self.sweep_findings().into_iter().chain([self.verdict()]).chain(self.remarks());
        sentences.try_for_each(|sentence| writeln!(f, "{sentence}"))
    }
}

fn table(comparison: &Comparison, rows: &[Row], columns: &[Column]) -> String {
    let full = columns::full_bar(rows);
    let titles = columns.iter().map(|column| column.title.to_owned()).collect();
    let mut lines: Vec<(String, Vec<String>, String)> = vec![("mode".to_owned(), titles, "time".to_owned())];
    lines.extend(rows.iter().map(|row| {
        let cells = columns.iter().map(|column| column.text(comparison, row)).collect();
        (columns::heading(row), cells, bar(row.total().div_duration_f64(full)))
    }));
    aligned(&lines)
}

/// Lines of a heading, cells and a bar, one under another.
pub(super) fn aligned(lines: &[(String, Vec<String>, String)]) -> String {
    let heading_width = lines.iter().map(|(heading, ..)| heading.chars().count()).max().unwrap_or(0);
    let width =
        |index: usize| lines.iter().map(|(_, cells, _)| cells[index].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..lines[0].1.len()).map(width).collect();
    let mut out = String::new();
    for (heading, cells, bar) in lines {
        _ = write!(out, "{heading:<heading_width$}");
        cells.iter().zip(&widths).for_each(|(cell, &width)| _ = write!(out, "  {cell:>width$}"));
        _ = writeln!(out, "  {bar}");
    }
    out
}

/// A bar that is `part` of the full width, and never invisible. A longer one ends in an arrow.
pub(super) fn bar(part: f64) -> String {
    if part > 1.0 {
        return "█".repeat(BAR_WIDTH - 1) + "▶";
    }
    let last = ((part * (8 * BAR_WIDTH) as f64).round() as usize).saturating_sub(1);
    format!("{}{}", "█".repeat(last / 8), EIGHTHS[last % 8])
}
