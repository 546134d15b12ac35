//! The results as text, JSON and JUnit XML.

use std::fmt::Write;

use pila_runtime::text::printable;
use serde_json::json;

use super::{CaseResult, FailureKind};
use crate::tools::figures::{count, counted};
use crate::tools::report::Text;

impl FailureKind {
    fn name(self) -> &'static str {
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

pub fn junit(results: &[CaseResult]) -> String {
    let seconds: f64 = results.iter().map(|result| result.time.as_secs_f64()).sum();
    let totals = format!(
        r#"name="pila" tests="{}" failures="{}" errors="0" time="{seconds:.3}""#,
        results.len(),
        sums(results).0
    );
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n"
    );
    for result in results {
        let (name, seconds) = (Text(&result.name), result.time.as_secs_f64());
        _ = writeln!(xml, r#"    <testcase classname="pila" name="{name}" time="{seconds:.3}">"#);
        if let Some(steps) = result.steps {
            _ = writeln!(
                xml,
                r#"      <properties><property name="instructions" value="{steps}"/></properties>"#
            );
        }
        if let Some(failure) = &result.failure {
            let (kind, reason, details) =
                (failure.kind.name(), Text(&failure.reason), Text(&failure.details));
            _ = writeln!(xml, r#"      <failure type="{kind}" message="{reason}">{details}</failure>"#);
        }
        xml += "    </testcase>\n";
    }
    xml + "  </testsuite>\n</testsuites>\n"
}
