//! Gathers lines until they make an entry.

use std::sync::Arc;

use super::{EntryLanguage, NAME};
use crate::CompileError;
use crate::lang::entry::{Completeness, Progress};
use crate::source::{Diagnostics, MAX_SOURCE_BYTES, Source, decode};

/// Lines that are compiled and run together.
pub struct Entry {
    pub(super) text: String,
    pub(super) language: EntryLanguage,
    /// The number of its first line in the whole input.
    pub(super) line: usize,
}

/// The entry that is being typed.
#[derive(Default)]
pub struct Draft {
    text: String,
    line: usize,
    progress: Progress,
}

impl Draft {
    /// Adds line number `number` of the input, and returns the entry if that ends it. A line that is
    /// no text, or one too many, discards the draft.
    pub fn add(
        &mut self,
        number: usize,
        bytes: &[u8],
        language: Option<EntryLanguage>,
    ) -> Result<Option<Entry>, CompileError> {
        let line = decode(bytes).map_err(|cause| self.discard(cause.to_string()))?;
        if self.text.len() + line.len() > MAX_SOURCE_BYTES {
            return Err(
                self.discard(format!("the entry is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20))
            );
        }
        if self.is_empty() {
            self.line = number;
        }
        for part in line.split('\n') {
            self.progress.add(part, language);
            self.text.extend([part, "\n"]);
        }
        Ok(match self.progress.completeness() {
            Completeness::Open | Completeness::Extensible => None,
            Completeness::Empty | Completeness::Complete => self.finish(),
        })
    }

    /// Ends the entry, finished or not. Blanks and comments make none.
    pub fn finish(&mut self) -> Option<Entry> {
        let Draft { text, line, progress } = std::mem::take(self);
        Some(Entry { text, line, language: progress.language()? })
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Whether it could run, and waits only because a jump to one of its labels may follow.
    pub fn awaits_jump(&self) -> bool {
        self.progress.completeness() == Completeness::Extensible
    }

    /// Whether the next line starts inside a comment.
    pub fn is_in_comment(&self) -> bool {
        self.progress.is_in_comment()
    }

    fn discard(&mut self, message: String) -> CompileError {
        *self = Draft::default();
        let mut errors = Diagnostics::default();
        errors.error(message, None);
        CompileError::new(Arc::new(Source::new(NAME, String::new())), errors)
    }
}
