//! What an entry of stack code has begun and not finished.

use super::parse::{self, Statement};
use super::words::{self, Wanted, WordKind};
use crate::code::mnemonics::Mnemonic;
use crate::lang::entry::{Completeness, Labels};
use crate::lang::scan::Scanner;
use crate::source::Diagnostics;

/// Whether `line` starts as only stack code does: with a mnemonic, a label or an assembler's comment.
pub fn starts_as_stack_code(line: &str) -> bool {
    let first = words::next(&mut Scanner::new(line), Wanted::Instruction, &mut Diagnostics::default());
    first.map_or(line.starts_with('#'), |word| match word.kind {
        WordKind::Label => !line[word.span.end as usize..].starts_with(":="),
        _ => Mnemonic::parse(word.text).is_some(),
    })
}

#[derive(Default)]
pub struct Openings {
    is_in_proc: bool,
    is_in_class: bool,
    /// Those of the top level.
    labels: Labels,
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
                Statement::Named(Mnemonic::Label, label) => self.labels.place(label.text),
                Statement::Named(Mnemonic::Goto | Mnemonic::JumpIf(_), label) => self.labels.want(label.text),
                _ => {}
            }
        }
        ends_in_comment(line)
    }

    pub fn completeness(&self) -> Completeness {
        if self.is_in_proc || self.is_in_class { Completeness::Open } else { self.labels.completeness() }
    }
}

fn ends_in_comment(line: &str) -> bool {
    let end = parse::words_of(line, &mut Diagnostics::default()).last().map_or(0, |(word, _)| word.span.end);
    let rest = &line[end as usize..];
    words::skip_comments(&mut Scanner::new(rest.strip_prefix(':').unwrap_or(rest))).is_err()
}
