//! Comparisons as comma-separated values, with the names of the JSON for columns.

use serde_json::Value;

use super::Means;

const COLUMNS: &[&str] = &[
    "mode",
    "options",
    "threshold",
    "runs",
    "median_ms",
    "spread_ms",
    "min_ms",
    "max_ms",
    "compile_ms",
    "pause_ms",
    "first_output_ms",
    "units_compiled",
    "speedup",
    "timed_out",
    "difference",
];

impl Means<'_> {
    /// A record for each row of each program and, if there are several, for each mean.
    pub fn to_csv(&self) -> String {
        let rows = self.0.iter().flat_map(|all| all.rows().map(|row| (&*all.name, all.row_to_json(row))));
        let means = self.rows_to_json().filter(|_| self.0.len() > 1).map(|mean| ("geometric mean", mean));
        let records = rows.chain(means).map(|(program, row)| {
            let fields: String = COLUMNS.iter().map(|&column| format!(",{}", field(&row[column]))).collect();
            format!("{}{fields}\n", quoted(without_formula(program)))
        });
        format!("program,{}\n{}", COLUMNS.join(","), records.collect::<String>())
    }
}

fn field(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => quoted(text.clone()),
        other => other.to_string(),
    }
}

/// A spreadsheet evaluates a field that starts as a formula does, even in quotes. After an apostrophe it is text.
///
/// Only a program's name needs that, since someone else may have chosen it. The options are the user's own.
fn without_formula(text: &str) -> String {
    // Some spreadsheets trim a field first.
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        return format!("'{text}");
    }
    text.to_owned()
}

fn quoted(text: String) -> String {
    // Some spreadsheets also start a new field after a semicolon or a tab.
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        return format!("\"{}\"", text.replace('"', "\"\""));
    }
    text
}
