//! What the tree-shaped languages share.
//!
//! ```text
//! text -> tokens -> syntax tree -> typed tree -> stack code
//! ```
//!
//! A language is a [`Frontend`]: a table of tokens, a parser of its statements, and a way to the
//! typed tree, which for static types is [`check`]. Both trees live in an arena, so dropping them
//! does not recurse. Walks loop along chains of operators, and recurse through [`deeper`].

pub mod build;
pub mod check;
mod generate;
pub mod lexer;
pub mod outline;
pub mod parse;
pub mod scopes;
pub mod syntax;
pub mod tokens;
pub mod typed;

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::Display;

use bumpalo::Bump;

use super::Spec;
use super::inspect::{Address, Lexeme, Node, Table};
use super::scan::excerpt;
use crate::code::Code;
use crate::source::{Diagnostic, Diagnostics, Span};

/// Runs one level of a recursive walk, on more stack if the thread has little left.
pub fn deeper<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// The analysis that finds an error. Each message starts with its name.
#[derive(Clone, Copy)]
pub enum Phase {
    Lexical,
    Syntax,
    Semantic,
}

/// What every phase of one compilation uses.
#[derive(Clone)]
pub struct Context<'a> {
    pub text: &'a str,
    pub lexicon: &'static tokens::Lexicon,
    pub arena: &'a Bump,
    pub spec: Option<Spec>,
    pub errors: Diagnostics,
    /// The words in text that could not be parsed. That text may have declared them.
    pub doubtful: HashSet<&'a str>,
    /// Whether an error has cut the text short, so that the tree is not worth checking.
    pub is_cut_short: bool,
    /// Whether the typed tree is to come with its symbol tables.
    pub wants_tables: bool,
}

impl<'a> Context<'a> {
    pub fn new(
        text: &'a str,
        lexicon: &'static tokens::Lexicon,
        arena: &'a Bump,
        spec: Option<Spec>,
    ) -> Self {
        let (errors, doubtful) = Default::default();
        Context { text, lexicon, arena, spec, errors, doubtful, is_cut_short: false, wants_tables: false }
    }

    pub fn text_of(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    /// The text at `span`, short enough for a message.
    pub fn quote(&self, span: Span) -> Cow<'a, str> {
        let text = self.text_of(span);
        match excerpt(text) {
            short if short.contains('\n') => short.split_whitespace().collect::<Vec<_>>().join(" ").into(),
            short => short,
        }
    }

    pub fn error(&mut self, phase: Phase, message: impl Display, span: Span) -> &mut Diagnostic {
        let phase = ["lexical", "syntax", "semantic"][phase as usize];
        self.errors.error(format!("{phase} error: {message}"), span)
    }

    /// Refuses the text from `span` on for its length, unless it has been cut short already.
    pub fn cut_short(&mut self, span: Span, limit: String) {
        if !std::mem::replace(&mut self.is_cut_short, true) {
            self.errors.error("the program is too long", span).help(limit);
        }
    }

    /// Whether the trees may go on growing at `span`. A language that makes many nodes of one token
    /// must ask, since the limit on tokens does not bound it.
    pub fn has_room(&mut self, span: Span) -> bool {
        const MAX_TREE_BYTES: usize = 1 << 30;
        let fits = self.arena.allocated_bytes() - self.arena.chunk_capacity() <= MAX_TREE_BYTES;
        if !fits {
            self.cut_short(span, "the limit for its tree is 1 GiB".to_owned());
        }
        fits
    }

    fn finish<T>(self, result: T) -> Result<T, Diagnostics> {
        if self.errors.is_empty() { Ok(result) } else { Err(self.errors) }
    }
}

/// One language.
pub struct Frontend {
    pub lexicon: &'static tokens::Lexicon,
    pub parse: for<'a> fn(Vec<tokens::Token>, &mut Context<'a>) -> &'a [syntax::Stmt<'a>],
    pub lower: for<'a> fn(&'a [syntax::Stmt<'a>], &mut Context<'a>) -> typed::Tree<'a>,
}

impl Frontend {
    pub fn compile(&self, text: &str, spec: Option<Spec>) -> Result<Code, Diagnostics> {
        Ok(self.translate(Context::new(text, self.lexicon, &Bump::new(), spec))?.0)
    }

    pub fn tables(&self, text: &str, spec: Option<Spec>) -> Result<Vec<Table>, Diagnostics> {
        Ok(self
            .translate(Context {
                wants_tables: true,
                ..Context::new(text, self.lexicon, &Bump::new(), spec)
            })?
            .1)
    }

    /// The syntax tree, which needs no more than correct syntax.
    pub fn outline(&self, text: &str, spec: Option<Spec>) -> Result<Vec<Node>, Diagnostics> {
        let arena = Bump::new();
        let mut cx = Context::new(text, self.lexicon, &arena, spec);
        let program = self.syntax(&mut cx);
        cx.finish(program).map(|program| outline::outline(program, text))
    }

    pub fn check_syntax(&self, text: &str, spec: Option<Spec>) -> Diagnostics {
        let arena = Bump::new();
        let mut cx = Context::new(text, self.lexicon, &arena, spec);
        self.syntax(&mut cx);
        cx.errors
    }

    /// The tokens, which need not form a program.
    pub fn lexemes(&self, text: &str, spec: Option<Spec>) -> Result<Vec<Lexeme>, Diagnostics> {
        let arena = Bump::new();
        let mut cx = Context::new(text, self.lexicon, &arena, spec);
        let tokens = self.lexicon.tokens(&mut cx);
        cx.finish(tokens.iter().filter_map(|token| token.lexeme(self.lexicon)).collect())
    }

    fn syntax<'a>(&self, cx: &mut Context<'a>) -> &'a [syntax::Stmt<'a>] {
        (self.parse)(self.lexicon.tokens(cx), cx)
    }

    fn translate(&self, mut cx: Context) -> Result<(Code, Vec<Table>), Diagnostics> {
        let program = self.syntax(&mut cx);
        self.translate_syntax(program, cx)
    }

    /// Takes a parsed `program` the rest of the way.
    pub fn translate_syntax<'a>(
        &self,
        program: &'a [syntax::Stmt<'a>],
        mut cx: Context<'a>,
    ) -> Result<(Code, Vec<Table>), Diagnostics> {
        if cx.is_cut_short {
            return Err(cx.errors);
        }
        let tree = (self.lower)(program, &mut cx);
        if !cx.errors.is_empty() {
            return Err(cx.errors);
        }
        let mut oversized = Diagnostics::default();
        let (code, homes) = generate::generate(&tree, &mut oversized);
        for error in oversized.into_sorted() {
            cx.error(Phase::Semantic, error.message, error.span.unwrap_or_default()).help = error.help;
        }
        let mut tables = tree.tables;
        for (table, row, variable) in tree.stored_rows {
            tables[table].rows[row].address = homes[variable].map(|home| Address::of(&code.variables[home]));
        }
        cx.finish((code, tables))
    }
}
