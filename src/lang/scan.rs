//! The pieces of scanning that the languages share: blanks, comments, names, numbers and strings.

use std::borrow::Cow;
use std::num::{IntErrorKind, ParseIntError};

use pila_runtime::text::is_minus;
use unicode_normalization::char::is_combining_mark;

use crate::source::{Diagnostics, Span};

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || !c.is_ascii() && is_combining_mark(c)
}

/// Whether all of `text` is one name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The ASCII character that a word processor would have turned into `c`; otherwise `c`.
pub fn plain(c: char) -> char {
    match c {
        _ if c.is_ascii() => c,
        '“' | '”' | '„' | '‟' => '"',
        '‘' | '’' | '‚' | '‛' => '\'',
        _ if is_minus(c) => '-',
        _ => c,
    }
}

/// Parses a number whose minus signs may be typographic.
pub fn parse_number<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    if text.is_ascii() { text.parse() } else { text.chars().map(plain).collect::<String>().parse() }
}

/// Parses a decimal integer, or a hexadecimal one, which gives all 32 bits.
pub fn parse_integer(text: &str) -> Result<i32, ParseIntError> {
    let magnitude = text.strip_prefix(is_minus).unwrap_or(text);
    match magnitude.strip_prefix("0x").or(magnitude.strip_prefix("0X")).filter(|hex| !hex.starts_with('+')) {
        Some(hex) if magnitude == text => u32::from_str_radix(hex, 16).map(|bits| bits as i32),
        Some(hex) => i32::from_str_radix(&format!("-{hex}"), 16),
        None => parse_number(text),
    }
}

/// If `text` failed to parse only because it is too large, reports that and returns true.
pub fn report_overflow(error: &ParseIntError, text: &str, span: Span, errors: &mut Diagnostics) -> bool {
    let overflows = matches!(error.kind(), IntErrorKind::PosOverflow | IntErrorKind::NegOverflow);
    if overflows {
        errors
            .error(format!("`{}` does not fit in 32 bits", excerpt(text)), span)
            .help("integers go from -2147483648 to 2147483647");
    }
    overflows
}

/// The start of `word`, short enough for a message.
pub fn excerpt(word: &str) -> Cow<'_, str> {
    word.char_indices().nth(60).map_or(word.into(), |(cut, _)| format!("{}…", &word[..cut]).into())
}

/// Text that cannot be scanned.
pub struct Malformed {
    pub message: String,
    pub span: Span,
}

impl Malformed {
    fn unclosed_comment(start: usize) -> Malformed {
        Malformed { message: "this comment is never closed".to_owned(), span: Span::new(start, start + 2) }
    }
}

/// A position in a text.
#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Scanner { text, position: 0 }
    }

    /// A scanner that starts at `position`.
    pub fn at(text: &'a str, position: usize) -> Self {
        Scanner { text, position }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// The span from `start` to here.
    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.position)
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.position += c.len_utf8())
    }

    /// Takes `expected` if it comes next.
    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        self.position += if found { expected.len() } else { 0 };
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    pub fn at_comment(&self) -> bool {
        matches!(self.rest().as_bytes(), [b'/', b'/' | b'*', ..])
    }

    /// Skips white space, `// ...` and `/* ... */`.
    pub fn skip_blanks(&mut self) -> Result<(), Malformed> {
        loop {
            self.take_while(char::is_whitespace);
            let start = self.position;
            if self.eat("//") {
                self.take_while(|c| c != '\n');
            } else if self.eat("/*") {
                let length = self.rest().find("*/");
                self.position = length.map_or(self.text.len(), |length| self.position + length + 2);
                if length.is_none() {
                    return Err(Malformed::unclosed_comment(start));
                }
            } else {
                return Ok(());
            }
        }
    }

    /// The same for a language of lines. Says whether one ended among them.
    pub fn skip_to_next_word(&mut self, errors: &mut Diagnostics) -> bool {
        let start = self.position;
        if let Err(Malformed { message, span }) = self.skip_blanks() {
            errors.error(message, span);
        }
        self.peek().is_none() || self.text[start..self.position].contains('\n')
    }

    /// Skips the `/* ... */` that comes next, with the comments inside it.
    pub fn skip_nested_comment(&mut self) -> Result<(), Malformed> {
        let (start, mut open) = (self.position, 0usize);
        loop {
            if self.eat("/*") {
                open += 1;
            } else if self.eat("*/") {
                open -= 1;
            } else if self.bump().is_none() {
                return Err(Malformed::unclosed_comment(start));
            }
            if open == 0 {
                return Ok(());
            }
        }
    }

    /// Takes digits with any fraction and exponent, and says whether it had either.
    pub fn number(&mut self) -> bool {
        let digits = |scanner: &mut Self| !scanner.take_while(|c| c.is_ascii_digit()).is_empty();
        digits(self);
        let whole_end = self.position;
        let mut ahead = self.clone();
        if ahead.eat(".") && digits(&mut ahead) {
            self.position = ahead.position;
        }
        ahead.position = self.position;
        if ahead.eat("e") || ahead.eat("E") {
            if matches!(ahead.peek().map(plain), Some('+' | '-')) {
                ahead.bump();
            }
            if digits(&mut ahead) {
                self.position = ahead.position;
            }
        }
        self.position > whole_end
    }

    /// As [`Scanner::quoted`], where a backslash is an ordinary character.
    pub fn verbatim(&mut self) -> Result<String, Malformed> {
        self.string(false)
    }

    /// Takes the text between the quote that comes next and its partner on the same line, with the
    /// escapes `\n \t \" \' \\ \u{..}` replaced. A typographic quote closes only what one opened.
    pub fn quoted(&mut self) -> Result<String, Malformed> {
        self.string(true)
    }

    fn string(&mut self, has_escapes: bool) -> Result<String, Malformed> {
        let start = self.position;
        let opening = self.bump().unwrap_or('"');
        let closes = |c: char| c == plain(opening) || !opening.is_ascii() && plain(c) == plain(opening);
        // `"text”`: only when the line has no proper closing quote is a typographic one taken for it.
        let mut lenient_end = None;
        let (mut text, mut bad_escape) = (String::new(), None);
        while let Some(c) = self.peek().filter(|&c| c != '\n') {
            let at = self.position;
            self.bump();
            if closes(c) {
                return bad_escape.map_or(Ok(text), Err);
            } else if c != '\\' || !has_escapes {
                if plain(c) == plain(opening) {
                    lenient_end.get_or_insert((self.position, text.len()));
                }
                text.push(c);
            } else if let Some(escaped) = self.escape() {
                text.push(escaped);
            } else if bad_escape.is_none() {
                let message = r#"unknown escape; the known ones are \n \t \" \\ and \u{1F}"#.to_owned();
                bad_escape = Some(Malformed { message, span: self.since(at) });
            }
        }
        let unclosed =
            || Malformed { message: "this text has no closing quote".to_owned(), span: self.since(start) };
        let (end, length) = lenient_end.ok_or_else(unclosed)?;
        self.position = end;
        text.truncate(length);
        Ok(text)
    }

    fn escape(&mut self) -> Option<char> {
        if self.eat("u{") {
            let digits = self.take_while(|c| c.is_ascii_hexdigit());
            return u32::from_str_radix(digits, 16).ok().filter(|_| self.eat("}")).and_then(char::from_u32);
        }
        self.peek().filter(|&c| c != '\n')?;
        match plain(self.bump()?) {
            'n' => Some('\n'),
            't' => Some('\t'),
            c @ ('"' | '\'' | '\\') => Some(c),
            _ => None,
        }
    }
}
