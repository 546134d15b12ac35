//! Entries of the REPL: pieces of a program that are compiled on top of the earlier ones.
//!
//! The source holds the earlier entries, and then the new one. The code has the definitions of all,
//! the latest of each name, but the statements of the new entry alone.

use super::scan::Scanner;
use super::{Language, imp, stack};
use crate::code::Code;
use crate::source::{Diagnostics, Source, Span};

pub use stack::entry::{PADDING, last_instruction};

/// A language that can be run an entry at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EntryLanguage {
    /// Stack code.
    Stack,
    /// Imp.
    Imp,
}

impl EntryLanguage {
    /// Both of them.
    pub const ALL: &[EntryLanguage] = &[EntryLanguage::Stack, EntryLanguage::Imp];

    pub(crate) fn language(self) -> Language {
        match self {
            EntryLanguage::Stack => Language::Stack,
            EntryLanguage::Imp => Language::Imp,
        }
    }

    /// The name that `--lang` takes.
    pub fn name(self) -> &'static str {
        self.language().name()
    }

    /// The language of an entry whose first line of code is `line`.
    fn of(line: &str) -> EntryLanguage {
        // Two words in a row are no Imp, so they are taken for a misspelt instruction.
        let is_stack =
            stack::openings::starts_with_mnemonic(line) || imp::openings::starts_with_two_words(line);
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
        EntryLanguage::Imp => imp::entry::compile(source.text(), earlier),
    }
}

/// Whether the lines so far make an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// They hold only blanks and comments.
    Empty,
    Open,
    /// They could run, but a label that nothing jumps to yet promises a loop.
    Extensible,
    Complete,
}

enum Openings {
    Stack(stack::openings::Openings),
    Imp(imp::openings::Openings),
}

/// Follows an entry line by line, to tell where it ends. It reads each line once and reports no
/// errors, so that a mistake inside a procedure does not let the rest of it run as entries.
#[derive(Default)]
pub struct Progress {
    /// `None` until there is code.
    openings: Option<Openings>,
    is_in_comment: bool,
}

impl Progress {
    /// Takes the next line. Without a `language`, the first line of code decides.
    pub fn add(&mut self, line: &str, language: Option<EntryLanguage>) {
        let outside =
            if self.is_in_comment { line.split_once("*/").map(|(_, rest)| rest) } else { Some(line) };
        let Some(outside) = outside else { return };
        let mut scanner = Scanner::new(outside);
        self.is_in_comment = scanner.skip_blanks().is_err();
        let code = scanner.rest();
        if code.is_empty() {
            return;
        }
        let openings =
            self.openings.get_or_insert_with(|| match language.unwrap_or_else(|| EntryLanguage::of(code)) {
                EntryLanguage::Stack => Openings::Stack(Default::default()),
                EntryLanguage::Imp => Openings::Imp(Default::default()),
            });
        self.is_in_comment = match openings {
            Openings::Stack(openings) => openings.add(code),
            Openings::Imp(openings) => openings.add(code),
        };
    }

    /// The language of the code so far, if there is any.
    pub fn language(&self) -> Option<EntryLanguage> {
        self.openings.as_ref().map(|openings| match openings {
            Openings::Stack(_) => EntryLanguage::Stack,
            Openings::Imp(_) => EntryLanguage::Imp,
        })
    }

    pub fn is_in_comment(&self) -> bool {
        self.is_in_comment
    }

    pub fn completeness(&self) -> Completeness {
        match &self.openings {
            _ if self.is_in_comment => Completeness::Open,
            None => Completeness::Empty,
            Some(Openings::Stack(openings)) => openings.completeness(),
            Some(Openings::Imp(openings)) => openings.completeness(),
        }
    }
}
