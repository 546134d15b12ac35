//! Cuts a text into words. Line breaks are ordinary white space.

use super::mnemonics::{Mnemonic, is_reserved};
use crate::lang::inspect::{Lexeme, LexemeClass};
use crate::lang::scan::{Malformed, Scanner, continues_name, plain, starts_name};
use crate::source::{Diagnostics, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Name,
    /// With its `#`.
    Directive,
    Integer,
    Real,
    /// With its quotes.
    String,
    /// Any other character.
    Sign,
    /// A word whose error has been reported.
    Broken,
}

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub class: Class,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

impl Word<'_> {
    /// Whether it is `text`, in any letter case.
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }
}

/// The next word, after any blanks and comments.
pub fn next<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Word<'a>> {
    let mut starts_line = scanner.position() == 0;
    loop {
        starts_line |= scanner.take_while(char::is_whitespace).contains('\n');
        if scanner.peek().map(plain) != Some('\'') {
            break;
        }
        scanner.take_while(|c| c != '\n');
    }
    let (start, rest) = (scanner.position(), scanner.rest());
    let class = take(scanner, errors)?;
    Some(Word { class, text: &rest[..scanner.position() - start], span: scanner.since(start), starts_line })
}

fn take(scanner: &mut Scanner, errors: &mut Diagnostics) -> Option<Class> {
    if plain(scanner.peek()?) == '"' {
        let Err(Malformed { message, span }) = scanner.verbatim() else { return Some(Class::String) };
        errors.error(message, span);
        return Some(Class::Broken);
    }
    let (first, is_digit) = (plain(scanner.bump()?), |c: char| c.is_ascii_digit());
    Some(if starts_name(first) || first == '#' {
        scanner.take_while(continues_name);
        if first == '#' { Class::Directive } else { Class::Name }
    } else if is_digit(first) || first == '-' && scanner.peek().is_some_and(is_digit) {
        scanner.take_while(is_digit);
        let is_real = scanner.eat(".");
        scanner.take_while(is_digit);
        if is_real { Class::Real } else { Class::Integer }
    } else {
        Class::Sign
    })
}

pub fn all<'a>(text: &'a str, errors: &mut Diagnostics) -> impl Iterator<Item = Word<'a>> {
    let mut scanner = Scanner::new(text);
    std::iter::from_fn(move || next(&mut scanner, errors))
}

pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let class = |word: &Word| match word.class {
        Class::Name if Mnemonic::parse(word.text).is_some() => LexemeClass::Instruction,
        Class::Name if !is_reserved(word.text) => LexemeClass::Identifier,
        Class::Name | Class::Directive => LexemeClass::Keyword,
        Class::Integer => LexemeClass::Integer,
        Class::Real => LexemeClass::Real,
        Class::String | Class::Broken => LexemeClass::String,
        Class::Sign => LexemeClass::Delimiter,
    };
    all(text, errors).map(|word| Lexeme { class: class(&word), span: word.span }).collect()
}
