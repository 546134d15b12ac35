//! Entries of the REPL: pieces of a program that are compiled on top of the earlier ones.
//!
//! The source holds the earlier entries, and then the new one. The code has the definitions of all,
//! the latest of each name, but the statements of the new entry alone.

mod handover;
mod progress;

use super::{Language, dragon, imp, stack};
use crate::code::Code;
use crate::source::{Diagnostics, Source, Span};

pub use handover::{PADDING, hand_over_stack, last_instruction};
pub use progress::{Completeness, Labels, Progress};

/// A language that can be run an entry at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EntryLanguage {
    /// Stack code.
    Stack,
    /// Dragon.
    Dragon,
    /// Imp.
    Imp,
}

impl EntryLanguage {
    /// All of them.
    pub const ALL: &[EntryLanguage] = &[EntryLanguage::Stack, EntryLanguage::Dragon, EntryLanguage::Imp];

    pub(crate) fn language(self) -> Language {
        match self {
            EntryLanguage::Stack => Language::Stack,
            EntryLanguage::Dragon => Language::Dragon,
            EntryLanguage::Imp => Language::Imp,
        }
    }

    /// The name that `--lang` takes.
    pub fn name(self) -> &'static str {
        self.language().name()
    }

    /// Whether its operand stack lasts from one entry to the next.
    pub(crate) fn has_stack(self) -> bool {
        self != EntryLanguage::Imp
    }

    /// The language of an entry whose first line of code is `line`.
    fn of(line: &str) -> EntryLanguage {
        if dragon::entry::starts_as_dragon(line) {
            return EntryLanguage::Dragon;
        }
        // Two words in a row are no Imp, so they are taken for a misspelt instruction.
        let is_stack =
            stack::openings::starts_as_stack_code(line) || imp::openings::starts_with_two_words(line);
        if is_stack && !imp::resembles(line) { EntryLanguage::Stack } else { EntryLanguage::Imp }
    }
}

/// What comes before an entry.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    /// Where the entry starts in the source.
    pub end: u32,
    /// The code of the last entry that was accepted.
    pub code: Option<&'a Code>,
}

impl Earlier<'_> {
    pub fn holds(self, span: Span) -> bool {
        span.start < self.end
    }
}

pub fn compile(source: &Source, language: EntryLanguage, earlier: Earlier) -> Result<Code, Diagnostics> {
    match language {
        EntryLanguage::Stack => stack::entry::compile(source.text(), earlier),
        EntryLanguage::Dragon => dragon::entry::compile(source.text(), earlier),
        EntryLanguage::Imp => imp::entry::compile(source.text(), earlier),
    }
}
