//! The results as text and as JSON.

use std::fmt::Write;

use pila_runtime::text::printable;
use serde_json::json;

use super::{CaseResult, FailureKind};
use crate::tools::figures::{count, counted};

impl FailureKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            FailureKind::Case => "case",
            FailureKind::Compiler => "compiler",
            FailureKind::Rejected => "rejected",
            FailureKind::Fault => "fault",
            FailureKind::Limit => "limit",
            FailureKind::Status => "status",
            FailureKind::Output => "output",
            FailureKind::Message => "message",
        }
    }
}

/// One case, with the details of its failure below it.
pub fn line(result: &CaseResult) -> String {
    // A name cannot forge a line of its own.
    let name = printable(&result.name).replace('\n', "\\n");
    let steps = result.steps.map(|steps| format!(" ({})", counted(steps, "instruction"))).unwrap_or_default();
    let Some(failure) = &result.failure else { return format!("ok    {name}{steps}\n") };
    let mut text = format!("FAIL  {name}{steps}: {:.200}\n", printable(&failure.reason));
    failure.details.lines().for_each(|line| _ = writeln!(text, "      {line}"));
    text
}

pub fn total(results: &[CaseResult]) -> String {
    let (failed, steps) = sums(results);
    let passed = count(results.len() as u64 - failed);
    format!("\n{passed} passed, {} failed; {}\n", count(failed), counted(steps, "instruction"))
}

/// The failures, and the instructions.
fn sums(results: &[CaseResult]) -> (u64, u64) {
    let failed = results.iter().filter(|result| result.failure.is_some()).count();
    (failed as u64, results.iter().filter_map(|result| result.steps).sum())
}

pub fn json(results: &[CaseResult]) -> String {
    let case = |result: &CaseResult| {
        let failure = result.failure.as_ref().map(|failure| {
            json!({ "kind": failure.kind.name(), "reason": failure.reason, "details": failure.details })
        });
        json!({
            "name": result.name,
            "passed": failure.is_none(),
            "status": result.status,
            "instructions": result.steps,
            "seconds": result.time.as_secs_f64(),
            "failure": failure,
        })
    };
    let ((failed, steps), cases) = (sums(results), results.iter().map(case).collect::<Vec<_>>());
    let passed = results.len() as u64 - failed;
    format!(
        "{:#}\n",
        json!({ "version": 1, "passed": passed, "failed": failed, "instructions": steps, "cases": cases })
    )
}
