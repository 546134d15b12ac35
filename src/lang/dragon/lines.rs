//! Splits Dragon code into lines: an instruction number, labels, and then the words of an instruction.

use super::mnemonics::Mnemonic;
use crate::lang::inspect::{Lexeme, LexemeClass};
use crate::lang::scan::{Malformed, Scanner, plain};
use crate::source::{Diagnostics, Span};

#[derive(Clone, PartialEq)]
pub enum WordKind {
    Bare,
    /// A quoted text, with its escapes replaced.
    Text(String),
    /// A text whose error has been reported.
    Broken,
}

#[derive(Clone)]
pub struct Word<'a> {
    pub kind: WordKind,
    /// The word as it is written.
    pub text: &'a str,
    pub span: Span,
}

impl Word<'_> {
    pub fn is_digits(&self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

#[derive(Default)]
pub struct Line<'a> {
    /// The words before a colon, and a number that stands alone.
    pub labels: Vec<Word<'a>>,
    /// The mnemonic and all that follows it.
    pub words: Vec<Word<'a>>,
}

/// The next line that holds more than blanks and comments.
pub fn next<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Line<'a>> {
    skip_blanks(scanner, errors);
    let mut words = vec![word(scanner, errors)?];
    while !skip_blanks(scanner, errors) {
        words.extend(word(scanner, errors));
    }

    let mut line = Line::default();
    let is_colon = |at: usize| words.get(at).is_some_and(|word| word.text == ":");
    let mut head = 0;
    if is_instruction_number(words[0].text) && !is_colon(1) {
        line.labels.extend(words.first().filter(|number| words.len() == 1 && number.is_digits()).cloned());
        head = 1;
    }
    while is_colon(head + 1) {
        line.labels.push(words[head].clone());
        head += 2;
    }
    line.words = words.split_off(head);
    Some(line)
}

/// The words of `text`. Only the first of a line, after any number and labels, is an instruction.
pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let (mut scanner, mut muted) = (Scanner::new(text), Diagnostics::default());
    let firsts = std::iter::from_fn(|| next(&mut scanner, &mut muted))
        .filter_map(|line| line.words.into_iter().next());
    let heads: Vec<_> =
        firsts.filter(|word| Mnemonic::parse(word.text).is_some()).map(|word| word.span).collect();
    let lexeme = |word: Word| {
        let class = match word.kind {
            WordKind::Text(_) | WordKind::Broken => LexemeClass::String,
            WordKind::Bare if heads.binary_search(&word.span).is_ok() => LexemeClass::Instruction,
            WordKind::Bare if word.text == ":" => LexemeClass::Delimiter,
            WordKind::Bare if is_instruction_number(word.text) => LexemeClass::Integer,
            WordKind::Bare => LexemeClass::of_argument(word.text),
        };
        Lexeme { class, span: word.span }
    };
    let mut scanner = Scanner::new(text);
    let next_word = || {
        skip_blanks(&mut scanner, errors);
        word(&mut scanner, errors)
    };
    std::iter::from_fn(next_word).map(lexeme).collect()
}

/// `12`, `12.` or `12)`
fn is_instruction_number(word: &str) -> bool {
    let digits = word.strip_suffix(['.', ')']).unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Skips blanks and comments, and says whether a line ended among them.
fn skip_blanks(scanner: &mut Scanner, errors: &mut Diagnostics) -> bool {
    let (start, rest) = (scanner.position(), scanner.rest());
    if let Err(Malformed { message, span }) = scanner.skip_blanks() {
        errors.error(message, span);
    }
    scanner.peek().is_none() || rest[..scanner.position() - start].contains('\n')
}

fn word<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Word<'a>> {
    let (start, rest) = (scanner.position(), scanner.rest());
    let is_quote = |c| matches!(plain(c), '"' | '\'');
    let mut kind = WordKind::Bare;
    if is_quote(scanner.peek()?) {
        kind = scanner.quoted().map_or_else(
            |Malformed { message, span }| {
                errors.error(message, span);
                WordKind::Broken
            },
            WordKind::Text,
        );
    } else if !scanner.eat(":=") && !scanner.eat(":") {
        loop {
            scanner.take_while(|c| !(c.is_whitespace() || is_quote(c) || matches!(c, '/' | ':')));
            if scanner.at_comment() || !scanner.eat("/") {
                break;
            }
        }
    }
    Some(Word { kind, text: &rest[..scanner.position() - start], span: scanner.since(start) })
}
