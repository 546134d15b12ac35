//! Groups words into statements: a mnemonic with its arguments.

use std::borrow::Cow;

use super::words::{self, Word, WordKind};
use crate::code::mnemonics::{MNEMONICS, Mnemonic};
use crate::code::{Instr, Shape};
use crate::lang::scan::{Scanner, excerpt, is_name, parse_number, plain, report_overflow};
use crate::source::{Diagnostics, Span};

/// A name, or names joined by dots, and where it stands.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone)]
pub enum Statement<'a> {
    /// An instruction that names nothing.
    Ready(Instr),
    /// A declaration of a variable or a field.
    Declare(Shape, Name<'a>),
    /// Any other mnemonic whose argument is a name.
    Named(Mnemonic, Name<'a>),
    /// A mnemonic whose argument is a text.
    WithText(Mnemonic, Cow<'a, str>),
    EndProc,
    EndClass,
}

/// Each statement with the span of its mnemonic. Those with errors are reported and left out.
pub fn statements<'a>(text: &'a str, errors: &mut Diagnostics) -> Vec<(Statement<'a>, Span)> {
    let mut parser = Parser { scanner: Scanner::new(text), errors };
    let mut statements = Vec::new();
    let mut is_lost = false;
    while let Some(word) = words::next(&mut parser.scanner, parser.errors) {
        let known = Mnemonic::parse(word.text);
        // After an unknown mnemonic, the rest of its line is taken for its arguments.
        let starts_line = || text[..word.span.start as usize].trim_end_matches([' ', '\t']).ends_with('\n');
        if known.is_none() && is_lost && !starts_line() {
            continue;
        }
        let mnemonic = known.or_else(|| parser.unknown(&word));
        is_lost = mnemonic.is_none();
        statements
            .extend(mnemonic.and_then(|mnemonic| parser.statement(mnemonic, &word)).map(|s| (s, word.span)));
    }
    statements
}

struct Parser<'a, 'e> {
    scanner: Scanner<'a>,
    errors: &'e mut Diagnostics,
}

impl<'a> Parser<'a, '_> {
    /// Reports `word`, and returns the mnemonic that it was probably meant to be.
    fn unknown(&mut self, word: &Word) -> Option<Mnemonic> {
        if word.kind == WordKind::Broken {
            return None;
        }
        let meant = self.errors.nearest(word.text, MNEMONICS.iter().map(|&(name, _)| name));
        self.errors.error(format!("unknown instruction `{}`", excerpt(word.text)), word.span).suggest(meant);
        // Going on as if it had been written keeps a misspelt declaration from causing more errors.
        meant.and_then(Mnemonic::parse).filter(|mnemonic| {
            use Mnemonic::*;
            matches!(
                mnemonic,
                Scalar(_) | Array(_) | Param(_) | Label | Proc | EndProc | Class | Extends | EndClass
            )
        })
    }

    fn statement(&mut self, mnemonic: Mnemonic, head: &Word) -> Option<Statement<'a>> {
        Some(match mnemonic {
            Mnemonic::Plain(instr) => Statement::Ready(instr),
            Mnemonic::EndProc => Statement::EndProc,
            Mnemonic::EndClass => Statement::EndClass,
            Mnemonic::PushInt => Statement::Ready(Instr::PushInt(self.integer(head)?.0)),
            Mnemonic::Bound => Statement::Ready(Instr::Bound(self.length(head, 0)?)),
            Mnemonic::PushFloat => {
                let word = self.argument(head, "a number")?;
                let x = parse_number(word.text).ok().or_else(|| self.expected("a number", &word))?;
                Statement::Ready(Instr::PushFloat(x))
            }
            Mnemonic::Scalar(shape) => Statement::Declare(shape, self.name(head, is_name)?),
            Mnemonic::Array(ty) => {
                let name = self.name(head, is_name);
                Statement::Declare(Shape::Array(ty, self.length(head, 1).unwrap_or(1) as u32), name?)
            }
            Mnemonic::Echo | Mnemonic::Text | Mnemonic::Read(_) | Mnemonic::Fault => {
                let word = self.argument(head, "a word or a quoted text")?;
                let text = match word.kind {
                    WordKind::Text(text) => text.into(),
                    _ if parse_number::<f64>(word.text).is_ok() => word.text.chars().map(plain).collect(),
                    _ => word.text.into(),
                };
                Statement::WithText(mnemonic, text)
            }
            Mnemonic::PushAddress | Mnemonic::Input | Mnemonic::Output | Mnemonic::Call => {
                Statement::Named(mnemonic, self.name(head, |path| path.split('.').all(is_name))?)
            }
            _ => Statement::Named(mnemonic, self.name(head, is_name)?),
        })
    }

    fn argument(&mut self, head: &Word, what: &str) -> Option<Word<'a>> {
        let word = words::next(&mut self.scanner, self.errors);
        if word.is_none() {
            self.errors.error(format!("`{}` needs {what}, but the file ends", head.text), head.span);
        }
        word.filter(|word| word.kind != WordKind::Broken)
    }

    fn name(&mut self, head: &Word, is_valid: fn(&str) -> bool) -> Option<Name<'a>> {
        let word = self.argument(head, "a name")?;
        if is_valid(word.text) {
            Some(Name { text: word.text, span: word.span })
        } else {
            self.expected("a name", &word)
        }
    }

    fn integer(&mut self, head: &Word) -> Option<(i32, Span)> {
        let before = self.scanner.clone();
        let word = self.argument(head, "an integer")?;
        if let WordKind::Character(c) = word.kind {
            return Some((c as i32, word.span));
        }
        match parse_number::<i32>(word.text) {
            Ok(n) => Some((n, word.span)),
            Err(error) if report_overflow(&error, word.text, word.span, self.errors) => None,
            Err(_) => {
                if Mnemonic::parse(word.text).is_some() {
                    // The argument is missing, and this is the next instruction.
                    self.scanner = before;
                }
                self.expected("an integer", &word)
            }
        }
    }

    fn length(&mut self, head: &Word, least: i32) -> Option<i32> {
        let (length, span) = self.integer(head)?;
        if length < least {
            self.errors.error(format!("this length must be at least {least}"), span);
        }
        (length >= least).then_some(length)
    }

    fn expected<T>(&mut self, what: &str, found: &Word) -> Option<T> {
        self.errors.error(format!("expected {what}, found `{}`", excerpt(found.text)), found.span);
        None
    }
}
