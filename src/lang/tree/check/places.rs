//! Variables, elements and fields.

use super::types::Type;
use super::{Checker, Meaning, Role};
use crate::code::{IntOp, Shape};
use crate::lang::tree::deeper;
use crate::lang::tree::syntax::{Expr, ExprKind, Scalar};
use crate::lang::tree::typed::{self, Place, Storage, VariableId};
use crate::source::Span;

impl<'a> Checker<'a, '_> {
    /// Whether `expr` names storage, or at least tries to.
    pub(super) fn is_variable(&self, expr: &Expr) -> bool {
        let meaning = || self.scopes.find(self.cx.text_of(expr.mark)).map(|symbol| symbol.meaning);
        match expr.kind {
            ExprKind::Name => !matches!(meaning(), Some(Meaning::Constant(_) | Meaning::Function(_))),
            _ => expr.is_place(),
        }
    }

    pub(super) fn place(&mut self, expr: &'a Expr<'a>) -> Option<(Place<'a>, Type)> {
        match expr.kind {
            ExprKind::Name => self.named_place(expr.mark),
            ExprKind::Index(array, index) => deeper(|| self.element(array, index, expr.mark)),
            ExprKind::Field(record) => deeper(|| self.field(record, expr.mark)),
            _ => None,
        }
    }

    fn named_place(&mut self, name: Span) -> Option<(Place<'a>, Type)> {
        let Some(symbol) = self.scopes.find(self.cx.text_of(name)) else {
            if self.rules.declares_by_use {
                let ty = Type::Scalar(Scalar::Int);
                let variable = self.new_variable(name, ty, Role::Variable);
                self.scopes.declare_global(name, Meaning::Variable(variable, ty, Role::Variable));
                self.tree.globals.push(variable);
                return Some((Place::start_of(variable, ty.element()), ty));
            }
            let is_value = |meaning| matches!(meaning, Meaning::Variable(..) | Meaning::Constant(_));
            self.scopes.undeclared("variable", name, (is_value, &[]), self.cx);
            return None;
        };
        match symbol.meaning {
            Meaning::Variable(..) if self.function.is_none() && symbol.span.start > name.start => {
                self.error(format!("`{}` is used before its declaration", self.cx.quote(name)), name)
                    .related(symbol.span, "declared here");
            }
            Meaning::Variable(variable, ty, _) => return Some((Place::start_of(variable, ty.element()), ty)),
            Meaning::Invalid => {}
            other => {
                let is_current =
                    matches!(other, Meaning::Function(function) if Some(function) == self.function);
                self.wrong_class(name, (other, symbol.span), "a variable").help =
                    is_current.then(|| "a function gives its result with `return`".to_owned());
            }
        }
        None
    }

    fn element(
        &mut self,
        array: &'a Expr<'a>,
        index: &'a Expr<'a>,
        brackets: Span,
    ) -> Option<(Place<'a>, Type)> {
        let (located, checked) = (self.place(array), self.integer(index, "an index"));
        let (place, ty) = located?;
        let (length, element) = match ty {
            Type::Array(scalar, length) => (length, Type::Scalar(scalar)),
            Type::Matrix(rows, columns) => (rows, Type::Array(Scalar::Int, columns)),
            _ => {
                let message = format!(
                    "`{}` is {}, so it cannot be indexed",
                    self.cx.quote(array.span),
                    self.kind_of(ty)
                );
                self.error(message, brackets);
                return None;
            }
        };
        let build = self.cx.at(index.span);
        let mut cells = build.expr(typed::ExprKind::Bound(checked?, length), pila_runtime::Type::Int);
        if let stride @ 2.. = self.cells(element) {
            cells = build.arithmetic(IntOp::Mul, cells, build.int(stride as i32));
        }
        let index = place.index.map_or(cells, |row| build.arithmetic(IntOp::Add, row, cells));
        Some((Place { index: Some(index), ..place }, element))
    }

    fn field(&mut self, record: &'a Expr<'a>, name: Span) -> Option<(Place<'a>, Type)> {
        let (place, ty) = self.place(record)?;
        let Type::Record(id) = ty else {
            self.error(
                format!("`{}` is {}, so it has no fields", self.cx.quote(record.span), self.kind_of(ty)),
                name,
            );
            return None;
        };
        let (record, text) = (&self.records[id], self.cx.text_of(name));
        if let Some(&field) = record.fields.get(text) {
            return field.map(|(offset, ty)| (Place { offset: place.offset + offset, ..place }, ty));
        } else if !self.cx.doubtful.contains(text) {
            let (meant, declared) =
                (self.cx.errors.nearest(text, record.fields.keys().copied()), record.name);
            let message =
                format!("the record `{}` has no field `{}`", self.type_name(ty), self.cx.quote(name));
            self.error(message, name).related(declared, "declared here").suggest(meant);
        }
        None
    }

    /// Makes the cells of `variable` reachable from its address.
    pub(super) fn keep_together(&mut self, variable: VariableId) {
        let storage = &mut self.tree.variables[variable].storage;
        if let Storage::Fields(fields) = *storage {
            *storage = Storage::Whole(Shape::Array(pila_runtime::Type::Int, fields.len() as u32));
        }
    }
}
