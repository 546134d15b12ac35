//! The tables of times, with their bars.

use std::fmt::{self, Write};

use super::html::{Text, open_section};
use crate::tools::compare::columns::{self, Column};
use crate::tools::compare::{Comparison, Row};

pub fn modes(out: &mut String, comparison: &Comparison) -> fmt::Result {
    let method = format!(
        "The spread is the median distance of a run from the median. The speed-up is over \
        <code>{}</code>. A bar that ends in a point is off the scale.",
        Text(comparison.baseline().name())
    );
    open_section(out, "times", "Time for each mode", &method)?;
    table(out, comparison, &comparison.modes, columns::MODES)?;
    writeln!(out, "</section>")
}

pub fn sweep(out: &mut String, comparison: &Comparison) -> fmt::Result {
    if comparison.sweep.is_empty() {
        return Ok(());
    }
    let method = "Compiling pays where a row beats <code>interp</code> by more than the noise.";
    open_section(out, "sweep", "Thresholds", method)?;
    table(out, comparison, &comparison.sweep, columns::SWEEP)?;
    comparison.sweep_findings().iter().try_for_each(|finding| writeln!(out, "<p>{}</p>", Text(finding)))?;
    writeln!(out, "</section>")
}

fn table(out: &mut String, comparison: &Comparison, rows: &[Row], columns: &[Column]) -> fmt::Result {
    out.push_str("<table class=\"times\"><tr><th>mode</th><th class=\"track\">time</th>");
    columns.iter().try_for_each(|column| write!(out, "<th>{}</th>", column.title))?;
    let full = columns::full_bar(rows);
    for row in rows {
        let part = row.total().div_duration_f64(full);
        write!(
            out,
            "</tr>\n<tr><td>{}</td><td class=\"track\"><div class=\"bar {}{}\" style=\"width:{:.1}%\"></div></td>",
            Text(&columns::heading(row)),
            row.mode.name(),
            if part > 1.0 { " cut" } else { "" },
            100.0 * part.min(1.0),
        )?;
        columns.iter().try_for_each(|column| {
            write!(out, "<td data-title=\"{}\">{}</td>", column.title, column.text(comparison, row))
        })?;
    }
    writeln!(out, "</tr></table>")
}
