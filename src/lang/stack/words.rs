//! Splits stack code into words and quoted literals.

use crate::lang::scan::{Malformed, Scanner, continues_name, plain, starts_name};
use crate::source::{Diagnostics, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum WordKind {
    /// Anything up to the next blank, comment or double quote.
    Bare,
    /// `name:`. The colon is no part of its text.
    Label,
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

/// What the parser is looking for. `;` and `#` start a comment, except where they can be part of a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Instruction,
    Operand,
    Text,
}

/// Whether all of `text` is one name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c| starts_name(c) || c == '$') && is_label(text)
}

/// Whether `text` is names joined by dots.
pub fn is_path(text: &str) -> bool {
    text.split('.').all(is_name)
}

pub fn is_label(text: &str) -> bool {
    let rest = text.strip_prefix('.').unwrap_or(text);
    !rest.is_empty() && rest.chars().all(|c| continues_name(c) || c == '$')
}

fn starts_comment(c: char) -> bool {
    matches!(c, ';' | '#')
}

/// Skips what may stand before an instruction.
pub fn skip_comments(scanner: &mut Scanner) -> Result<(), Malformed> {
    scanner.skip_blanks()?;
    while scanner.peek().is_some_and(starts_comment) {
        scanner.take_while(|c| c != '\n');
        scanner.skip_blanks()?;
    }
    Ok(())
}

/// The next word, if there is one.
pub fn next<'a>(scanner: &mut Scanner<'a>, wanted: Wanted, errors: &mut Diagnostics) -> Option<Word<'a>> {
    let mut report = |Malformed { message, span }| _ = errors.error(message, span);
    if wanted == Wanted::Instruction { skip_comments(scanner) } else { scanner.skip_blanks() }
        .unwrap_or_else(&mut report);
    let (start, rest) = (scanner.position(), scanner.rest());
    let first = plain(scanner.peek()?);
    let kind = if first == '"' {
        scanner.quoted().map_err(report).map_or(WordKind::Broken, WordKind::Text)
    } else if let Some(c) = (first == '\'').then(|| character(scanner)).flatten() {
        WordKind::Character(c)
    } else {
        bare(scanner, wanted);
        WordKind::Bare
    };
    let word = Word { kind, text: &rest[..scanner.position() - start], span: scanner.since(start) };
    let is_marked = wanted == Wanted::Instruction && word.kind == WordKind::Bare && scanner.eat(":");
    Some(if is_marked { Word { kind: WordKind::Label, ..word } } else { word })
}

fn bare(scanner: &mut Scanner, wanted: Wanted) {
    let ends = |c: char| match c {
        ':' => wanted == Wanted::Instruction,
        _ => c.is_whitespace() || plain(c) == '"' || starts_comment(c) && wanted != Wanted::Text,
    };
    scanner.bump();
    loop {
        scanner.take_while(|c| c != '/' && !ends(c));
        if scanner.at_comment() || !scanner.eat("/") {
            return;
        }
    }
}

/// Takes a character literal, if that is what the single quote starts.
fn character(scanner: &mut Scanner) -> Option<char> {
    // The longest is `'\u{10FFFF}'`. Looking no further keeps a line of stray quotes linear.
    let rest = scanner.rest();
    let mut ahead = Scanner::new(&rest[..rest.floor_char_boundary(20)]);
    let c = ahead.quoted().ok()?.parse().ok()?;
    scanner.eat(&rest[..ahead.position()]).then_some(c)
}
