//! Reports a syntax error, and finds where to go on so that it causes no others.

use std::fmt::Display;

use super::{Grammar, Parsed, Parser, Reported};
use crate::lang::tree::Phase;
use crate::lang::tree::syntax::StmtKind;
use crate::lang::tree::tokens::{Token, TokenKind};
use crate::source::{Diagnostic, Span};

/// How many tokens a parser looks at to choose a construct.
const LOOKAHEAD: usize = 3;

impl<'a, G: Grammar> Parser<'a, '_, G> {
    pub fn error(&mut self, message: impl Display, span: Span) -> &mut Diagnostic {
        // What seems wrong where the text was cut may be right with the rest of it.
        if self.cx.is_cut_short && self.ahead(LOOKAHEAD).kind == TokenKind::End {
            return &mut self.muted;
        }
        self.cx.error(Phase::Syntax, message, span)
    }

    /// An error that the next token causes, unless it has caused one already.
    pub fn surprise(&mut self, message: impl Display, span: Span) -> &mut Diagnostic {
        let is_repeated = self.last_surprise.replace(self.at) == Some(self.at);
        if is_repeated || self.kind() == TokenKind::Invalid {
            return &mut self.muted;
        }
        let advice = self.advice();
        let error = self.error(message, span);
        error.related = advice;
        error
    }

    /// What to write for the name at the start of the statement or the next one, if it is a word of another
    /// language or a misspelt keyword.
    fn advice(&self) -> Option<(Span, String)> {
        [self.statement_start, self.at].into_iter().find_map(|at| {
            let Token { kind, span } = self.tokens[at];
            if kind != TokenKind::Name
                || matches!(G::LEXICON.word(self.tokens[at + 1]), "=" | ":=" | "[" | ".")
            {
                return None;
            }
            let (word, keywords) = (self.cx.text_of(span), G::LEXICON.keywords.iter().copied());
            let misspelt = || Some(format!("did you mean `{}`?", self.cx.errors.misspelt(word, keywords)?));
            Some((span, G::LEXICON.advice(word).map(str::to_owned).or_else(misspelt)?))
        })
    }

    fn mismatch(&self, what: &str) -> String {
        match self.kind() {
            TokenKind::End => format!("expected {what}, but the file ends"),
            _ => format!("expected {what}, found `{}`", self.cx.quote(self.span())),
        }
    }

    /// Reports that the next token is not `what`.
    pub fn expected(&mut self, what: &str) -> &mut Diagnostic {
        self.surprise(self.mismatch(what), self.span())
    }

    pub fn fail<T>(&mut self, what: &str) -> Parsed<T> {
        self.expected(what);
        Err(Reported)
    }

    /// Reports that `word` is missing after the last token, which may be lines before the next.
    pub fn missing(&mut self, word: &str) -> &mut Diagnostic {
        let end = self.previous().span.end;
        self.surprise(self.mismatch(&format!("`{word}`")), Span { start: end, end })
            .label(format!("add `{word}` here"))
    }

    /// Takes a `;`. If the statement clearly ends without one, goes on as if it were there.
    pub fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(";") {
            Ok(())
        } else if self.starts_line()
            || self.at_end()
            || self.at_bracket()
            || G::STARTERS.contains(&self.word())
        {
            self.missing(";");
            // `whlie (x) {` is a misspelt keyword, not a call.
            if self.word() == "{" { Err(Reported) } else { Ok(()) }
        } else {
            self.fail("`;`")
        }
    }

    /// Takes the `word` that closes the bracket at `opening`.
    pub fn close(&mut self, word: &str, opening: Span) -> Parsed<()> {
        if self.eat(word) {
            return Ok(());
        }
        let label = format!("this `{}` is still open", self.cx.text_of(opening));
        let is_inline = matches!(word, ")" | "]") && self.starts_line();
        let error = if is_inline { self.missing(word) } else { self.expected(&format!("`{word}`")) };
        error.related.get_or_insert((opening, label));
        Err(Reported)
    }

    fn at_bracket(&self) -> bool {
        G::BRACKETS.contains(&self.word())
    }

    fn at_restart(&self) -> bool {
        self.at_bracket() || G::STARTERS.contains(&self.word()) && self.starts_line()
    }

    /// Skips up to the token at which `stops` holds, and doubts every word from token `start` on.
    fn skip_from(&mut self, start: usize, mut stops: impl FnMut(&Self) -> bool) {
        while !self.at_end() && !stops(self) {
            self.at += 1;
        }
        if self.at_end() {
            self.last_surprise = Some(self.at);
        }
        if !self.cx.is_cut_short {
            let text = self.cx.text;
            self.cx
                .doubtful
                .extend(self.tokens[start..self.at].iter().map(|token| &text[token.span.range()]));
        }
    }

    /// Skips at least one token, and then up to the one at which `stops` holds.
    pub fn skip_until(&mut self, stops: impl Fn(&Self) -> bool) {
        let start = self.at;
        self.skip_from(start, |parser| parser.at > start && stops(parser));
    }

    pub(super) fn skip_statement(&mut self, start: usize) {
        self.skip_from(start, |parser| {
            parser.word() == ";" || parser.at_bracket() || parser.at > start && parser.at_restart()
        });
        if G::SEMICOLON_ENDS {
            self.eat(";");
        }
        // It may belong to an `if` in the text that was skipped.
        if self.word() == "else" {
            self.last_surprise = Some(self.at);
        }
    }

    /// Parses the head of a statement and the `last` word of it. After an error, skips to the body.
    pub fn head<T>(&mut self, last: &str, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Option<T> {
        let start = self.at;
        let is_for = G::SEMICOLON_ENDS && G::LEXICON.word(self.previous()) == "for";
        let parsed = parse(self).ok();
        if parsed.is_none() {
            let step = |word| if last == ")" { i32::from(word == "(") - i32::from(word == ")") } else { 0 };
            let mut open: i32 =
                self.tokens[start..self.at].iter().map(|&token| step(G::LEXICON.word(token))).sum();
            self.skip_from(start, |parser| {
                let word = parser.word();
                open += step(word);
                word == last && open <= 0 || word == ";" && !is_for || parser.at_restart()
            });
            self.eat(last);
            self.last_surprise = Some(self.at);
        }
        parsed
    }

    /// Reports an `else` that follows no `if`, and parses its body all the same.
    pub fn stray_else(&mut self, help: &str) -> StmtKind<'a> {
        self.surprise("this `else` belongs to no `if`", self.span()).help(help);
        self.bump();
        self.statement().kind
    }

    /// Runs `parse`, and makes sure that a loop around it moves on.
    pub fn advancing<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.at;
        let parsed = parse(self);
        if self.at == start {
            self.bump();
        }
        parsed
    }
}
