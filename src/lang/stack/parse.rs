//! Groups words into statements: a mnemonic with its arguments.

use std::borrow::Cow;

use super::hints;
use super::words::{self, Wanted, Word, WordKind, is_label, is_name, is_path};
use crate::code::mnemonics::{MNEMONICS, Mnemonic};
use crate::code::{Instr, Shape};
use crate::lang::scan::{Scanner, excerpt, parse_integer, parse_number, plain, report_overflow};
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
    Parser::new(text, errors).statements()
}

/// The words of `text`, each with whether it is an instruction. That depends on the words before it.
/// Only text that is no word at all counts as an error.
pub fn words_of<'a>(text: &'a str, errors: &mut Diagnostics) -> Vec<(Word<'a>, bool)> {
    let mut ignored = Diagnostics::default();
    let mut parser =
        Parser { seen: Some((Vec::new(), Diagnostics::default())), ..Parser::new(text, &mut ignored) };
    parser.statements();
    let (words, malformed) = parser.seen.unwrap_or_default();
    *errors = malformed;
    words
}

struct Parser<'a, 'e> {
    text: &'a str,
    scanner: Scanner<'a>,
    errors: &'e mut Diagnostics,
    /// If only the words are wanted: those so far, and their own errors.
    seen: Option<(Vec<(Word<'a>, bool)>, Diagnostics)>,
}

impl<'a, 'e> Parser<'a, 'e> {
    fn new(text: &'a str, errors: &'e mut Diagnostics) -> Self {
        Parser { text, scanner: Scanner::new(text), errors, seen: None }
    }

    fn statements(&mut self) -> Vec<(Statement<'a>, Span)> {
        let mut statements = Vec::new();
        let (mut is_lost, mut previous) = (false, None);
        while let Some(word) = self.word(Wanted::Instruction) {
            if word.kind == WordKind::Label && is_label(word.text) {
                let name = Name { text: word.text, span: word.span };
                statements.push((Statement::Named(Mnemonic::Label, name), word.span));
                previous = None;
                continue;
            }
            let known = Mnemonic::parse(word.text);
            // After an unknown mnemonic, the rest of its line is taken for its arguments.
            if known.is_none() && is_lost && !self.starts_line(&word) {
                continue;
            }
            let mnemonic = known.or_else(|| self.unknown(&word, previous));
            (is_lost, previous) = (mnemonic.is_none(), known.map(|known| (known, word.span)));
            statements.extend(
                mnemonic.and_then(|mnemonic| self.statement(mnemonic, &word)).map(|s| (s, word.span)),
            );
        }
        statements
    }

    fn word(&mut self, wanted: Wanted) -> Option<Word<'a>> {
        let Some((seen, malformed)) = &mut self.seen else {
            return words::next(&mut self.scanner, wanted, self.errors);
        };
        let word = words::next(&mut self.scanner, wanted, malformed)?;
        // A word that was no argument comes again.
        seen.pop_if(|(last, _)| last.span.start == word.span.start);
        let is_head = wanted == Wanted::Instruction && word.kind == WordKind::Bare;
        seen.push((word.clone(), is_head && Mnemonic::parse(word.text).is_some()));
        Some(word)
    }

    fn starts_line(&self, word: &Word) -> bool {
        self.text[..word.span.start as usize].trim_end_matches([' ', '\t']).ends_with('\n')
    }

    /// Reports `word`, and returns the mnemonic that it was probably meant to be.
    fn unknown(&mut self, word: &Word, previous: Option<(Mnemonic, Span)>) -> Option<Mnemonic> {
        if word.kind == WordKind::Broken {
            return None;
        }
        let next = words::next(&mut self.scanner.clone(), Wanted::Operand, &mut Diagnostics::default());
        let borrowed = hints::for_borrowed(word.text, next.map(|next| next.text));
        let meant = self.errors.misspelt(word.text, MNEMONICS.iter().map(|&(name, _)| name));
        let meant = meant.filter(|_| borrowed.is_none());
        let surplus = previous.filter(|_| !self.starts_line(word)).and_then(|(mnemonic, head)| {
            hints::for_surplus(mnemonic, &self.text[head.end as usize..word.span.start as usize], word)
        });
        // `ECHO the end` is a text, but `ECHO done RET` an instruction.
        let meant = meant.filter(|_| surplus.is_none() || hints::is_in_capitals(word.text));
        let help = if hints::is_in_capitals(word.text) { borrowed.or(surplus) } else { surplus.or(borrowed) };
        let error = self.errors.error(format!("unknown instruction `{}`", excerpt(word.text)), word.span);
        error.help = help;
        error.suggest(meant);
        // Going on as if it had been written keeps a misspelt declaration from causing more errors.
        meant.or(hints::twin(word.text)).and_then(Mnemonic::parse).filter(|mnemonic| {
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
                let word = self.argument(head, "a number", Wanted::Operand)?;
                let x = parse_number(word.text).ok().or_else(|| self.expected("a number", head, &word))?;
                Statement::Ready(Instr::PushFloat(x))
            }
            Mnemonic::Scalar(shape) => Statement::Declare(shape, self.name(head, is_name)?),
            Mnemonic::Array(ty) => {
                let name = self.name(head, is_name);
                Statement::Declare(Shape::Array(ty, self.length(head, 1).unwrap_or(1) as u32), name?)
            }
            Mnemonic::Echo
            | Mnemonic::Text
            | Mnemonic::Read(_)
            | Mnemonic::ReadByLine(_)
            | Mnemonic::Fault => {
                let word = self.argument(head, "a word or a quoted text", Wanted::Text)?;
                let text = match word.kind {
                    WordKind::Text(text) => text.into(),
                    _ if parse_number::<f64>(word.text).is_ok() => word.text.chars().map(plain).collect(),
                    _ => word.text.into(),
                };
                Statement::WithText(mnemonic, text)
            }
            Mnemonic::PushAddress | Mnemonic::Input | Mnemonic::Output | Mnemonic::Call => {
                Statement::Named(mnemonic, self.name(head, is_path)?)
            }
            Mnemonic::Label | Mnemonic::Goto | Mnemonic::JumpIf(_) => {
                Statement::Named(mnemonic, self.name(head, is_label)?)
            }
            _ => Statement::Named(mnemonic, self.name(head, is_name)?),
        })
    }

    fn argument(&mut self, head: &Word, what: &str, wanted: Wanted) -> Option<Word<'a>> {
        let word = self.word(wanted);
        if word.is_none() {
            self.errors.error(format!("`{}` needs {what}, but the file ends", head.text), head.span);
        }
        word.filter(|word| word.kind != WordKind::Broken)
    }

    fn name(&mut self, head: &Word, is_valid: fn(&str) -> bool) -> Option<Name<'a>> {
        let word = self.argument(head, "a name", Wanted::Operand)?;
        if is_valid(word.text) {
            Some(Name { text: word.text, span: word.span })
        } else {
            self.expected("a name", head, &word)
        }
    }

    fn integer(&mut self, head: &Word) -> Option<(i32, Span)> {
        let before = self.scanner.clone();
        let word = self.argument(head, "an integer", Wanted::Operand)?;
        if let WordKind::Character(c) = word.kind {
            return Some((c as i32, word.span));
        }
        match parse_integer(word.text) {
            Ok(n) => Some((n, word.span)),
            Err(error) if report_overflow(&error, word.text, word.span, self.errors) => None,
            Err(_) => {
                if Mnemonic::parse(word.text).is_some() {
                    // The argument is missing, and this is the next instruction.
                    self.scanner = before;
                }
                self.expected("an integer", head, &word)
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

    fn expected<T>(&mut self, what: &str, head: &Word, found: &Word) -> Option<T> {
        self.errors.error(format!("expected {what}, found `{}`", excerpt(found.text)), found.span).help =
            hints::for_argument(head.text, found.text);
        None
    }
}
