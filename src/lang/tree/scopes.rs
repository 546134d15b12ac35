//! Nested scopes of names, in which a look-up takes the same time at any depth.

use std::collections::HashMap;

use cranelift_entity::PrimaryMap;

use super::typed::{Tree, VariableId};
use super::{Context, Phase};
use crate::code::ids;
use crate::lang::inspect::{Row, Table};
use crate::source::{Diagnostic, Span};

ids! {
    SymbolId = "symbol";
    ScopeId = "scope";
}

/// A declared name. `M` is what a language takes it to mean.
#[derive(Clone, Copy)]
pub struct Symbol<M> {
    pub meaning: M,
    pub span: Span,
    scope: ScopeId,
    /// The symbol of the same name in a scope around this one's.
    hides: Option<SymbolId>,
}

struct Scope {
    /// What it is the scope of, such as "function".
    kind: &'static str,
    name: Option<Span>,
    start: Option<Span>,
    symbols: Vec<SymbolId>,
}

pub struct Scopes<'a, M> {
    text: &'a str,
    symbols: PrimaryMap<SymbolId, Symbol<M>>,
    scopes: PrimaryMap<ScopeId, Scope>,
    current: ScopeId,
    visible: HashMap<&'a str, SymbolId>,
}

/// The scope to go back to.
#[must_use]
pub struct Outer(ScopeId);

impl<'a, M: Copy> Scopes<'a, M> {
    pub fn new(text: &'a str) -> Self {
        let mut scopes = PrimaryMap::new();
        let current = scopes.push(Scope { kind: "global", name: None, start: None, symbols: Vec::new() });
        Scopes { text, symbols: PrimaryMap::new(), scopes, current, visible: HashMap::new() }
    }

    pub fn open(&mut self, kind: &'static str, name: Option<Span>, start: Span) -> Outer {
        let scope = self.scopes.push(Scope { kind, name, start: Some(start), symbols: Vec::new() });
        Outer(std::mem::replace(&mut self.current, scope))
    }

    pub fn close(&mut self, outer: Outer) {
        for &symbol in &self.scopes[std::mem::replace(&mut self.current, outer.0)].symbols {
            let Symbol { span, hides, .. } = self.symbols[symbol];
            let name = &self.text[span.range()];
            _ = hides.map_or(self.visible.remove(name), |hidden| self.visible.insert(name, hidden));
        }
    }

    pub fn find(&self, name: &str) -> Option<Symbol<M>> {
        self.visible.get(name).map(|&symbol| self.symbols[symbol])
    }

    /// Declares the name at `span`, or returns where this scope has it already.
    pub fn try_declare(&mut self, span: Span, meaning: M) -> Result<(), Span> {
        let id = self.symbols.next_key();
        let entry = self.visible.entry(&self.text[span.range()]).or_insert(id);
        let hides = Some(*entry).filter(|&earlier| earlier != id);
        if let Some(earlier) =
            hides.map(|earlier| self.symbols[earlier]).filter(|it| it.scope == self.current)
        {
            return Err(earlier.span);
        }
        *entry = self.symbols.push(Symbol { meaning, span, scope: self.current, hides });
        self.scopes[self.current].symbols.push(id);
        Ok(())
    }

    pub fn declare(&mut self, span: Span, meaning: M, cx: &mut Context) {
        if let Err(earlier) = self.try_declare(span, meaning) {
            cx.error(
                Phase::Semantic,
                format!("`{}` is already declared in this scope", cx.quote(span)),
                span,
            )
            .label("declared again here")
            .related(earlier, "first declared here");
        }
    }

    /// Declares the name at `span`, which no scope has, in the outermost one.
    pub fn declare_global(&mut self, span: Span, meaning: M) {
        let inner = std::mem::replace(&mut self.current, ScopeId::from_u32(0));
        _ = self.try_declare(span, meaning);
        self.current = inner;
    }

    /// Reports that there is no `kind` with the name at `span`, unless a syntax error may be the
    /// cause. Suggests one of `others`, or a name whose meaning `fits`.
    pub fn undeclared<'c>(
        &self,
        kind: &str,
        span: Span,
        (fits, others): (fn(M) -> bool, &[&'a str]),
        cx: &'c mut Context,
    ) -> Option<&'c mut Diagnostic> {
        if cx.doubtful.contains(cx.text_of(span)) {
            return None;
        }
        let names = self.visible.iter().filter(|&(_, &symbol)| fits(self.symbols[symbol].meaning));
        let (word, advice) = (cx.text_of(span), cx.lexicon.advice(cx.text_of(span)));
        let meant = cx.errors.nearest(word, names.map(|(&name, _)| name));
        let meant =
            meant.or_else(|| cx.errors.misspelt(word, others.iter().copied()).filter(|_| advice.is_none()));
        let message = format!("undeclared {kind} `{}`", cx.quote(span));
        let error = cx.error(Phase::Semantic, message, span).label("not declared in this scope");
        error.help = advice.map(str::to_owned);
        Some(error.suggest(meant))
    }

    /// Gives `tree` a table for each scope. `describe` makes a symbol's row, and names its variable.
    pub fn tabulate(&self, tree: &mut Tree, describe: impl Fn(M, Row) -> (Row, Option<VariableId>)) {
        for scope in self.scopes.values() {
            let name = scope.name.map(|name| format!(" {}", &self.text[name.range()])).unwrap_or_default();
            let mut rows = Vec::new();
            for symbol in scope.symbols.iter().map(|&symbol| self.symbols[symbol]) {
                let (row, variable) =
                    describe(symbol.meaning, Row::new(&self.text[symbol.span.range()], symbol.span));
                tree.stored_rows.extend(variable.map(|variable| (tree.tables.len(), rows.len(), variable)));
                rows.push(row);
            }
            tree.tables.push(Table { title: format!("{}{name}", scope.kind), start: scope.start, rows });
        }
    }
}
