//! What an entry of Imp has begun and not finished.

use super::Imp;
use crate::lang::entry::Completeness;
use crate::lang::tree::lexer::Lexer;
use crate::lang::tree::parse::Grammar;
use crate::lang::tree::tokens::TokenKind;

/// The keywords and symbols that an entry can end with.
const LAST_WORDS: &[&str] =
    &["", ";", ")", "]", "}", ".", "end", "skip", "return", "int", "bool", "real", "true", "false"];

/// Whether `line` starts with a name and then a name, a number or a text.
pub fn starts_with_two_words(line: &str) -> bool {
    use TokenKind::{Integer, Name, Real, Text};
    let kinds: Vec<_> = Imp::LEXICON.opening(line).take(2).map(|token| token.kind).collect();
    matches!(kinds[..], [Name, Name | Integer | Real | Text])
}

#[derive(Clone, Copy, PartialEq)]
enum Opening {
    /// `begin`, `{`, `case` or `repeat`.
    Block,
    /// A function or a procedure, before its body.
    Header,
    /// `if`, `while` or `for`, before its body.
    Head,
    /// `(` or `[`.
    Bracket,
}

#[derive(Default)]
pub struct Openings {
    /// The innermost last.
    open: Vec<Opening>,
    /// Whether the last token needs another after it.
    dangles: bool,
}

impl Openings {
    /// Takes the next line, and says whether it ends inside a comment.
    pub fn add(&mut self, line: &str) -> bool {
        let mut lexer = Lexer::new(Imp::LEXICON, line, false);
        loop {
            match lexer.token(None) {
                Ok(Some(token)) => self.word(Imp::LEXICON.word(token)),
                Ok(None) => return false,
                Err(malformed) if &line[malformed.span.range()] == "/*" => return true,
                Err(_) => self.dangles = false,
            }
        }
    }

    pub fn completeness(&self) -> Completeness {
        if self.dangles || !self.open.is_empty() { Completeness::Open } else { Completeness::Complete }
    }

    fn word(&mut self, word: &str) {
        self.dangles = !LAST_WORDS.contains(&word);
        // No expression reaches past these, so a bracket that was left open does not hold the entry.
        if matches!(word, ";" | "then" | "do" | "begin" | "{" | "end" | "}" | "until") {
            while self.open.pop_if(|last| matches!(last, Opening::Bracket | Opening::Head)).is_some() {}
        }
        match word {
            "begin" | "{" => {
                self.close(Opening::Header);
                self.open.push(Opening::Block);
            }
            "case" | "repeat" => self.open.push(Opening::Block),
            "function" | "procedure" => self.open.push(Opening::Header),
            "if" | "while" | "for" => self.open.push(Opening::Head),
            "(" | "[" => self.open.push(Opening::Bracket),
            ")" | "]" => self.close(Opening::Bracket),
            "end" | "}" | "until" => _ = self.open.pop(),
            _ => {}
        }
    }

    fn close(&mut self, opening: Opening) {
        self.open.pop_if(|last| *last == opening);
    }
}
