//! `read` and `write`.

use std::collections::HashSet;

use super::Imp;
use crate::lang::tree::parse::{Grammar, Parsed, Parser};
use crate::lang::tree::syntax::StmtKind;
use crate::lang::tree::tokens::{Token, TokenKind};
use crate::source::Span;

/// Each `f` in `read(f, x)` whose name stands nowhere but in that position, and so is no variable.
pub fn file_names(tokens: &[Token], text: &str) -> HashSet<Span> {
    let is_read =
        |window: &&[Token]| window.iter().map(|&token| Imp::LEXICON.word(token)).eq(["read", "(", "", ","]);
    let mut files: HashSet<Span> = tokens.windows(4).filter(is_read).map(|window| window[2].span).collect();
    if !files.is_empty() {
        let others =
            tokens.iter().filter(|token| token.kind == TokenKind::Name && !files.contains(&token.span));
        let variables: HashSet<&str> = others.map(|token| &text[token.span.range()]).collect();
        files.retain(|file| !variables.contains(&text[file.range()]));
    }
    files
}

/// Each `read` of `text` that names a file: all its span, and that name. They are in the order of the text.
pub fn file_reads(text: &str) -> Vec<(Span, &str)> {
    let plain: Vec<_> = Imp::LEXICON.opening(text).collect();
    let tokens = super::textbook::respell(&plain, text).unwrap_or(plain);
    let files = file_names(&tokens, text);
    let named = tokens.iter().enumerate().filter(|(_, token)| files.contains(&token.span));
    let reads = named.filter_map(|(index, file)| {
        let mut open = 1;
        let close = tokens[index..].iter().find(|&&token| {
            open += i32::from(Imp::LEXICON.word(token) == "(") - i32::from(Imp::LEXICON.word(token) == ")");
            open == 0
        })?;
        Some((Span { end: close.span.end, ..tokens[index - 2].span }, &text[file.span.range()]))
    });
    reads.collect()
}

impl<'a> Parser<'a, '_, Imp> {
    pub(super) fn read(&mut self) -> Parsed<StmtKind<'a>> {
        let targets = |parser: &mut Self| {
            // Every file is the standard input.
            if parser.kind() == TokenKind::Name && parser.state.files.contains(&parser.span()) {
                (0..2).for_each(|_| _ = parser.bump());
            }
            parser.list(Self::place)
        };
        if self.word() == "(" { self.parenthesised(targets) } else { targets(self) }.map(StmtKind::Read)
    }

    pub(super) fn write(&mut self) -> Parsed<StmtKind<'a>> {
        let items = |parser: &mut Self| parser.list(Self::expression);
        if self.at_list_in_parentheses() { self.parenthesised(items) } else { items(self) }
            .map(StmtKind::Write)
    }

    /// Tells `(a, b)` from `(a) * b`.
    fn at_list_in_parentheses(&self) -> bool {
        let mut open = 0;
        for distance in 0.. {
            match self.word_ahead(distance) {
                "(" => open += 1,
                ")" => open -= 1,
                "," if open == 1 => return true,
                ";" | "write" => break,
                _ => {}
            }
            if open <= 0 || self.ahead(distance).kind == TokenKind::End {
                break;
            }
        }
        false
    }
}
