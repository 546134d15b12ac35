//! A recursive-descent parser's cursor. Each language adds its statements in an `impl` of its own.

mod expressions;
mod recovery;

use super::syntax::{Expr, ExprKind, Stmt, StmtKind};
use super::tokens::{Lexicon, Token, TokenKind};
use super::{Context, deeper};
use crate::source::{Diagnostic, Span};

/// How deep statements and expressions may nest. The page of each language states it.
const MAX_NESTING: u32 = 10_000;

/// A syntax error that is in the diagnostics already.
pub struct Reported;

pub type Parsed<T> = Result<T, Reported>;

/// Operators that bind equally tightly. Infix ones group to the left, but for a power.
pub enum Level {
    Infix(&'static [&'static str]),
    Prefix(&'static [&'static str]),
}

/// What the shared parts of the parser need to know of a language. The value is its parser's state.
pub trait Grammar: Sized {
    const LEXICON: &'static Lexicon;
    /// The loosest first.
    const OPERATORS: &'static [Level];
    /// The words that open or close a run of statements. Recovery never skips them.
    const BRACKETS: &'static [&'static str];
    /// The words that start a statement. Recovery stops at one that starts a line.
    const STARTERS: &'static [&'static str];
    /// Whether `;` is part of a statement, rather than between two.
    const SEMICOLON_ENDS: bool = true;
    const HAS_FIELDS: bool = false;

    fn statement<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<StmtKind<'a>>;

    fn expression<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<&'a Expr<'a>> {
        parser.operators(0)
    }

    /// An operand that does not start like those that all the languages have.
    fn other_operand<'a>(parser: &mut Parser<'a, '_, Self>) -> Parsed<ExprKind<'a>> {
        parser.fail("an expression")
    }
}

pub struct Parser<'a, 'c, G> {
    pub cx: &'c mut Context<'a>,
    pub state: G,
    tokens: Vec<Token>,
    at: usize,
    depth: u32,
    /// The first token of the innermost statement.
    statement_start: usize,
    /// The token at which the parser was last surprised. It is not surprised there twice.
    last_surprise: Option<usize>,
    /// Takes the labels of errors that are not reported.
    muted: Diagnostic,
}

impl<'a, 'c, G: Grammar> Parser<'a, 'c, G> {
    pub fn new(tokens: Vec<Token>, cx: &'c mut Context<'a>, state: G) -> Self {
        let muted = Diagnostic::new("", None);
        Parser { cx, state, tokens, at: 0, depth: 0, statement_start: 0, last_surprise: None, muted }
    }

    /// The token that comes `distance` after the next.
    pub fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    pub fn word_ahead(&self, distance: usize) -> &'static str {
        G::LEXICON.word(self.ahead(distance))
    }

    pub fn kind(&self) -> TokenKind {
        self.tokens[self.at].kind
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].span
    }

    /// The keyword or symbol that comes next; empty if something else does.
    pub fn word(&self) -> &'static str {
        G::LEXICON.word(self.tokens[self.at])
    }

    pub fn previous(&self) -> Token {
        self.tokens[self.at.saturating_sub(1)]
    }

    pub fn at_end(&self) -> bool {
        self.kind() == TokenKind::End
    }

    pub fn starts_line(&self) -> bool {
        let gap = self.previous().span.end as usize..self.span().start as usize;
        self.cx.text.get(gap).is_none_or(|gap| gap.contains('\n'))
    }

    pub fn bump(&mut self) -> Span {
        let span = self.span();
        self.at += usize::from(!self.at_end());
        span
    }

    /// Takes `word` if it comes next.
    pub fn eat(&mut self, word: &str) -> bool {
        let is_next = self.word() == word;
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Parsed<Span> {
        if self.word() == word { Ok(self.bump()) } else { self.fail(&format!("`{word}`")) }
    }

    pub fn name(&mut self) -> Parsed<Span> {
        match self.kind() {
            TokenKind::Name => Ok(self.bump()),
            TokenKind::Keyword(_) if !self.starts_line() => {
                let message = format!("`{}` is a reserved word, so it cannot be a name", self.word());
                self.error(message, self.span());
                Ok(self.bump())
            }
            _ => self.fail("a name"),
        }
    }

    /// From the start of `first` to the end of the last token taken.
    pub fn since(&self, first: Span) -> Span {
        Span { start: first.start, end: self.previous().span.end.max(first.end) }
    }

    pub fn keep<T: Copy>(&self, node: T) -> &'a T {
        self.cx.arena.alloc(node)
    }

    pub fn keep_all<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.cx.arena.alloc_slice_copy(nodes)
    }

    /// One `item` or more, with commas between.
    pub fn list<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<&'a [T]> {
        let mut items = smallvec::SmallVec::<[T; 4]>::new();
        loop {
            items.push(item(self)?);
            if !self.eat(",") {
                return Ok(self.keep_all(&items));
            }
        }
    }

    /// What `parse` gives if it finds no error. Otherwise it has taken nothing, and reported nothing.
    pub fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let (at, errors) = (self.at, std::mem::take(&mut self.cx.errors));
        let parsed = parse(self);
        if std::mem::replace(&mut self.cx.errors, errors).is_empty() {
            return Some(parsed);
        }
        (self.at, self.last_surprise) = (at, None);
        None
    }

    /// Parses one level deeper, or gives up the whole text if that is too deep.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.descend()?;
        let parsed = deeper(|| parse(self));
        self.depth = depth;
        parsed
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        self.error(format!("this is nested too deeply: the limit is {MAX_NESTING} levels"), self.span());
        self.cx.is_cut_short = true;
        self.at = self.tokens.len() - 1;
        Err(Reported)
    }

    /// The next statement. One with an error is skipped.
    pub fn statement(&mut self) -> Stmt<'a> {
        self.statement_by(G::statement)
    }

    /// As [`Parser::statement`], for one that `parse` reads.
    pub fn statement_by(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<StmtKind<'a>>) -> Stmt<'a> {
        let (start, span) = (self.at, self.span());
        let outer = std::mem::replace(&mut self.statement_start, start);
        let kind = self.nested(parse).unwrap_or_else(|Reported| {
            self.skip_statement(start);
            StmtKind::Skip
        });
        self.statement_start = outer;
        Stmt { kind, span }
    }

    /// An `if` and all its `else if`, read in a loop so that they do not count as nested.
    pub fn if_chain(
        &mut self,
        condition: fn(&mut Self) -> &'a Expr<'a>,
        body: fn(&mut Self) -> Stmt<'a>,
    ) -> StmtKind<'a> {
        let mut arms = smallvec::SmallVec::<[_; 2]>::new();
        let mut otherwise = None;
        while self.eat("if") {
            arms.push((condition(self), body(self)));
            if !self.eat("else") {
                break;
            } else if self.word() != "if" {
                otherwise = Some(body(self));
                break;
            }
        }
        StmtKind::If(self.keep_all(&arms), otherwise.map(|body| self.keep(body)))
    }
}
