//! Markdown on standard output: headings, tables and verdicts.

use crate::race::Rounds;

pub fn heading(title: &str, rounds: Rounds) {
    println!("## {title}\n\nWhole process, {rounds}.\n");
}

pub fn note(text: &str) {
    println!("{text}\n");
}

pub fn time(seconds: f64) -> String {
    let milliseconds = seconds * 1e3;
    let decimals = match milliseconds {
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    format!("{milliseconds:.decimals$} ms")
}

pub fn ratio(ratio: f64) -> String {
    format!("{ratio:.2}x")
}

pub fn memory(megabytes: f64) -> String {
    format!("{megabytes:.1} MB")
}

/// A column of names, and then columns of figures.
pub struct Table {
    /// The headings, and then the rows.
    lines: Vec<Vec<String>>,
}

impl Table {
    pub fn new(corner: &str, headings: impl IntoIterator<Item: Into<String>>) -> Table {
        let mut table = Table { lines: Vec::new() };
        table.row(corner, headings);
        table
    }

    /// Adds a row, unless it has no figures.
    pub fn row(&mut self, name: impl Into<String>, figures: impl IntoIterator<Item: Into<String>>) {
        let cells: Vec<_> = [name.into()].into_iter().chain(figures.into_iter().map(Into::into)).collect();
        if cells.len() > 1 {
            self.lines.push(cells);
        }
    }

    /// Prints it with its columns lined up, unless it has no rows.
    pub fn print(mut self) {
        if self.lines.len() < 2 {
            return;
        }
        let width = |column: usize| self.lines.iter().map(|line| line[column].len()).fold(3, usize::max);
        let widths: Vec<_> = (0..self.lines[0].len()).map(width).collect();
        let rule = widths.iter().enumerate().map(|(column, &width)| match column {
            0 => "-".repeat(width),
            _ => "-".repeat(width - 1) + ":",
        });
        self.lines.insert(1, rule.collect());
        for line in &self.lines {
            let figures = line.iter().zip(&widths).skip(1).map(|(cell, &width)| format!(" {cell:>width$} |"));
            println!("| {:<1$} |{2}", line[0], widths[0], figures.collect::<String>());
        }
        println!();
    }
}

/// The bound that a measured figure should keep to.
#[derive(Clone, Copy)]
pub enum Limit {
    RatioAtMost(f64),
    RatioUnder(f64),
    RatioAtLeast(f64),
    MegabytesUnder(f64),
    SecondsAtMost(f64),
}

/// The targets of a section, each met or missed.
pub struct Targets(Table);

impl Targets {
    pub fn new() -> Targets {
        Targets(Table::new("Target", ["Limit", "Measured", "Verdict"]))
    }

    /// Judges a figure. One that was not measured, for want of a peer or a kernel, is left out.
    pub fn check(&mut self, what: &str, measured: impl Into<Option<f64>>, limit: Limit) {
        let Some(measured) = measured.into() else { return };
        let (relation, bound, show, is_met): (_, _, fn(f64) -> String, _) = match limit {
            Limit::RatioAtMost(bound) => ("at most", bound, ratio, measured <= bound),
            Limit::RatioUnder(bound) => ("under", bound, ratio, measured < bound),
            Limit::RatioAtLeast(bound) => ("at least", bound, ratio, measured >= bound),
            Limit::MegabytesUnder(bound) => ("under", bound, memory, measured < bound),
            Limit::SecondsAtMost(bound) => ("at most", bound, time, measured <= bound),
        };
        let verdict = if is_met { "met" } else { "**missed**" };
        self.0.row(what, [format!("{relation} {}", show(bound)), show(measured), verdict.to_owned()]);
    }

    pub fn print(self) {
        self.0.print();
    }
}
