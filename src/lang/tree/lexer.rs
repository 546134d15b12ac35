//! Finds the next token of a text.

use super::tokens::{Lexicon, Strings, Token, TokenKind};
use crate::lang::scan::{Malformed, Scanner, continues_name, excerpt, parse_number, plain, starts_name};

pub struct Lexer<'a> {
    lexicon: &'a Lexicon,
    scanner: Scanner<'a>,
    is_strict: bool,
    /// The advice that goes with the error being returned.
    pub help: Option<String>,
}

impl<'a> Lexer<'a> {
    pub fn new(lexicon: &'a Lexicon, text: &'a str, is_strict: bool) -> Self {
        Lexer { lexicon, scanner: Scanner::new(text), is_strict, help: None }
    }

    pub fn token(&mut self, previous: Option<&Token>) -> Result<Option<Token>, Malformed> {
        self.skip_blanks()?;
        let (start, rest) = (self.scanner.position(), self.scanner.rest());
        let Some(first) = self.scanner.peek() else { return Ok(None) };
        let kind = match (plain(first), self.lexicon.strings) {
            ('0'..='9', _) => self.number(previous)?,
            ('"', Strings::Verbatim) | ('"' | '\'', Strings::Escaped) => {
                self.lexicon.string(&mut self.scanner).map(|_| TokenKind::Text)?
            }
            (c, _) if c == '#' || starts_name(c) => self.word()?,
            _ => self.symbol()?,
        };
        let span = self.scanner.since(start);
        if self.is_strict {
            let text = &rest[..span.range().len()];
            let mut ends = [first].into_iter().chain(text.chars().next_back());
            if let Some(c) = ends.find(|&c| plain(c) != c) {
                let message = format!("the typographic `{c}` is not in the specification");
                return self.fail(start, message, format!("write `{}`, or drop `--spec`", plain(c)));
            } else if first == '_' {
                return self.fail(start, "a name must start with a letter", "rename it, or drop `--spec`");
            }
        }
        Ok(Some(Token { kind, span }))
    }

    fn fail<T>(
        &mut self,
        start: usize,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Result<T, Malformed> {
        self.help = Some(help.into()).filter(|help| !help.is_empty());
        Err(Malformed { message: message.into(), span: self.scanner.since(start) })
    }

    fn skip_blanks(&mut self) -> Result<(), Malformed> {
        if !self.lexicon.nests_comments {
            return self.scanner.skip_blanks();
        }
        loop {
            self.scanner.take_while(char::is_whitespace);
            let start = self.scanner.position();
            if self.scanner.eat("//") {
                if self.is_strict {
                    let message = "`//` comments are not in the specification";
                    return self.fail(start, message, "write `/* ... */`, or drop `--spec`");
                }
                self.scanner.take_while(|c| c != '\n');
            } else if self.scanner.at_comment() {
                let advice = "comments nest: each `/*` needs its own `*/`";
                self.scanner.skip_nested_comment().inspect_err(|_| self.help = Some(advice.to_owned()))?;
            } else if !self.scanner.rest().starts_with("*/*") && self.scanner.eat("*/") {
                return self.fail(start, "this `*/` closes no comment", "");
            } else {
                return Ok(());
            }
        }
    }

    fn word(&mut self) -> Result<TokenKind, Malformed> {
        let (start, rest) = (self.scanner.position(), self.scanner.rest());
        let keywords = &self.lexicon.keywords[..self.lexicon.keywords.len() - self.lexicon.unreserved];
        let is_directive = self.scanner.eat("#");
        let word = &rest[..usize::from(is_directive) + self.scanner.take_while(continues_name).len()];
        match keywords.iter().position(|&keyword| keyword == word) {
            Some(index) => Ok(TokenKind::Keyword(index as u8)),
            None if is_directive => {
                let known = keywords.iter().find(|keyword| keyword.starts_with('#'));
                let help = known.map_or("a comment starts with `//`".to_owned(), |known| {
                    format!("the only directive is `{known}`")
                });
                self.fail(
                    start,
                    format!("`{}` is not part of {}", excerpt(word), self.lexicon.language),
                    help,
                )
            }
            None => Ok(TokenKind::Name),
        }
    }

    fn symbol(&mut self) -> Result<TokenKind, Malformed> {
        let (start, rest, lexicon) = (self.scanner.position(), self.scanner.rest(), self.lexicon);
        let mut ahead = rest.chars().map(|c| u8::try_from(plain(c)).unwrap_or(0));
        let next = [ahead.next().unwrap_or(0), ahead.next().unwrap_or(0)];
        let is_next = |symbol: &&str| symbol.bytes().zip(next).all(|(a, b)| a == b);
        if let Some(index) = lexicon.symbols.iter().position(is_next) {
            (0..lexicon.symbols[index].len()).for_each(|_| _ = self.scanner.bump());
            return Ok(TokenKind::Symbol(index as u8));
        }
        if let Some((_, meant)) = lexicon.typeset.iter().find(|&&(c, _)| rest.starts_with(c))
            && let Some(index) = lexicon.symbols.iter().position(|symbol| symbol == meant)
        {
            self.scanner.bump();
            return Ok(TokenKind::Symbol(index as u8));
        }
        let known = lexicon.foreign.iter().find(|(foreign, _)| is_next(foreign));
        let first = self.scanner.bump().unwrap_or_default();
        if plain(first) == '"' {
            // The whole string is one mistake.
            self.scanner.take_while(|c| plain(c) != '"' && c != '\n');
            self.scanner.take_while(|c| plain(c) == '"');
            return self.fail(start, format!("{} has no strings", lexicon.language), "");
        }
        self.scanner.take_while(|c| c == first);
        let found = excerpt(&rest[..self.scanner.position() - start]);
        self.fail(
            start,
            format!("`{found}` is not part of {}", lexicon.language),
            known.map_or("", |known| known.1),
        )
    }

    fn number(&mut self, previous: Option<&Token>) -> Result<TokenKind, Malformed> {
        let (start, rest) = (self.scanner.position(), self.scanner.rest());
        let is_real = self.scanner.number();
        let has_tail = !self.scanner.take_while(continues_name).is_empty();
        let text = &rest[..self.scanner.position() - start];
        let (problem, help) = if let Some(bits) = text.strip_prefix("0b").filter(|_| self.lexicon.has_bits) {
            if !bits.is_empty() && bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) {
                return Ok(TokenKind::Bits);
            }
            ("is not a bit string", "write `0b` and then zeros and ones")
        } else if has_tail {
            ("is neither a number nor a name", "a name starts with a letter")
        } else if is_real && !self.lexicon.has_reals {
            ("is not an integer", "the language has no real numbers")
        } else if is_real {
            if parse_number(text).is_ok_and(f64::is_finite) {
                return Ok(TokenKind::Real);
            }
            ("is too large for a real", "reals go up to about 1.8e308")
        } else {
            let follows_minus = || previous.is_some_and(|&token| self.lexicon.word(token) == "-");
            if text.parse::<u32>().is_ok_and(|n| n < 1 << 31 || n == 1 << 31 && follows_minus()) {
                return Ok(TokenKind::Integer);
            }
            ("does not fit in 32 bits", "integers go from -2147483648 to 2147483647")
        };
        self.fail(start, format!("`{}` {problem}", excerpt(text)), help)
    }
}
