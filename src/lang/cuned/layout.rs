//! The program and its blocks, whose parts must come in a fixed order.

use super::Cuned;
use crate::lang::tree::parse::{Parsed, Parser};
use crate::lang::tree::syntax::{Stmt, StmtKind};
use crate::lang::tree::tokens::TokenKind;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Section {
    Constants,
    Types,
    Variables,
    Functions,
    Statements,
}

impl Section {
    fn name(self) -> &'static str {
        ["constants", "types", "variables", "functions", "statements"][self as usize]
    }
}

/// The latest section so far, and where it starts.
type Progress = (Section, Span);

impl<'a> Parser<'a, '_, Cuned> {
    pub(super) fn program(&mut self) -> &'a [Stmt<'a>] {
        let (mut items, mut progress) = (Vec::new(), (Section::Constants, self.span()));
        while !self.at_end() {
            let item = if self.at_function() {
                self.statement_by(Self::function)
            } else if self.at_declaration(true) {
                self.advancing(|parser| parser.statement_by(Self::declaration))
            } else {
                let has_functions = progress.0 == Section::Functions;
                self.expected("a declaration").help(if has_functions {
                    "statements go inside a function; a `{` may be missing above, or a `}` too many"
                } else {
                    "a program is constants, types, variables and functions; a function starts with `int` or `void`"
                });
                self.skip_until(|parser| {
                    parser.at_function() || !has_functions && parser.at_margin_declaration()
                });
                continue;
            };
            self.keep_order(&item, &mut progress);
            items.push(item);
        }
        self.keep_all(&items)
    }

    fn at_function(&self) -> bool {
        (matches!(self.word(), "int" | "void") || self.kind() == TokenKind::Name)
            && matches!(self.ahead(1).kind, TokenKind::Name | TokenKind::Keyword(_))
            && self.word_ahead(2) == "("
            && (self.kind() != TokenKind::Name || self.at_margin() && self.ahead(1).kind == TokenKind::Name)
    }

    fn at_margin(&self) -> bool {
        let before = &self.cx.text[..self.span().start as usize];
        before.is_empty() || before.ends_with('\n')
    }

    fn at_margin_declaration(&self) -> bool {
        self.at_margin() && self.at_declaration(false)
    }

    /// Whether a declaration comes next. Two names are one if the first is a type, or if one `is_due`.
    pub(super) fn at_declaration(&self, is_due: bool) -> bool {
        matches!(self.word(), "int" | "void" | "struct" | "#define")
            || self.kind() == TokenKind::Name
                && self.ahead(1).kind == TokenKind::Name
                && (is_due || self.state.types.contains(self.cx.text_of(self.span())))
    }

    /// The items of the block that `opening` starts, and its `}`.
    pub(super) fn block_items(&mut self, opening: Span) -> &'a [Stmt<'a>] {
        let (mut items, mut progress) = (Vec::new(), (Section::Types, opening));
        while !self.at_end() && self.word() != "}" {
            let at_function = self.kind() != TokenKind::Name && self.at_function();
            if at_function && self.state.unclosed_braces > 0 {
                self.state.unclosed_braces -= 1;
                break;
            }
            let item = self.advancing(|parser| {
                if at_function {
                    parser.statement_by(Self::nested_function)
                } else if parser.at_declaration(progress.0 != Section::Statements) {
                    parser.statement_by(Self::declaration)
                } else {
                    parser.statement()
                }
            });
            if let StmtKind::Constant(..) = item.kind {
                self.error("a constant can be declared only at the start of the program", item.span);
            } else {
                self.keep_order(&item, &mut progress);
            }
            items.push(item);
        }
        _ = self.close("}", opening);
        self.keep_all(&items)
    }

    fn nested_function(&mut self) -> Parsed<StmtKind<'a>> {
        self.error("a function cannot be declared inside another", self.ahead(1).span);
        self.cx.doubtful.insert(self.cx.text_of(self.ahead(1).span));
        self.function().map(|_| StmtKind::Skip)
    }

    fn keep_order(&mut self, item: &Stmt, progress: &mut Progress) {
        let section = match item.kind {
            StmtKind::Skip => return,
            StmtKind::Constant(..) => Section::Constants,
            StmtKind::Record(..) => Section::Types,
            // A matrix is both a type and a variable.
            StmtKind::Variables(group)
                if progress.0 <= Section::Types && group.names.iter().all(|name| name.sizes.is_some()) =>
            {
                Section::Types
            }
            StmtKind::Variables(_) => Section::Variables,
            StmtKind::Function(_) => Section::Functions,
            _ => Section::Statements,
        };
        let (latest, start) = *progress;
        if section > latest {
            *progress = (section, item.span);
        } else if section < latest {
            self.error(
                format!("{} must be declared before the {}", section.name(), latest.name()),
                item.span,
            )
            .related(start, format!("the {} start here", latest.name()));
        }
    }
}
