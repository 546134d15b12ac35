//! Assignments, of one scalar or of a whole record or array.

use super::Checker;
use super::declarations::MAX_SEPARATE_FIELDS;
use super::types::Type;
use crate::code::{Comparison, IntOp};
use crate::lang::tree::build::Operand;
use crate::lang::tree::deeper;
use crate::lang::tree::syntax::{Expr, ExprKind};
use crate::lang::tree::typed::{Place, Stmt};
use crate::source::Span;

impl<'a> Checker<'a, '_> {
    /// An assignment whose value is used.
    pub(super) fn assigned_value(
        &mut self,
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
        mark: Span,
    ) -> Option<Operand<'a>> {
        let Some((place, scalar)) = self.scalar_place(target) else {
            self.check_alone(value);
            return None;
        };
        Some(self.cx.at(mark).assign(place, self.converted(value, scalar)?))
    }

    /// An assignment that is a statement.
    pub(super) fn assignment(
        &mut self,
        target: &'a Expr<'a>,
        value: &'a Expr<'a>,
        mark: Span,
    ) -> Option<Stmt<'a>> {
        match self.place(target) {
            Some((place, Type::Scalar(scalar))) => {
                Some(self.cx.at(mark).set(place, self.converted(value, scalar)?))
            }
            Some((place, ty)) => self.assign_whole(place, ty, value, mark),
            None => {
                self.check_alone(value);
                None
            }
        }
    }

    fn assign_whole(
        &mut self,
        target: Place<'a>,
        ty: Type,
        value: &'a Expr<'a>,
        mark: Span,
    ) -> Option<Stmt<'a>> {
        let is_record = matches!(ty, Type::Record(_));
        if is_record && !self.rules.copies_records {
            self.error("copying one record to another is not in the specification", mark)
                .help("assign each field, or drop `--spec`");
            return None;
        } else if !is_record && !self.rules.copies_arrays {
            self.error(format!("{} cannot be assigned as a whole", self.kind_of(ty)), mark)
                .help("assign each element");
            return None;
        }
        // In `a = (b = c)`, `b` is copied to `a` once it is set.
        let (before, source) = match value.kind {
            ExprKind::Assign(inner, source) => {
                (Some(deeper(|| self.assignment(inner, source, value.mark))?), inner)
            }
            _ => (None, value),
        };
        let found = if self.is_variable(source) {
            let (source, found) = self.place(source)?;
            if found.matches(ty) {
                let steps: Vec<_> = before.into_iter().chain([self.copy(target, source, ty, mark)]).collect();
                return Some(self.cx.at(mark).sequence(&steps));
            }
            format!("`{}`", self.type_name(found))
        } else {
            self.value(source)?;
            "a number".to_owned()
        };
        self.error(
            format!("mismatched types: {found} cannot be assigned to `{}`", self.type_name(ty)),
            value.span,
        );
        None
    }

    /// Copies a whole value of type `ty`. Neither place has an index.
    pub(super) fn copy(&mut self, target: Place<'a>, source: Place<'a>, ty: Type, span: Span) -> Stmt<'a> {
        let (build, cells, step) = (self.cx.at(span), self.cells(ty), ty.element().cells());
        if cells <= MAX_SEPARATE_FIELDS {
            let at = |place: Place<'a>, cell| Place { offset: place.offset + cell, ..place };
            let each = (0..cells)
                .step_by(step as usize)
                .map(|cell| build.set(at(target, cell), build.load(at(source, cell))));
            return build.sequence(&each.collect::<Vec<_>>());
        }
        let counter = self.scratch(span);
        let at = |place| Place { index: Some(build.load(counter)), ..place };
        let body = [
            build.set(at(target), build.load(at(source))),
            build.update(counter, IntOp::Add, build.int(step)),
        ];
        let is_inside = build.compare(Comparison::Lt, build.load(counter), build.int(cells as i32));
        build.sequence(&[build.set(counter, build.int(0)), build.repeat_while(is_inside, &body)])
    }
}
