//! Compiles an entry of Imp on top of the earlier ones.
//!
//! The globals and functions of the last entry's code are declared again in front of the new entry,
//! but for those whose names it defines itself.

use std::collections::HashSet;

use bumpalo::Bump;
use pila_runtime::Type;

use super::{FRONTEND, Imp, readings, rules};
use crate::code::{Code, Shape, Variable};
use crate::lang::entry::Earlier;
use crate::lang::tree::check::check;
use crate::lang::tree::parse::{Grammar, Parsed, Parser};
use crate::lang::tree::syntax::{
    Declarator, Expr, ExprKind, Group, Scalar, Stmt, StmtKind, TypeKind, TypeName,
};
use crate::lang::tree::tokens::TokenKind;
use crate::lang::tree::typed::Tree;
use crate::lang::tree::{Context, Frontend};
use crate::source::{Diagnostics, Span};

/// The code leaves it to its caller to give the globals their values.
pub fn compile(text: &str, earlier: Earlier) -> Result<Code, Diagnostics> {
    let arena = Bump::new();
    let mut cx = Context::new(text, Imp::LEXICON, &arena, None);
    let tokens = Imp::LEXICON.tokens(&mut cx);
    // A name that stands only in `read(f, x)` may be a variable of a later entry, so none is a file.
    let read = |tokens, has_closed_bodies, cx: &mut _| {
        Parser::new(tokens, cx, Imp { is_entry: true, has_closed_bodies, ..Imp::default() }).entry(earlier)
    };
    let program = readings::best(tokens, &mut cx, read, lower);
    Ok(Frontend { lower, ..FRONTEND }.translate_syntax(program, cx)?.0)
}

fn lower<'a>(program: &'a [Stmt<'a>], cx: &mut Context<'a>) -> Tree<'a> {
    Tree { has_preset_globals: true, ..check(program, &rules(true), cx) }
}

impl<'a> Parser<'a, '_, Imp> {
    fn entry(&mut self, earlier: Earlier) -> &'a [Stmt<'a>] {
        let mut items = earlier.code.map(|code| self.definitions(code, earlier)).unwrap_or_default();
        let entry = self.program();
        let defined: HashSet<&str> = entry.iter().flat_map(|item| self.names_of(item)).collect();
        items.retain(|item| !self.names_of(item).iter().any(|name| defined.contains(name)));
        items.extend(entry);

        let is_procedure = |item: &&Stmt| matches!(item.kind, StmtKind::Function(it) if it.result.is_none());
        let procedures: HashSet<&str> =
            items.iter().filter(is_procedure).flat_map(|item| self.names_of(item)).collect();
        for item in &mut items {
            let StmtKind::Evaluate(expr) = item.kind else { continue };
            let calls_procedure = procedures.contains(self.cx.text_of(expr.mark));
            item.kind = match expr.kind {
                ExprKind::Assign(..) => continue,
                ExprKind::Call(_) if calls_procedure => continue,
                ExprKind::Name if calls_procedure => {
                    StmtKind::Evaluate(self.keep(Expr { kind: ExprKind::Call(&[]), ..*expr }))
                }
                _ => StmtKind::Write(self.keep_all(&[expr])),
            };
        }
        self.keep_all(&items)
    }

    /// Passes over the earlier entries, and returns a declaration for each name that `code` has.
    fn definitions(&mut self, code: &Code, earlier: Earlier) -> Vec<Stmt<'a>> {
        let globals = code.top().variables.iter().map(|&global| &code.variables[global]);
        let mut items: Vec<_> =
            globals.filter(|global| !global.hidden).map(|global| self.declaration_of(global)).collect();
        let functions: HashSet<Span> = code.procs.values().map(|proc| proc.span).collect();
        while !self.at_end() && earlier.holds(self.span()) {
            if matches!(self.word(), "function" | "procedure") && functions.contains(&self.ahead(1).span) {
                items.push(self.earlier_function());
            } else {
                self.bump();
            }
        }
        items
    }

    /// Each entry has its own kind of bodies. Closed ones are tried first, since their `end` would also end
    /// the function.
    fn earlier_function(&mut self) -> Stmt<'a> {
        let own = std::mem::replace(&mut self.state.has_closed_bodies, true);
        let closed = self.attempt(|parser| parser.statement_by(Self::function));
        self.state.has_closed_bodies = false;
        let function = closed.unwrap_or_else(|| self.statement_by(Self::function));
        self.state.has_closed_bodies = own;
        function
    }

    fn declaration_of(&self, &Variable { shape, span, .. }: &Variable) -> Stmt<'a> {
        let scalar = match shape.ty() {
            Type::Int => Scalar::Int,
            Type::Float => Scalar::Real,
        };
        let kind = match shape {
            Shape::Array(_, length) => TypeKind::Array(
                scalar,
                self.keep(Expr { kind: ExprKind::Int(length as i32), span, mark: span }),
            ),
            _ => TypeKind::Scalar(scalar),
        };
        let group = Group { ty: TypeName { kind, span }, names: self.keep_all(&[Declarator::plain(span)]) };
        Stmt { kind: StmtKind::Variables(self.keep(group)), span }
    }

    /// The names that `item` defines.
    fn names_of(&self, item: &Stmt) -> Vec<&'a str> {
        match item.kind {
            StmtKind::Variables(group) => group.names.iter().map(|it| self.cx.text_of(it.name)).collect(),
            StmtKind::Function(function) => vec![self.cx.text_of(function.name)],
            _ => Vec::new(),
        }
    }

    /// Whether an expression is printed or is a call of a procedure is settled once all are known.
    pub(super) fn statement_or_expression(&mut self) -> Parsed<StmtKind<'a>> {
        let is_word = matches!(self.kind(), TokenKind::Keyword(_) | TokenKind::Symbol(_));
        let is_block = self.word() == "(" && self.word_ahead(2) == ":=";
        if is_block || is_word && !matches!(self.word(), "(" | "-" | "not" | "!" | "true" | "false") {
            return self.any_statement();
        }
        let expr = self.expression()?;
        let is_target = expr.is_place() && self.word() == ":=";
        Ok(StmtKind::Evaluate(if is_target { self.assignment(expr)? } else { expr }))
    }
}
