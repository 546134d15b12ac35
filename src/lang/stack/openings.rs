//! What an entry of stack code has begun and not finished.

use std::collections::HashSet;

use super::parse::{self, Statement};
use super::words;
use crate::code::mnemonics::Mnemonic;
use crate::lang::entry::Completeness;
use crate::lang::scan::Scanner;
use crate::source::Diagnostics;

pub fn starts_with_mnemonic(line: &str) -> bool {
    let first = words::next(&mut Scanner::new(line), &mut Diagnostics::default());
    first.is_some_and(|word| Mnemonic::parse(word.text).is_some())
}

#[derive(Default)]
pub struct Openings {
    is_in_proc: bool,
    is_in_class: bool,
    /// The labels of the top level.
    placed: HashSet<String>,
    /// The labels that its jumps name.
    wanted: HashSet<String>,
    /// How many labels are in both.
    matched: usize,
}

impl Openings {
    /// Takes the next line, and says whether it ends inside a comment.
    pub fn add(&mut self, line: &str) -> bool {
        for (statement, _) in parse::statements(line, &mut Diagnostics::default()) {
            match statement {
                Statement::Named(Mnemonic::Proc, _) => self.is_in_proc = true,
                Statement::Named(Mnemonic::Class, _) => self.is_in_class = true,
                Statement::EndProc => self.is_in_proc = false,
                Statement::EndClass => (self.is_in_proc, self.is_in_class) = (false, false),
                _ if self.is_in_proc || self.is_in_class => {}
                Statement::Named(kind @ (Mnemonic::Label | Mnemonic::Goto | Mnemonic::JumpIf(_)), label) => {
                    let (own, other) = match kind {
                        Mnemonic::Label => (&mut self.placed, &self.wanted),
                        _ => (&mut self.wanted, &self.placed),
                    };
                    self.matched +=
                        usize::from(own.insert(label.text.to_owned()) && other.contains(label.text));
                }
                _ => {}
            }
        }
        ends_in_comment(line)
    }

    pub fn completeness(&self) -> Completeness {
        if self.is_in_proc || self.is_in_class || self.wanted.len() > self.matched {
            Completeness::Open
        } else if self.placed.len() > self.matched {
            Completeness::Extensible
        } else {
            Completeness::Complete
        }
    }
}

fn ends_in_comment(line: &str) -> bool {
    let (mut scanner, mut ignored) = (Scanner::new(line), Diagnostics::default());
    while scanner.skip_blanks().is_ok() {
        if words::next(&mut scanner, &mut ignored).is_none() {
            return false;
        }
    }
    true
}
