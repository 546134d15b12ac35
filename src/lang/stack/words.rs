//! Splits stack code into words and quoted literals.

use crate::lang::scan::{Malformed, Scanner, plain};
use crate::source::{Diagnostics, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum WordKind {
    /// Anything up to the next blank, comment or double quote.
    Bare,
    /// `"text"`, with its escapes replaced.
    Text(String),
    /// `'a'`
    Character(char),
    /// A literal whose error has been reported.
    Broken,
}

#[derive(Clone, Debug)]
pub struct Word<'a> {
    pub kind: WordKind,
    /// The word as it is written.
    pub text: &'a str,
    pub span: Span,
}

/// The next word, if there is one.
pub fn next<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Word<'a>> {
    let mut report = |Malformed { message, span }| _ = errors.error(message, span);
    scanner.skip_blanks().unwrap_or_else(&mut report);
    let (start, rest) = (scanner.position(), scanner.rest());
    let first = plain(scanner.peek()?);
    let kind = if first == '"' {
        scanner.quoted().map_err(report).map_or(WordKind::Broken, WordKind::Text)
    } else if let Some(c) = (first == '\'').then(|| character(scanner)).flatten() {
        WordKind::Character(c)
    } else {
        loop {
            scanner.take_while(|c| !c.is_whitespace() && c != '/' && plain(c) != '"');
            if scanner.at_comment() || !scanner.eat("/") {
                break WordKind::Bare;
            }
        }
    };
    Some(Word { kind, text: &rest[..scanner.position() - start], span: scanner.since(start) })
}

/// Takes a character literal, if that is what the single quote starts.
fn character(scanner: &mut Scanner) -> Option<char> {
    // The longest is `'\u{10FFFF}'`. Looking no further keeps a line of stray quotes linear.
    let rest = scanner.rest();
    let mut ahead = Scanner::new(&rest[..rest.floor_char_boundary(20)]);
    let c = ahead.quoted().ok()?.parse().ok()?;
    scanner.eat(&rest[..ahead.position()]).then_some(c)
}
