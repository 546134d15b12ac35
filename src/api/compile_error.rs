//! Why a text was rejected.

use std::fmt;
use std::sync::Arc;

use crate::source::{Colors, Diagnostic, Diagnostics, Position, Source};

/// All that is wrong with a text. It displays as the command line shows it.
#[derive(Clone)]
pub struct CompileError {
    pub(crate) source: Arc<Source>,
    pub(crate) shown: Vec<Diagnostic>,
    pub(crate) count: usize,
}

/// One error in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// What is wrong.
    pub message: String,
    /// Where, unless it is about the whole file.
    pub position: Option<Position>,
}

impl CompileError {
    pub(crate) fn new(source: Arc<Source>, errors: Diagnostics) -> CompileError {
        CompileError { source, count: errors.count(), shown: errors.into_sorted() }
    }

    /// The errors in the order of the text; at most a thousand.
    pub fn problems(&self) -> Vec<Problem> {
        let problem = |error: &Diagnostic| Problem {
            message: error.message.clone(),
            position: error.span.map(|span| self.source.position(span)),
        };
        self.shown.iter().map(problem).collect()
    }

    /// Each error with its line and a mark under the place.
    pub fn render(&self, colors: Colors) -> String {
        let mut parts: Vec<_> = self.shown.iter().map(|error| error.render(&self.source, colors)).collect();
        match (self.count, self.shown.len()) {
            (1, _) => {}
            (count, shown) if count == shown => parts.push(format!("{count} errors")),
            (count, shown) => parts.push(format!("{count} errors, of which {shown} are shown")),
        }
        parts.join("\n\n")
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Colors::Off))
    }
}

impl fmt::Debug for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CompileError").field(&self.problems()).finish()
    }
}

impl std::error::Error for CompileError {}
