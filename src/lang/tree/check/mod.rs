//! Resolves the names and checks the types of a statically typed program, giving its typed tree.
//!
//! A method that returns `None` has reported an error, or met one that was reported before. Its
//! caller still checks the other parts, and adds no error of its own.

mod assignments;
mod calls;
mod declarations;
mod expressions;
mod functions;
mod places;
mod statements;
mod types;

use std::fmt::Display;

use cranelift_entity::PrimaryMap;

use super::scopes::Scopes;
use super::syntax::{self, StmtKind};
use super::typed::{FunctionId, Place, Tree, VariableId};
use super::{Context, Phase};
use crate::lang::inspect::{Address, Row};
use crate::source::{Diagnostic, Span};
use functions::Signature;
use types::{Record, RecordId, Type};

/// Where the languages differ.
pub struct Rules {
    /// The function that is called after the top-level code.
    pub entry: Option<&'static str>,
    /// Whether an unknown name is a new global integer.
    pub declares_by_use: bool,
    /// Whether one record may be assigned to another.
    pub copies_records: bool,
    /// Whether an array may be assigned, and passed by value.
    pub copies_arrays: bool,
    /// Whether a function without parameters is called by its bare name.
    pub has_bare_calls: bool,
    /// Whether `sqrt` and `trunc` exist.
    pub has_builtins: bool,
    /// What marks a parameter as passed by reference.
    pub reference_mark: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Variable,
    Parameter,
    Reference,
}

#[derive(Clone, Copy)]
enum Meaning {
    Constant(i32),
    Record(RecordId),
    Field(u32, Type),
    Variable(VariableId, Type, Role),
    Function(FunctionId),
    /// Its declaration has an error.
    Invalid,
}

impl Meaning {
    fn class(self) -> &'static str {
        match self {
            Meaning::Constant(_) => "constant",
            Meaning::Record(_) => "type",
            Meaning::Field(..) => "field",
            Meaning::Variable(_, _, Role::Variable) | Meaning::Invalid => "variable",
            Meaning::Variable(_, _, Role::Parameter) => "parameter",
            Meaning::Variable(_, _, Role::Reference) => "reference parameter",
            Meaning::Function(_) => "function",
        }
    }
}

struct Checker<'a, 'c> {
    cx: &'c mut Context<'a>,
    rules: &'c Rules,
    tree: Tree<'a>,
    scopes: Scopes<'a, Meaning>,
    records: PrimaryMap<RecordId, Record<'a>>,
    signatures: PrimaryMap<FunctionId, Signature>,
    /// The function being checked; `None` at the top level.
    function: Option<FunctionId>,
    /// Its integer for a value that no statement of the user's runs during.
    scratch: Option<Place<'a>>,
    /// The function that raises a real to a power, once one is needed.
    real_power: Option<FunctionId>,
}

pub fn check<'a>(program: &'a [syntax::Stmt<'a>], rules: &Rules, cx: &mut Context<'a>) -> Tree<'a> {
    let (scopes, (tree, records, signatures)) = (Scopes::new(cx.text), Default::default());
    let mut checker = Checker {
        cx,
        rules,
        tree,
        scopes,
        records,
        signatures,
        function: None,
        scratch: None,
        real_power: None,
    };
    checker.program(program);
    let mut tree = std::mem::take(&mut checker.tree);
    tree.records = checker.records.values().map(Record::layout).collect();
    if checker.cx.wants_tables {
        checker.scopes.tabulate(&mut tree, |meaning, row| checker.describe(meaning, row));
    }
    tree
}

impl<'a> Checker<'a, '_> {
    /// Declares all the global names first, so that a function may be called before its definition.
    fn program(&mut self, program: &'a [syntax::Stmt<'a>]) {
        let (mut functions, mut globals) = (Vec::new(), Vec::new());
        for statement in program {
            match statement.kind {
                StmtKind::Function(function) => functions.push((self.declare_function(function), function)),
                _ => self.declaration(statement, &mut globals, None),
            }
        }
        self.tree.globals = globals;
        let mut main = Vec::new();
        for statement in program {
            match statement.kind {
                StmtKind::Variables(group) => {
                    main.extend(group.names.iter().filter_map(|name| self.initialise(name)))
                }
                _ => main.extend(self.statement(statement)),
            }
        }
        self.tree.globals.extend(self.scratch.take().map(|scratch| scratch.variable));
        if let Some(entry) = self.rules.entry.and_then(|name| self.scopes.find(name))
            && let Meaning::Function(function) = entry.meaning
        {
            let build = self.cx.at(entry.span);
            main.push(build.evaluate(build.call(function, &[], pila_runtime::Type::Int)));
        }
        self.tree.main = main;
        functions.into_iter().for_each(|(id, function)| self.define_function(id, function));
    }

    fn error(&mut self, message: impl Display, span: Span) -> &mut Diagnostic {
        self.cx.error(Phase::Semantic, message, span)
    }

    /// Reports that the name at `span`, declared at `declared`, is not `wanted`.
    fn wrong_class(
        &mut self,
        span: Span,
        (meaning, declared): (Meaning, Span),
        wanted: &str,
    ) -> &mut Diagnostic {
        let message = format!("`{}` is a {}, not {wanted}", self.cx.quote(span), meaning.class());
        self.error(message, span).related(declared, "declared here")
    }

    fn scratch(&mut self, span: Span) -> Place<'a> {
        *self.scratch.get_or_insert_with(|| self.tree.hidden("scratch", pila_runtime::Type::Int, span))
    }

    fn describe(&self, meaning: Meaning, row: Row) -> (Row, Option<VariableId>) {
        let row = Row { class: meaning.class(), ..row };
        let typed = |ty, row| Row { ty: self.type_name(ty), cells: Some(self.cells(ty)), ..row };
        match meaning {
            Meaning::Constant(value) => (Row { ty: format!("int = {value}"), ..row }, None),
            Meaning::Record(record) => {
                (Row { ty: "record".to_owned(), ..typed(Type::Record(record), row) }, None)
            }
            Meaning::Field(offset, ty) => {
                (Row { address: Some(Address::Field(offset)), ..typed(ty, row) }, None)
            }
            Meaning::Variable(id, ty, Role::Reference) => {
                (Row { cells: Some(1), ..typed(ty, row) }, Some(id))
            }
            Meaning::Variable(id, ty, _) => (typed(ty, row), Some(id)),
            Meaning::Function(id) => {
                let signature = &self.signatures[id];
                (Row { class: signature.class(), ty: self.signature_text(signature), ..row }, None)
            }
            Meaning::Invalid => (row, None),
        }
    }
}
