//! The errors or the warnings of one file, as text and as JSON.

use crate::source::{Colors, Diagnostics, Severity};
use crate::tools::figures::counted;
use crate::{CompileError, Program};

pub struct Findings {
    list: CompileError,
    severity: Severity,
}

impl From<CompileError> for Findings {
    fn from(list: CompileError) -> Findings {
        Findings { list, severity: Severity::Error }
    }
}

impl Findings {
    pub(super) fn of_warnings(program: &Program, warnings: Diagnostics) -> Findings {
        Findings { list: CompileError::new(program.source.clone(), warnings), severity: Severity::Warning }
    }

    pub fn errors(&self) -> usize {
        if self.severity == Severity::Error { self.list.count } else { 0 }
    }

    pub fn warnings(&self) -> usize {
        self.list.count - self.errors()
    }

    /// The messages, if there are any.
    pub fn render(&self, colors: Colors) -> Option<String> {
        let CompileError { source, shown, count } = &self.list;
        if *count == 0 {
            return None;
        }
        if self.severity == Severity::Error {
            return Some(self.list.render(colors));
        }
        let mut parts: Vec<_> = shown.iter().map(|warning| warning.render(source, colors)).collect();
        if *count > shown.len() {
            parts.push(format!("{}, of which {} are shown", counted(*count as u64, "warning"), shown.len()));
        }
        Some(parts.join("\n\n"))
    }

    #[cfg(feature = "cli")]
    pub fn json(&self) -> serde_json::Value {
        use serde_json::json;
        let CompileError { source, shown, .. } = &self.list;
        let problems = shown.iter().map(|problem| {
            let position = problem.span.map(|span| source.position(span));
            let related = problem.related.as_ref().map(|(span, message)| {
                let position = source.position(*span);
                json!({ "message": message, "line": position.line, "column": position.column })
            });
            json!({
                "severity": if problem.severity == Severity::Error { "error" } else { "warning" },
                "message": problem.message,
                "line": position.map(|position| position.line),
                "column": position.map(|position| position.column),
                "related": related,
                "help": problem.help,
            })
        });
        problems.collect()
    }
}
