//! A comparison as JSON. Programs rely on these names: `docs/comparing.md` lists them.

use std::time::Duration;

use serde_json::{Value, json};

use super::{Agreement, Comparison, Payoff, Row};
use crate::RunError;

/// Raised when a field is removed or changes its meaning; not when one is added.
const FORMAT_VERSION: u32 = 1;

impl Comparison {
    /// `status` gives the exit status that `pila run` has for an error.
    pub fn to_json(&self, status: impl Fn(&RunError) -> u8) -> Value {
        let result = self.expected.as_ref().map(|(mode, outcome)| {
            json!({
                "mode": mode.name(),
                "status": outcome.error.as_ref().map_or(0, status),
                "error": outcome.error.as_ref().map(RunError::to_string),
                "output": outcome.output.text(),
                "output_bytes": outcome.output.bytes,
                "output_truncated": outcome.output.is_cut(),
            })
        });
        let rows = |rows: &[Row]| Value::from_iter(rows.iter().map(|row| self.row_to_json(row)));
        json!({
            "format_version": FORMAT_VERSION,
            "pila_version": env!("CARGO_PKG_VERSION"),
            "program": self.name,
            "seed": self.seed,
            "policy": self.tiering.policy.name(),
            "compile_delay_ms": milliseconds(self.tiering.compile_delay),
            "agree": self.agrees(),
            "result": result,
            "modes": rows(&self.modes),
            "sweep": rows(&self.sweep),
        })
    }

    fn row_to_json(&self, row: &Row) -> Value {
        let totals = || row.samples.iter().map(|sample| sample.total);
        json!({
            "mode": row.mode.name(),
            "threshold": row.threshold,
            "runs": row.samples.len(),
            "median_ms": milliseconds(row.total()),
            "spread_ms": row.spread().map(milliseconds),
            "min_ms": totals().min().map(milliseconds),
            "max_ms": totals().max().map(milliseconds),
            "times_ms": Value::from_iter(totals().map(milliseconds)),
            "compile_ms": milliseconds(row.compile()),
            "pause_ms": milliseconds(row.pause()),
            "first_output_ms": row.first_output().map(milliseconds),
            "units_compiled": row.units(),
            "speedup": self.speedup(row),
            "payoff": self.payoff(row).map(Payoff::name),
            "timed_out": row.has_timed_out(),
            "difference": if let Agreement::Differs(how) = &row.agreement { Some(how) } else { None },
            "fallback": row.stats.fallback,
        })
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}
