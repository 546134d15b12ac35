//! Tokens, and the table in which a language describes its own.

use super::lexer::Lexer;
use super::{Context, Phase};
use crate::lang::inspect::{Lexeme, LexemeClass};
use crate::lang::scan::{Malformed, Scanner};
use crate::source::Span;

/// With more, the trees would not be sure to fit in 4 GiB.
const MAX_TOKENS: usize = 1 << 23;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// An index into [`Lexicon::keywords`].
    Keyword(u8),
    /// An index into [`Lexicon::symbols`].
    Symbol(u8),
    Name,
    Integer,
    Real,
    Text,
    /// `0b0110`
    Bits,
    /// Text whose error has been reported.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

impl Token {
    pub fn lexeme(self, lexicon: &Lexicon) -> Option<Lexeme> {
        let class = match self.kind {
            TokenKind::Keyword(_) => LexemeClass::Keyword,
            TokenKind::Symbol(_) if "()[]{},;:".contains(lexicon.word(self)) => LexemeClass::Delimiter,
            TokenKind::Symbol(_) => LexemeClass::Operator,
            TokenKind::Name => LexemeClass::Identifier,
            TokenKind::Integer => LexemeClass::Integer,
            TokenKind::Real => LexemeClass::Real,
            TokenKind::Text => LexemeClass::String,
            TokenKind::Bits => LexemeClass::Bits,
            TokenKind::Invalid | TokenKind::End => return None,
        };
        Some(Lexeme { class, span: self.span })
    }
}

/// How a language writes strings.
#[derive(Clone, Copy, PartialEq)]
pub enum Strings {
    None,
    /// Between double quotes; a backslash is an ordinary character.
    Verbatim,
    /// Between double or single quotes, with escapes.
    Escaped,
}

/// The tokens of one language.
pub struct Lexicon {
    pub language: &'static str,
    pub keywords: &'static [&'static str],
    /// How many of the last keywords the lexer leaves as names, for the language to make something of.
    pub unreserved: usize,
    /// Each stands before any that it starts with.
    pub symbols: &'static [&'static str],
    /// The characters that books print for a symbol.
    pub typeset: &'static [(char, &'static str)],
    /// The symbols and the words that people bring from other languages, and what to write instead.
    pub foreign: &'static [(&'static str, &'static str)],
    pub borrowed: &'static [(&'static [&'static str], &'static str)],
    pub strings: Strings,
    pub has_reals: bool,
    pub has_bits: bool,
    pub nests_comments: bool,
    /// Whether the first lexical error ends the analysis.
    pub stops_at_error: bool,
    /// Whether `--spec` applies, which rules out `//` and typographic characters.
    pub obeys_spec: bool,
}

impl Lexicon {
    /// How a keyword or a symbol is spelt. Empty for any other token.
    pub fn word(&self, token: Token) -> &'static str {
        match token.kind {
            TokenKind::Keyword(index) => self.keywords[index as usize],
            TokenKind::Symbol(index) => self.symbols[index as usize],
            _ => "",
        }
    }

    /// The token for a keyword.
    pub fn keyword(&self, word: &str) -> Option<TokenKind> {
        self.keywords.iter().position(|&keyword| keyword == word).map(|index| TokenKind::Keyword(index as u8))
    }

    /// What to write instead of `word`, if it belongs to another language.
    pub fn advice(&self, word: &str) -> Option<&'static str> {
        let has_it = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
        self.borrowed.iter().find(|(words, _)| has_it(words)).map(|&(_, advice)| advice)
    }

    /// The tokens of the text, and then [`TokenKind::End`].
    pub fn tokens(&self, cx: &mut Context) -> Vec<Token> {
        let is_strict = self.obeys_spec && cx.spec.is_some();
        let mut lexer = Lexer::new(self, cx.text, is_strict);
        let mut tokens: Vec<Token> = Vec::with_capacity(cx.text.len() / 3);
        loop {
            match lexer.token(tokens.last()) {
                Ok(Some(Token { span, .. })) | Err(Malformed { span, .. }) if tokens.len() == MAX_TOKENS => {
                    cx.cut_short(span, format!("the limit is {MAX_TOKENS} tokens"));
                    break;
                }
                Ok(Some(token)) => tokens.push(token),
                Ok(None) => break,
                Err(Malformed { message, span }) => {
                    cx.error(Phase::Lexical, message, span).help = lexer.help.take();
                    tokens.push(Token { kind: TokenKind::Invalid, span });
                    // A comment that is never closed has taken the rest of the text.
                    if self.stops_at_error || cx.text_of(span) == "/*" {
                        cx.is_cut_short = true;
                        break;
                    }
                }
            }
        }
        let end = tokens.last().map_or(0, |last| last.span.end);
        tokens.push(Token { kind: TokenKind::End, span: Span { start: end, end } });
        tokens
    }

    /// The first tokens of `text`, as far as they are well formed.
    pub fn opening<'a>(&'a self, text: &'a str) -> impl Iterator<Item = Token> {
        let mut lexer = Lexer::new(self, text, false);
        std::iter::from_fn(move || lexer.token(None).ok()?).fuse()
    }

    /// Takes the string that comes next, and returns what it stands for.
    pub fn string(&self, scanner: &mut Scanner) -> Result<String, Malformed> {
        if self.strings == Strings::Verbatim { scanner.verbatim() } else { scanner.quoted() }
    }
}
