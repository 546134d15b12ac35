//! What is wrong with a program, and where.

use std::cell::Cell;

use super::suggest::LONGEST_NAME;
use super::{Span, misspelt, nearest};

/// Errors past this many are counted but not shown.
pub const MAX_REPORTED: usize = 1000;

/// Errors past this many get no suggestion, because each one costs a search of all names.
const MAX_SUGGESTED: usize = 100;
/// Nor do those after this many pairs of letters have been compared.
const MAX_SUGGESTION_WORK: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    /// The program runs, but most likely not as it was meant to.
    Warning,
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The place to mark. An error about the whole file has none.
    pub span: Option<Span>,
    /// The words beside the mark.
    pub label: String,
    /// A second place that explains the first, such as an earlier declaration.
    pub related: Option<(Span, String)>,
    pub note: Option<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: impl Into<Option<Span>>) -> Diagnostic {
        let (message, span) = (message.into(), span.into());
        Diagnostic {
            severity: Severity::Error,
            message,
            span,
            label: String::new(),
            related: None,
            note: None,
            help: None,
        }
    }

    pub fn label(&mut self, label: impl Into<String>) -> &mut Self {
        self.label = label.into();
        self
    }

    pub fn related(&mut self, span: Span, label: impl Into<String>) -> &mut Self {
        self.related = Some((span, label.into()));
        self
    }

    pub fn help(&mut self, help: impl Into<String>) -> &mut Self {
        self.help = Some(help.into());
        self
    }

    /// Offers `name`, if there is one, as what was meant.
    pub fn suggest(&mut self, name: Option<&str>) -> &mut Self {
        if let Some(name) = name {
            self.help(format!("did you mean `{name}`?"));
        }
        self
    }
}

/// The errors found in one file.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    count: usize,
    suggestion_work: Cell<usize>,
    /// Whether no one will read them, so that suggestions would be wasted work.
    is_unread: bool,
}

impl Diagnostics {
    pub fn new(is_unread: bool) -> Diagnostics {
        Diagnostics { is_unread, ..Diagnostics::default() }
    }

    fn makes_suggestions(&self) -> bool {
        !self.is_unread && self.count < MAX_SUGGESTED
    }

    /// Adds an error, and returns it for labels and help to be added.
    pub fn error(&mut self, message: impl Into<String>, span: impl Into<Option<Span>>) -> &mut Diagnostic {
        self.add(Diagnostic::new(message, span))
    }

    /// Adds a warning in the same way.
    pub fn warning(&mut self, message: impl Into<String>, span: impl Into<Option<Span>>) -> &mut Diagnostic {
        self.add_warning(Diagnostic::new(message, span))
    }

    pub fn add_warning(&mut self, diagnostic: Diagnostic) -> &mut Diagnostic {
        self.add(Diagnostic { severity: Severity::Warning, ..diagnostic })
    }

    fn add(&mut self, diagnostic: Diagnostic) -> &mut Diagnostic {
        // Past the limit, one spare place takes each new one in turn.
        self.list.truncate(MAX_REPORTED);
        self.count += 1;
        self.list.push_mut(diagnostic)
    }

    /// The candidate that `name` was probably meant to be, while suggestions are still made.
    pub fn nearest<'a>(&self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        let work = &self.suggestion_work;
        let can_afford = |candidate: &&str| {
            work.set(work.get() + name.len().min(LONGEST_NAME) * candidate.len().min(LONGEST_NAME));
            work.get() <= MAX_SUGGESTION_WORK
        };
        if !self.makes_suggestions() {
            return None;
        }
        let meant = nearest(name, candidates.into_iter().take_while(can_afford));
        // A search that was cut short may have missed a better name.
        if work.get() <= MAX_SUGGESTION_WORK { meant } else { None }
    }

    /// As [`Diagnostics::nearest`], for a word of the language itself.
    pub fn misspelt<'a>(&self, word: &str, vocabulary: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        if self.makes_suggestions() { misspelt(word, vocabulary) } else { None }
    }

    /// Where the first error in the text starts.
    pub fn first_place(&self) -> Option<u32> {
        self.list.iter().filter_map(|error| Some(error.span?.start)).min()
    }

    /// How many errors there are, shown or not.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The errors to show, in the order of the text.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        self.list.truncate(MAX_REPORTED);
        self.list.sort_by_key(|diagnostic| diagnostic.span.map(|span| span.start));
        self.list
    }
}
