//! Splits three-address code into lines: an instruction number, labels, and then the tokens of an instruction.

use crate::lang::inspect::{Lexeme, LexemeClass};
use crate::lang::scan::{Malformed, Scanner, continues_name, plain};
use crate::source::{Diagnostics, Span};

/// Each stands before any that it starts with.
const LONG_SYMBOLS: &[&str] = &[">>>", ":=", "==", "!=", "<>", "<=", ">=", "<<", ">>", "&&", "||"];

#[derive(Clone, PartialEq)]
pub enum Kind {
    Name,
    Number,
    /// With its escapes replaced.
    Text(String),
    Symbol,
}

#[derive(Clone)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As it is written, but for a typographic minus.
    pub text: &'a str,
    pub span: Span,
}

pub struct Line<'a> {
    /// `7`, `7.`, `7:`, `7)` or `(7)`.
    pub number: Option<Token<'a>>,
    /// The names before a colon.
    pub labels: Vec<Token<'a>>,
    pub tokens: Vec<Token<'a>>,
}

/// The next line that holds more than blanks and comments.
pub fn next<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Line<'a>> {
    scanner.skip_to_next_word(errors);
    let mut tokens = vec![token(scanner, errors)?];
    while !scanner.skip_to_next_word(errors) {
        tokens.extend(token(scanner, errors));
    }
    tokens.pop_if(|last| last.text == ";");

    let is = |at: usize, texts: &[&str]| tokens.get(at).is_some_and(|token| texts.contains(&token.text));
    let at = usize::from(is(0, &["("]) && is(2, &[")"]));
    let number = tokens.get(at).filter(|token| token.kind == Kind::Number).cloned();
    let mut head = if number.is_some() { at + 1 + usize::from(is(at + 1, &[".", ":", ")"])) } else { 0 };
    let mut labels = Vec::new();
    while is(head + 1, &[":"]) && tokens[head].kind == Kind::Name {
        labels.push(tokens[head].clone());
        head += 2;
    }
    Some(Line { number, labels, tokens: tokens.split_off(head) })
}

pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let mut scanner = Scanner::new(text);
    let tokens = std::iter::from_fn(|| {
        scanner.skip_to_next_word(errors);
        token(&mut scanner, errors)
    });
    let lexeme = |token: Token| {
        let class = match token.kind {
            Kind::Name if super::parse::is_keyword(token.text) => LexemeClass::Keyword,
            Kind::Name => LexemeClass::Identifier,
            Kind::Number => LexemeClass::Integer,
            Kind::Text(_) => LexemeClass::String,
            Kind::Symbol if "().,:;".contains(token.text) => LexemeClass::Delimiter,
            Kind::Symbol => LexemeClass::Operator,
        };
        Lexeme { class, span: token.span }
    };
    tokens.map(lexeme).collect()
}

fn token<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Token<'a>> {
    let (start, rest, first) = (scanner.position(), scanner.rest(), plain(scanner.peek()?));
    // Stack code's names and labels are listed as they are.
    let is_in_name = |c| continues_name(c) || c == '$';
    let kind = if first == '"' {
        let text = scanner.quoted().map_err(|Malformed { message, span }| errors.error(message, span));
        Kind::Text(text.unwrap_or_default())
    } else if is_in_name(first) || rest.strip_prefix('.').is_some_and(|name| name.starts_with(is_in_name)) {
        scanner.bump();
        scanner.take_while(is_in_name);
        if first.is_ascii_digit() { Kind::Number } else { Kind::Name }
    } else {
        if !LONG_SYMBOLS.iter().any(|symbol| scanner.eat(symbol)) {
            scanner.bump();
        }
        Kind::Symbol
    };
    let text = if first == '-' { "-" } else { &rest[..scanner.position() - start] };
    Some(Token { kind, text, span: scanner.since(start) })
}
