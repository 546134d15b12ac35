//! Takes the operands, labels and words of one line.

use std::collections::HashSet;

use super::lines::{Kind, Token};
use super::op::{Name, Operand};
use crate::lang::scan::{excerpt, parse_integer, report_overflow};
use crate::source::{Diagnostics, Span};

pub struct Parser<'a, 'p> {
    pub rest: &'a [Token<'a>],
    pub last: &'a Token<'a>,
    /// The names that some line sets. No word is reserved against them.
    pub variables: &'p HashSet<&'a str>,
    pub errors: &'p mut Diagnostics,
}

impl<'a> Parser<'a, '_> {
    pub fn operand(&mut self) -> Option<Operand<'a>> {
        match self.rest {
            [minus, rest @ ..] if minus.text == "-" => {
                self.rest = rest;
                self.integer(Some(minus.span)).map(Operand::Constant)
            }
            [digits, ..] if digits.kind == Kind::Number => self.integer(None).map(Operand::Constant),
            [ampersand, rest @ ..] if ampersand.text == "&" => {
                self.rest = rest;
                self.name("a variable").map(Operand::Address)
            }
            _ => self.name("a variable or an integer").map(Operand::Variable),
        }
    }

    pub fn integer(&mut self, minus: Option<Span>) -> Option<i32> {
        let Some(digits) = self.rest.first().filter(|token| token.kind == Kind::Number) else {
            return self.expected("an integer");
        };
        let text = format!("{}{}", if minus.is_some() { "-" } else { "" }, digits.text);
        match parse_integer(&text) {
            Ok(n) => self.rest.split_off_first().map(|_| n),
            Err(error) if report_overflow(&error, &text, digits.span, self.errors) => None,
            Err(_) => self.expected("an integer"),
        }
    }

    pub fn name(&mut self, what: &str) -> Option<Name<'a>> {
        match self.rest.first() {
            Some(token) if token.kind == Kind::Name && !token.text.starts_with('.') => self.take_name(),
            _ => self.expected(what),
        }
    }

    /// A name, or the number of an instruction.
    pub fn label(&mut self) -> Option<Name<'a>> {
        let has_parentheses = self.eat("(");
        if !self.rest.first().is_some_and(|token| matches!(token.kind, Kind::Name | Kind::Number)) {
            return self.expected("a label");
        }
        let label = self.take_name();
        self.eat(if has_parentheses { ")" } else { ":" });
        label
    }

    fn take_name(&mut self) -> Option<Name<'a>> {
        self.rest.split_off_first().map(|token| Name { text: token.text, span: token.span })
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let is_next = self.rest.first().is_some_and(|token| token.text.eq_ignore_ascii_case(word));
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    /// Takes one of `words`, unless it is a variable.
    pub fn eat_keyword(&mut self, words: &[&str]) -> bool {
        self.rest.first().is_some_and(|token| !self.variables.contains(token.text))
            && words.iter().any(|word| self.eat(word))
    }

    pub fn expect(&mut self, word: &str) -> Option<()> {
        if self.eat(word) { Some(()) } else { self.expected(&format!("`{word}`")) }
    }

    pub fn expected<T>(&mut self, what: &str) -> Option<T> {
        match self.rest.first() {
            Some(found) => {
                self.errors.error(format!("expected {what}, found `{}`", excerpt(found.text)), found.span)
            }
            None => {
                self.errors.error(format!("expected {what} after this, but the line ends"), self.last.span)
            }
        };
        None
    }
}
