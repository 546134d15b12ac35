//! Tells where an entry ends.

use std::collections::HashSet;

use super::EntryLanguage;
use crate::lang::scan::Scanner;
use crate::lang::{dragon, imp, stack};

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
    Dragon(dragon::entry::Openings),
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
                EntryLanguage::Dragon => Openings::Dragon(Default::default()),
                EntryLanguage::Imp => Openings::Imp(Default::default()),
            });
        self.is_in_comment = match openings {
            Openings::Stack(openings) => openings.add(code),
            Openings::Dragon(openings) => openings.add(code),
            Openings::Imp(openings) => openings.add(code),
        };
    }

    /// The language of the code so far, if there is any.
    pub fn language(&self) -> Option<EntryLanguage> {
        self.openings.as_ref().map(|openings| match openings {
            Openings::Stack(_) => EntryLanguage::Stack,
            Openings::Dragon(_) => EntryLanguage::Dragon,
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
            Some(Openings::Dragon(openings)) => openings.completeness(),
            Some(Openings::Imp(openings)) => openings.completeness(),
        }
    }
}

/// The labels that an entry has placed, and those that its jumps name.
#[derive(Default)]
pub struct Labels {
    placed: HashSet<String>,
    wanted: HashSet<String>,
    /// How many are in both.
    matched: usize,
}

impl Labels {
    pub fn place(&mut self, label: &str) {
        self.matched += usize::from(self.placed.insert(label.to_owned()) && self.wanted.contains(label));
    }

    pub fn want(&mut self, label: &str) {
        self.matched += usize::from(self.wanted.insert(label.to_owned()) && self.placed.contains(label));
    }

    pub fn is_wanted(&self, label: &str) -> bool {
        self.wanted.contains(label)
    }

    pub fn completeness(&self) -> Completeness {
        if self.wanted.len() > self.matched {
            Completeness::Open
        } else if self.placed.len() > self.matched {
            Completeness::Extensible
        } else {
            Completeness::Complete
        }
    }
}
