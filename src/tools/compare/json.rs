//! A comparison as JSON. Programs rely on these names: `docs/comparing.md` lists them.

use serde_json::{Value, json};

use super::{Agreement, Comparison, Means, Payoff, Row};
use crate::RunError;
use crate::tools::in_milliseconds;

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
        let (modes, also) = self.modes.split_at(self.plain_modes().count());
        json!({
            "format_version": FORMAT_VERSION,
            "pila_version": env!("CARGO_PKG_VERSION"),
            "program": self.name,
            "seed": self.seed,
            "policy": self.tiering.policy.name(),
            "compile_delay_ms": in_milliseconds(self.tiering.compile_delay),
            "transfer_delay_ms": in_milliseconds(self.tiering.transfer_delay),
            "agree": self.agrees(),
            "result": result,
            "baseline": self.baseline().name(),
            "modes": rows(modes),
            "also": rows(also),
            "sweep": rows(&self.sweep),
        })
    }

    pub(super) fn row_to_json(&self, row: &Row) -> Value {
        let totals = || row.samples.iter().map(|sample| sample.total);
        json!({
            "mode": row.mode.name(),
            "options": row.variant.as_ref().map(|variant| &variant.options),
            "threshold": row.threshold,
            "runs": row.samples.len(),
            "median_ms": in_milliseconds(row.total()),
            "spread_ms": row.spread().map(in_milliseconds),
            "min_ms": totals().min().map(in_milliseconds),
            "max_ms": totals().max().map(in_milliseconds),
            "times_ms": Value::from_iter(totals().map(in_milliseconds)),
            "compile_ms": in_milliseconds(row.compile()),
            "pause_ms": in_milliseconds(row.pause()),
            "first_output_ms": row.first_output().map(in_milliseconds),
            "units_compiled": row.units(),
            "speedup": self.speedup(row),
            "payoff": self.payoff(row).map(Payoff::name),
            "timed_out": row.has_timed_out(),
            "difference": if let Agreement::Differs(how) = &row.agreement { Some(how) } else { None },
            "fallback": row.stats.fallback,
        })
    }
}

impl Means<'_> {
    pub fn to_json(&self, status: impl Fn(&RunError) -> u8) -> Value {
        json!({
            "format_version": FORMAT_VERSION,
            "programs": Value::from_iter(self.0.iter().map(|comparison| comparison.to_json(&status))),
            "geometric_means": Value::from_iter(self.rows_to_json()),
        })
    }

    pub(super) fn rows_to_json(&self) -> impl Iterator<Item = Value> {
        self.rows().map(|mean| {
            json!({
                "mode": mean.row.mode.name(),
                "options": mean.row.variant.as_ref().map(|variant| &variant.options),
                "threshold": mean.row.threshold,
                "median_ms": mean.time.map(in_milliseconds),
                "speedup": mean.speedup,
            })
        })
    }
}
