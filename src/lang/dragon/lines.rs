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

impl<'a> Line<'a> {
    /// The label that its instruction names, if that is one which `takes` holds for.
    fn argument_of(&self, takes: fn(Mnemonic) -> bool) -> Option<&'a str> {
        let [head, argument, ..] = &self.words[..] else { return None };
        Mnemonic::parse(head.text).is_some_and(takes).then_some(argument.text)
    }

    pub fn jump_target(&self) -> Option<&'a str> {
        self.argument_of(|mnemonic| matches!(mnemonic, Mnemonic::Jump(_)))
    }

    /// The labels that it is sure to place.
    pub fn marked_labels(&self) -> impl Iterator<Item = &'a str> {
        self.labels
            .iter()
            .map(|word| word.text)
            .chain(self.argument_of(|mnemonic| mnemonic == Mnemonic::Label))
    }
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

/// Every line from where `scanner` stands.
pub fn all<'a>(mut scanner: Scanner<'a>, errors: &mut Diagnostics) -> Vec<Line<'a>> {
    let mut lines: Vec<_> = std::iter::from_fn(|| next(&mut scanner, errors)).collect();
    super::labels::prefer_labels(&mut lines);
    lines
}

/// The next line that holds more than blanks and comments.
pub fn next<'a>(scanner: &mut Scanner<'a>, errors: &mut Diagnostics) -> Option<Line<'a>> {
    scanner.skip_to_next_word(errors);
    let mut words = vec![word(scanner, true, errors)?];
    while !scanner.skip_to_next_word(errors) {
        words.extend(word(scanner, false, errors));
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
    if let [_, opening, .., closing] = &line.words[..]
        && (opening.text, closing.text) == ("(", ")")
    {
        line.words.pop();
        line.words.remove(1);
    }
    Some(line)
}

/// The words of `text`. Only the first of a line, after any number and labels, is an instruction.
pub fn lexemes(text: &str, errors: &mut Diagnostics) -> Vec<Lexeme> {
    let lines = all(Scanner::new(text), &mut Diagnostics::default());
    let firsts = lines.iter().filter_map(|line| line.words.first());
    let heads: Vec<_> =
        firsts.filter(|word| Mnemonic::parse(word.text).is_some()).map(|word| word.span).collect();
    let lexeme = |word: Word| {
        let class = match word.kind {
            WordKind::Text(_) | WordKind::Broken => LexemeClass::String,
            WordKind::Bare if heads.binary_search(&word.span).is_ok() => LexemeClass::Instruction,
            WordKind::Bare if matches!(word.text, ":" | "(" | ")") => LexemeClass::Delimiter,
            WordKind::Bare if is_instruction_number(word.text) => LexemeClass::Integer,
            WordKind::Bare => LexemeClass::of_argument(word.text),
        };
        Lexeme { class, span: word.span }
    };
    let mut scanner = Scanner::new(text);
    let next_word = || {
        let is_first = scanner.position() == 0;
        let starts_line = scanner.skip_to_next_word(errors) || is_first;
        word(&mut scanner, starts_line, errors)
    };
    std::iter::from_fn(next_word).map(lexeme).collect()
}

/// `12`, `12.` or `12)`
fn is_instruction_number(word: &str) -> bool {
    let digits = word.strip_suffix(['.', ')']).unwrap_or(word);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn word<'a>(scanner: &mut Scanner<'a>, starts_line: bool, errors: &mut Diagnostics) -> Option<Word<'a>> {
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
    } else if ![":=", ":", "(", ")"].iter().any(|symbol| scanner.eat(symbol)) {
        loop {
            scanner.take_while(|c| !(c.is_whitespace() || is_quote(c) || matches!(c, '/' | ':' | '(' | ')')));
            if scanner.at_comment() || !scanner.eat("/") {
                break;
            }
        }
        if starts_line && is_instruction_number(&rest[..scanner.position() - start]) {
            scanner.eat(")");
        }
    }
    Some(Word { kind, text: &rest[..scanner.position() - start], span: scanner.since(start) })
}
